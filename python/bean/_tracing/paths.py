"""Calls a function once for each way that its conditions can go. The calls make a tree of forks."""

import sys
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from types import FrameType
from typing import Any, NamedTuple, NoReturn

from .._errors import TraceError
from . import failures, frames
from .example import Example
from .facts import Facts
from .frames import Site
from .tape import Tape, refuse, site_of

MOST_PATHS = 8192
#: The most values that are tried, on each side of zero, for an integer that depends on the inputs.
MOST_INDICES = 256
ALONG = "Pass `along={name: example}` to follow only the path that an example takes"
_UNREPEATABLE = (
    "the function did something else when it was called again. One with branches is called once for each path, so it "
    f"must not keep state or draw random numbers. {ALONG}"
)


@dataclass
class Returned:
    #: The form of the result, and its numbers.
    result: Any


@dataclass
class Excluded:
    """Rows that get here are outside the domain."""

    reason: str
    error: BaseException | None = None


#: The other side of a condition that `along` decided.
ASTRAY = Excluded("they take another path than the example of `along`")


@dataclass(eq=False)
class Fork:
    condition: str
    site: Site | None
    arms: dict[bool, "Tree"] = field(default_factory=dict)


Tree = Fork | Returned | Excluded


class Step(NamedTuple):
    condition: str
    outcome: bool
    #: None if earlier steps imply the outcome.
    fork: Fork | None


class Path:
    """One call. It repeats the steps of an earlier call up to some fork, takes the other arm, and then explores."""

    def __init__(self, explorer: "Explorer", steps: list[Step]) -> None:
        self.steps = steps
        #: The frame that calls the function.
        self.entry: FrameType | None = None
        #: The fork that gave an integer its value, if no other has come since.
        self.last_index: Fork | None = None
        self._explorer = explorer
        self._position = 0
        self._facts = Facts(explorer.tape)
        self._learned = 0
        #: For each site, how often it has forked on this path, and the latest outcome.
        self._visits: dict[tuple[int, int] | None, tuple[int, bool]] = {}

    @property
    def is_conditional(self) -> bool:
        return self._position > 0

    @property
    def is_complete(self) -> bool:
        return self._position == len(self.steps)

    def decide(self, condition: str, otherwise: str | None = None, first: bool | None = None) -> bool:
        """The outcome of a condition on this path.

        With `otherwise` it is true, and other rows are outside the domain for that reason. `first` is the outcome to
        explore first.
        """
        if self.is_complete:
            self.steps.append(self._explore(condition, otherwise, first))
        step = self.steps[self._position]
        if step.condition != condition:
            refuse(_UNREPEATABLE)
        self._position += 1
        self.last_index = None if step.fork else self.last_index
        return step.outcome

    def index(self, name: str, equals: Callable[[int], Any], is_negative: Any) -> int:
        """The value of a traced integer. Each value that it can take is a path."""
        example = self._explorer.example
        value = example.value(name) if example else None
        if value is not None and abs(value) < 2**53 and self.decide(equals(int(value)).name):
            return int(value)
        sign = -1 if self.decide(is_negative.name, first=False) else 1
        for size in range(sign < 0, MOST_INDICES):
            if self.decide(equals(sign * size).name, first=True):
                self.last_index = self.steps[self._position - 1].fork or self.last_index
                return sign * size
        refuse(f"this integer depends on the inputs, and may have more than {MOST_INDICES} values. {ALONG}")

    def _explore(self, condition: str, otherwise: str | None, first: bool | None) -> Step:
        self._catch_up()
        implied = self._facts.implied(condition)
        if implied or (implied is False and otherwise is None):
            return Step(condition, implied, None)

        explorer, fork = self._explorer, Fork(condition, site_of(sys._getframe()))
        explorer.attach(self.steps, fork)
        explorer.forks.append(fork)
        if otherwise is not None:
            fork.arms[False] = Excluded(f"{frames.place(frames.user_site())}: {otherwise}")
            return Step(condition, True, fork)
        followed = explorer.example.value(condition) if explorer.example else None
        if followed is not None:
            fork.arms[not followed] = ASTRAY
            return Step(condition, followed, fork)

        # What led back to this site once will do so again, so a loop with no end reaches the limit in one call.
        count, latest = self._visits.get(_key(fork.site), (0, True))
        outcome = latest if first is None else first
        if first is None and explorer.iterations is not None and count >= explorer.iterations:
            place = frames.place(frames.user_site())
            fork.arms[latest] = Excluded(f"{place} needs more than iterations={explorer.iterations}")
            return Step(condition, not latest, fork)
        explorer.postpone(self.steps, fork, not outcome)
        return Step(condition, outcome, fork)

    def _catch_up(self) -> None:
        for condition, outcome, fork in self.steps[self._learned :]:
            if fork is not None:
                self._facts.learn(condition, outcome)
                count, _ = self._visits.get(_key(fork.site), (0, True))
                self._visits[_key(fork.site)] = (count + 1, outcome)
        self._learned = len(self.steps)


def _key(site: Site | None) -> tuple[int, int] | None:
    return site and (id(site[0]), site[1])


class Explorer:
    def __init__(self, tape: Tape, call: Callable[[], Any], example: Example | None, iterations: int | None) -> None:
        self.tape = tape
        self.example = example
        self.iterations = iterations
        #: Each comes after those above it.
        self.forks: list[Fork] = []
        self.root: Tree = ASTRAY
        self._call = call
        self._paths = 1
        #: Steps to repeat, how many of them, and the step to take then. Short ones first find forks fastest.
        self._pending: deque[tuple[list[Step], int, Step]] = deque()

    def explore(self) -> None:
        first, first_end = self._follow([])
        while self._pending:
            steps, count, turn = self._pending.popleft()
            if turn.fork is not None and turn.outcome not in turn.fork.arms:
                self._follow([*steps[:count], turn])
        if self._paths > 1 and isinstance(first_end, Returned) and self.run(list(first.steps)) != first_end:
            refuse(_UNREPEATABLE)

    def steps_to_failure(self) -> list[Step]:
        """Those of the last path. With too many paths the next fork fails too, so its first steps are enough."""
        return self.tape.path.steps[: 100 if self._paths > MOST_PATHS else None]

    def attach(self, steps: list[Step], tree: Tree) -> None:
        for _, outcome, fork in reversed(steps):
            if fork is not None:
                fork.arms[outcome] = tree
                return
        self.root = tree

    def postpone(self, steps: list[Step], fork: Fork, outcome: bool) -> None:
        self._paths += 1
        if self._paths > MOST_PATHS:
            refuse(
                f"with this condition the function has more than {MOST_PATHS:,} paths. {ALONG}. A loop that the data "
                "ends can also be cut short, with `iterations=COUNT`"
            )
        self._pending.append((steps, len(steps), Step(fork.condition, outcome, fork)))

    def _follow(self, steps: list[Step]) -> tuple[Path, Returned | Excluded]:
        end, path = self.run(steps), self.tape.path
        self.attach(steps, end)
        # An index that is out of range ends the search for larger ones.
        if path.last_index and isinstance(end, Excluded) and isinstance(end.error, IndexError):
            path.last_index.arms.setdefault(False, end)
        return path, end

    def run(self, steps: list[Step]) -> Returned | Excluded:
        tape = self.tape
        tape.path = path = Path(self, steps)
        path.entry = sys._getframe()
        try:
            end: Returned | Excluded = Returned(self._call())
        except (Exception, SystemExit) as error:
            if tape.refusal is None and not isinstance(error, TraceError):
                end = Excluded(failures.reason_to_exclude(error), error)
            elif tape.refusal is None or tape.refusal is error:
                raise
        if tape.refusal is not None:
            _raise_alone(tape.refusal)
        if not path.is_complete:
            refuse(_UNREPEATABLE)
        return end


def _raise_alone(error: Exception) -> NoReturn:
    raise error from None
