"""Traces a function from start to end, and writes its formula."""

import contextlib
import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _formats as formats
from .._domain import Domain
from .._formats import Format
from .._places import Places
from .._results import Form
from . import detours, results
from .array import holding
from .example import Example
from .kinds import Origin, kind_of
from .paths import Explorer
from .real import Real
from .scope import Copies
from .tape import Tape, thread


@dataclass(frozen=True)
class Parameter:
    name: str
    shape: tuple[int, ...]
    format: Format
    example: NDArray[np.float64] | None

    def names(self) -> list[str]:
        """How the formula writes each of its numbers."""
        names = [self.name]
        for length in self.shape:
            names = [f"{outer}[{index}]" for outer in names for index in range(length)]
        return names

    def declaration(self) -> str:
        lengths = "".join(f"[{length}]" for length in self.shape)
        return f"input {self.name}{lengths}" + (f" : {self.format}" if self.format else "")


@dataclass(frozen=True)
class Formula:
    source: str
    form: Form
    domain: Domain | None
    places: Places


def written(function: Any, parameters: list[Parameter], claims: list[str], iterations: int | None) -> Formula:
    prefix = "t"
    while any(each.name.startswith(prefix) and each.name[len(prefix) :].isdigit() for each in parameters):
        prefix += "_"
    outer = thread.tape
    try:
        tape, joined = _traced(function, parameters, prefix, iterations)
    finally:
        thread.tape = outer

    head = [parameter.declaration() for parameter in parameters] + claims
    tail = [*([f"assume {joined.assumed}"] if joined.assumed else []), results.text(joined.result)]
    assignments, places = tape.close(len(head), len(tail))
    source = "".join([*(f"{line}\n" for line in head), assignments, *(f"{line}\n" for line in tail)])
    domain = None
    if joined.inside:
        domain = Domain(joined.inside, len(tail), tuple(joined.reasons), is_fixed=joined.assumed is not None)
    return Formula(source, joined.result.form, domain, places)


def _traced(
    function: Any, parameters: list[Parameter], prefix: str, iterations: int | None
) -> tuple[Tape, results.Joined]:
    """Tries again for as long as a failure may be due to a function that has no copy yet."""
    detoured: set[Any] = set()
    kept: dict[int, Any] = {}
    with contextlib.ExitStack() as stack:
        while True:
            thread.tape = tape = Tape(prefix)
            tape.copies = Copies(kept)
            explorer, failure = _explorer(tape, function, parameters, iterations), None
            try:
                explorer.explore()
                joined = results.joined(explorer)
            except (Exception, SystemExit) as error:
                failure = error
            except BaseException:
                tape.close()
                raise

            # Where such a function meets narrow formats it may not fail, but follow other rules for mixing them.
            missed = set()
            if failure or any(kind.format not in (None, "f64") for kind in tape.kinds.values()):
                tape.refusal = None
                again = functools.partial(explorer.run, explorer.steps_to_failure())
                missed = set(detours.functions_called(again)) - detoured
            is_final = not missed and not tape.copies.is_spoilt
            if is_final and not failure:
                return tape, joined
            tape.close()
            if is_final and failure:
                raise failure
            detoured |= missed
            for each in missed:
                stack.enter_context(detours.detour(each))


def _explorer(tape: Tape, function: Any, parameters: list[Parameter], iterations: int | None) -> Explorer:
    example = Example(tape) if any(parameter.example is not None for parameter in parameters) else None
    makers = [_argument(tape, parameter, example) for parameter in parameters]

    def call_traced() -> results.Result:
        tape.copies.begin_path()
        return results.result_of(tape.copies.stand_in(function)(*(make() for make in makers)))

    return Explorer(tape, call_traced, example, iterations)


def _argument(tape: Tape, parameter: Parameter, example: Example | None) -> Callable[[], Any]:
    """Makes the argument for each call, since the function may write to it."""
    names, format = parameter.names(), parameter.format
    if example and parameter.example is not None:
        for name, value in zip(names, parameter.example.ravel().tolist(), strict=True):
            example.give(name, value, format)
    if not parameter.shape:
        origin = Origin.INPUT if format in (None, "f64") else Origin.NUMPY
        return lambda: Real(kind_of(tape, format, origin), parameter.name)
    kind = kind_of(tape, format, Origin.NUMPY)
    held = np.fromiter(map(Real, itertools.repeat(kind), names), object, len(names)).reshape(parameter.shape)
    return lambda: holding(held.copy(), formats.dtype_of(format))
