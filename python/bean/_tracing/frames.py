"""What the call stack and the bytecode say about the code that is being traced."""

import dis
import linecache
import os
import sys
import sysconfig
from collections.abc import Iterator
from types import CodeType, FrameType
from typing import Any

import numpy as np

PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_NUMPY = os.path.dirname(np.__file__) + os.sep
_STANDARD = sysconfig.get_paths()["stdlib"] + os.sep
#: An operation is put down to the innermost caller outside these.
PASSED_OVER = (PACKAGE, _NUMPY, "<detour>")

#: A place in some code: the code, and the offset of an instruction. Finding its line is slow, and seldom needed.
Site = tuple[CodeType, int]


def is_own(code: CodeType) -> bool:
    return code.co_filename.startswith(PACKAGE)


def is_installed(code: CodeType) -> bool:
    return f"-packages{os.sep}" in code.co_filename


def is_standard(code: CodeType) -> bool:
    return code.co_filename.startswith(("<frozen", _STANDARD)) and not is_installed(code)


def is_library(code: CodeType) -> bool:
    """Whether it belongs to this package, NumPy, SciPy or the standard library, and so is not the user's."""
    name = code.co_filename
    return name.startswith(PASSED_OVER) or f"{os.sep}scipy{os.sep}" in name or is_standard(code)


def callers() -> Iterator[FrameType]:
    """The frames outside this package, from the innermost one."""
    frame: FrameType | None = sys._getframe(1)
    while frame is not None:
        if not is_own(frame.f_code):
            yield frame
        frame = frame.f_back


def user_site() -> Site | None:
    return next(((frame.f_code, frame.f_lasti) for frame in callers() if not is_library(frame.f_code)), None)


def is_called_by_library() -> bool:
    return is_library(next(callers()).f_code)


def line_of(site: Site) -> int:
    code, offset = site
    lines = (line for start, end, line in code.co_lines() if start <= offset < end and line is not None)
    return next(lines, code.co_firstlineno)


def place(site: Site | None) -> str:
    return f"{site[0].co_filename}:{line_of(site)}" if site else "<unknown>"


def at(site: Site | None, message: str) -> str:
    """A message with its place before it, and the text of that line after it."""
    text = linecache.getline(site[0].co_filename, line_of(site)).strip() if site else ""
    return f"{place(site)}: {message}" + (f"\n    {text}" if text else "")


def sites_of(error: BaseException) -> list[Site]:
    """Where an exception passed, from the outermost frame."""
    sites, step = [], error.__traceback__
    while step is not None:
        sites.append((step.tb_frame.f_code, step.tb_lasti))
        step = step.tb_next
    return sites


def is_raise(site: Site) -> bool:
    """Whether it is a `raise` or an `assert`."""
    code, offset = site
    return dis.opname[code.co_code[offset]] == "RAISE_VARARGS"


def is_remainder(frame: FrameType) -> bool:
    """Whether the frame is working out `a % b`."""
    for instruction in dis.get_instructions(frame.f_code):
        if instruction.offset == frame.f_lasti:
            return instruction.opname == "BINARY_MODULO" or (instruction.opname, instruction.argrepr) == (
                "BINARY_OP",
                "%",
            )
    return False


def nested(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of the functions and classes that it defines."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested(constant)


class Handlers:
    """The `try` blocks of one function. It may say that an exception is caught when it is not, but not the reverse."""

    def __init__(self, code: CodeType) -> None:
        #: Held so that no other code gets its id.
        self.code = code
        bytecode: Any = dis.Bytecode(code)
        instructions = list(bytecode)
        if sys.version_info >= (3, 11):
            blocks = [(entry.start, entry.end, entry.target) for entry in bytecode.exception_entries]
        else:
            setups = [each for each in instructions if each.opname in ("SETUP_FINALLY", "SETUP_WITH")]
            blocks = [(each.offset, each.argval, each.argval) for each in setups]
        self._spans = [range(start, end) for start, end, _ in blocks]

        # A bare `except` starts by dropping the exception.
        self._catches_all = False
        for _, _, target in blocks:
            handler = (each.opname for each in instructions if each.offset >= target)
            self._catches_all |= next((name for name in handler if name != "PUSH_EXC_INFO"), "") == "POP_TOP"

    def may_catch(self, offset: int, error: type[Exception]) -> bool:
        if not any(offset in span for span in self._spans):
            return False
        return self._catches_all or any(base.__name__ in self.code.co_names for base in error.__mro__[:-1])
