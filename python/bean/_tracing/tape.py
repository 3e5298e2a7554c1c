"""The operations of a trace, and where in the user's code each came from."""

import math
import sys
import threading
from collections.abc import Callable
from fractions import Fraction
from types import FrameType
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from .._errors import TraceError
from .._native import Lines
from .._places import Place, Places
from . import frames
from .frames import PASSED_OVER, Handlers, Site

if TYPE_CHECKING:
    from .kinds import Kind, Promotion
    from .paths import Path
    from .scope import Copies

#: The most operations that Bean checks. A loop that never ends must not fill the memory first.
MOST_OPERATIONS = 12_000_000
STALE = "this traced number is from another trace: do not keep one between calls"

#: An operation: a template such as "%s + %s", and then the text of each operand.
Node = tuple[str, ...]


class _Thread(threading.local):
    tape: "Tape | None" = None


#: `thread.tape` is the trace that this thread is making.
thread = _Thread()


class Tape:
    """Equal operations are written once, so all the paths through a function share what they have in common."""

    path: "Path"
    copies: "Copies"

    def __init__(self, prefix: str) -> None:
        self.lines = Lines(prefix, MOST_OPERATIONS)
        #: Each operation with its name, in order, if someone asks for them by making this a list.
        self.log: list[tuple[Node, str]] | None = None
        #: The operation behind each condition.
        self.conditions: dict[str, Node] = {}
        #: For an integer that only counts a few conditions: how many, and how to find its value by deciding them.
        self.counts: dict[str, tuple[int, Callable[[], int]]] = {}
        #: The value behind each literal.
        self.constants: dict[str, float] = {}
        #: The text of finite numbers other than zero, whose two signs would be one key.
        self.literals: dict[float, str] = {}
        self.kinds: dict[object, Kind] = {}
        self.promotions: dict[object, Promotion] = {}
        #: The first refusal. It stands even if the function catches it, since on floats it would have gone on.
        self.refusal: TraceError | None = None
        #: Whether some value is a choice between literals. A formula gives such a value no format of its own.
        self.has_loose_values = False
        #: Whether a traced number was written into a string.
        self.has_printed = False
        self.is_open = True
        self._sites: list[Site | None] = [None]
        self._site_numbers: dict[tuple[int, int], int] = {}
        self._handlers: dict[int, Handlers] = {}

    def write(self, node: Node) -> str:
        """The name of an operation's result."""
        site = self.lines.pinned or self.site_number(site_of(sys._getframe(2)))
        name = self.lines.write(node[0] % node[1:], site)
        if name is None:
            refuse(f"the function has more than the limit of {MOST_OPERATIONS:,} operations" if self.is_open else STALE)
        if self.log is not None:
            self.log.append((node, name))
        return name

    def write_condition(self, node: Node) -> str:
        name = self.write(node)
        self.conditions[name] = node
        return name

    def site_number(self, site: Site | None) -> int:
        if site is None:
            return 0
        # Hashing code is slow.
        key = (id(site[0]), site[1])
        if key not in self._site_numbers:
            self._site_numbers[key] = len(self._sites)
            self.lines.learn_site(*site, len(self._sites))
            self._sites.append(site)
        return self._site_numbers[key]

    def close(self, lines_before: int = 0, lines_after: int = 0) -> tuple[str, Places]:
        """The assignments, and the places of a formula whose other lines are put down to the caller."""
        caller = self.site_number(frames.user_site())
        text, sites = self.lines.close()
        indices = np.pad(np.frombuffer(sites, np.int32), (lines_before, lines_after), constant_values=caller)
        distinct = [site and Place(site[0].co_filename, frames.line_of(site)) for site in self._sites]
        # The collector cannot see into a traced number, so no cycle through one may be left.
        self.is_open, self.refusal = False, None
        self.counts.clear()
        del self.path, self.copies
        return text, Places(distinct, indices)

    def literal(self, number: Any) -> str:
        """A constant's exact value, as a formula writes it."""
        text = self.literals.get(number)
        if text is None:
            text = _literal(number)
            self.constants[text] = float(number)
            if number and math.isfinite(number):
                self.literals[number] = text
        return text

    def __getattr__(self, name: str) -> Any:
        """Only a tape that is closed lacks a `path` and `copies`."""
        if name in ("path", "copies"):
            refuse(STALE)
        raise AttributeError(name)

    def is_caught(self, error: type[Exception]) -> bool:
        """Whether the traced code may catch this exception, if it is raised now."""
        frame: FrameType | None = sys._getframe(1)
        while frame is not None and frame is not self.path.entry:
            code = frame.f_code
            if not frames.is_own(code):
                handlers = self._handlers.get(id(code)) or self._handlers.setdefault(id(code), Handlers(code))
                if handlers.may_catch(frame.f_lasti, error):
                    return True
            frame = frame.f_back
        return False


def site_of(frame: FrameType | None) -> Site | None:
    while frame is not None:
        code = frame.f_code
        if not code.co_filename.startswith(PASSED_OVER):
            return code, frame.f_lasti
        frame = frame.f_back
    return None


def current() -> Tape:
    return thread.tape or refuse(STALE)


def refuse(message: str) -> NoReturn:
    """Stops the trace, with an error at the user's line."""
    error = TraceError(frames.at(frames.user_site(), message))
    if thread.tape is not None and thread.tape.refusal is None:
        thread.tape.refusal = error
    raise error


def _literal(number: Any) -> str:
    if isinstance(number, int):
        return str(number) if number >= 0 else f"({number})"
    if number != number:
        return "nan()"
    if abs(number) == math.inf:
        return "inf()" if number > 0 else "(-inf())"
    over, under = abs(number).as_integer_ratio()
    # The decimal 0.1 would mean a tenth, which the float is not.
    short = repr(abs(float(number)))
    is_short = under <= 1024 and Fraction(short) == Fraction(over, under)
    text = short if is_short else f"{over:#x}p-{under.bit_length() - 1}"
    return f"(-{text})" if math.copysign(1, number) < 0 else text
