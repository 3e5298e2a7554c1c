"""The formula that a trace writes, and where in the user's code each of its lines came from."""

import os
import sys
from types import CodeType, FrameType

import numpy as np

from ._errors import TraceError

#: The most operations that Bean checks. A loop that never ends must not fill the memory first.
MOST_LINES = 12_000_000
_LIBRARIES = tuple(os.path.dirname(path) + os.sep for path in (np.__file__, __file__))


class Tape:
    def __init__(self, prefix: str) -> None:
        self.lines: list[str] = []
        self.is_open = True
        self._prefix = prefix
        self._codes: list[CodeType | None] = []
        self._numbers: list[int] = []

    def write(self, line: str) -> None:
        """Adds a line, which is put down to the innermost caller outside NumPy and this package."""
        self._write(line, sys._getframe(1))

    def _write(self, line: str, frame: FrameType | None) -> None:
        while frame is not None and frame.f_code.co_filename.startswith(_LIBRARIES):
            frame = frame.f_back
        self.lines.append(line)
        self._codes.append(frame.f_code if frame else None)
        self._numbers.append(frame.f_lineno if frame else 0)

    def assign(self, expression: str) -> str:
        """Writes one operation, and returns the name of its result."""
        if not self.is_open:
            raise TraceError("this traced number is from a trace that has ended: do not keep one between calls")
        if len(self.lines) > MOST_LINES:
            raise TraceError(f"the function has more than the limit of {MOST_LINES:,} operations")
        name = f"{self._prefix}{len(self.lines)}"
        # The caller is always a tracer's own code. Skipping it spares Python from making its frame an object.
        self._write(f"{name} = {expression}", sys._getframe(2))
        return name

    def place(self, line: int) -> str | None:
        """The file and the line behind a line of the formula, counted from 1."""
        code = self._codes[line - 1]
        return f"{code.co_filename}:{self._numbers[line - 1]}" if code else None
