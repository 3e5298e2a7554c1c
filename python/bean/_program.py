"""A definition with its bounds, which can be called, verified and bounded over ranges."""

import operator
import warnings
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _formats
from ._arrays import Batch, batch, bind
from ._domain import Domain
from ._errors import translated
from ._native import Definition
from ._places import Places
from ._report import Report, by_input, report
from ._results import ArrayForm, Form
from ._runner import Runner

DEFAULT_ROWS = 10_000
_FIXED = "The choices that the example of `along` makes are fixed: all of this is about rows that make the same ones."


class Program:
    """What `check` and `trace` return. Grades are in units of ε = u / (1 - u)."""

    #: The text that was analysed. That of a trace is a formula, which the `bean` command reads too.
    source: str
    #: Why the claim is not proved, and which weaker one holds. None if it is proved.
    reason: str | None
    #: The most threads that a call uses. None is one for each core.
    threads: int | None = None

    def __init__(
        self,
        source: str,
        entry: str | None = None,
        *,
        name: str = "formula",
        form: Form | None = None,
        place: Callable[[int], object] | None = None,
        places: Places | None = None,
        domain: Domain | None = None,
    ) -> None:
        with translated():
            self._definition = Definition(source, entry)
        self.source = source
        self._entry = entry
        self._name = name
        self._inputs = self._definition.inputs()
        self._form = form or ArrayForm(tuple(self._definition.shape()))
        self._places = places
        self._domain = domain
        self._runners: dict[str, Runner] = {}
        self._has_compared_precisions = False
        self.reason = None
        if fault := self._definition.reason():
            where = (places.of(fault.line) if places else place and place(fault.line)) or f"{fault.line}:{fault.column}"
            self.reason = f"{where}: {fault.message}" + (f"\nhelp: {fault.help}" if fault.help else "")

    @property
    def proved(self) -> bool:
        return self.reason is None

    @property
    def unit(self) -> str:
        """The format whose ε the grades are counted in: the coarsest in which the program rounds."""
        return self._definition.unit()

    @cached_property
    def grades(self) -> dict[str, float]:
        """The bound on each input. Empty if nothing is proved."""
        return self._by_name(self._definition.grades()) if self.proved else {}

    @cached_property
    def components(self) -> dict[str, NDArray[np.float64]]:
        """The bound on each number, in an array of its input's shape. Empty if nothing is proved."""
        with translated():
            return by_input(self._inputs, self._definition.components()) if self.proved else {}

    @property
    def result_grade(self) -> float | None:
        """Under the mixed claim, how far the result moves."""
        return self._definition.result_grade()

    def bounds(self, dtype: DTypeLike = np.float64) -> dict[str, float]:
        """The bound on each input as a relative distance. Infinite if none is proved.

        `dtype`, which may be the name of a format, is the precision of whatever has no format of its own.
        """
        try:
            format = _formats.named(dtype)
        except ValueError:
            return self._by_name(self._definition.bounds(np.finfo(np.dtype(dtype)).nmant + 1))
        return self._by_name(self._definition.in_precision(format).bounds(None))

    def __call__(self, /, *positional: object, **named: object) -> Any:
        """Runs the rows natively. Leading axes are rows and broadcast; float32 arrays run in float32."""
        rows = batch(self._inputs, bind(self._inputs, positional, named))
        return self._form.fill(self._runner_for(rows).run(rows, self.threads))

    def verify(self, /, *positional: object, **named: Any) -> Report:
        names = {declared.name for declared in self._inputs}
        options = {key: named.pop(key) for key in ("random", "search", "seed") if key in named and key not in names}
        count, search, seed = options.get("random"), options.get("search"), whole("seed", options.get("seed", 0), 0)
        if bool(positional or named) + (count is not None) + bool(search) > 1:
            raise TypeError("give the inputs, or random=COUNT, or search=True, but only one of them")

        with translated():
            if positional or named:
                rows = batch(self._inputs, bind(self._inputs, positional, named))
                if not rows.count:
                    raise ValueError(f"there are no rows to verify: the leading axes are {rows.shape}")
                return report(self._inputs, self._runner_for(rows).kernel.verify_given(rows.flat(np.float64)))
            kernel = self._runner(self._definition.precision()).kernel
            if search:
                return report(self._inputs, kernel.search(seed))
            count = DEFAULT_ROWS if count is None else whole("random", count, 1)
            return report(self._inputs, kernel.verify_random(count, seed))

    def __repr__(self) -> str:
        judgment = self._definition.judgment()
        lines = [self._name + judgment if judgment.startswith(" : ") else judgment]
        lines += [self.reason] if self.reason else []
        lines += [f"  {_FIXED}"] if self._domain and self._domain.is_fixed else []
        return "\n".join(lines)

    def __reduce__(self) -> tuple[Any, ...]:
        # Native code cannot be pickled, so a copy is analysed again from the source.
        rebuild = partial(Program, name=self._name, form=self._form, places=self._places, domain=self._domain)
        return rebuild, (self.source, self._entry), {"threads": self.threads}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.threads = state["threads"]
        # An older pickle has no places, but its reason names one. Its verdict may since have been corrected.
        if self.reason and state.get("reason"):
            self.reason = state["reason"]

    def _by_name(self, numbers: list[float]) -> dict[str, float]:
        return {declared.name: number for declared, number in zip(self._inputs, numbers, strict=True)}

    def _runner(self, precision: str) -> Runner:
        if precision not in self._runners:
            definition = self._definition.in_precision(precision)
            self._runners[precision] = Runner(definition, self._form.size, self._domain, self.source)
        return self._runners[precision]

    @cached_property
    def _takes_precision(self) -> list[bool]:
        """For each input, whether it has no format of its own."""
        return [a != b for a, b in zip(self._runner("f32").formats, self._runner("f64").formats, strict=True)]

    def _runner_for(self, rows: Batch) -> Runner:
        usual = self._definition.precision()
        is_single = rows.is_single(self._takes_precision, otherwise=usual == "f32")
        # An FPCore that is written for a narrower format keeps it, since NumPy may have no dtype to ask for it with.
        runner = self._runner(usual if usual not in ("f32", "f64") else "f32" if is_single else "f64")
        runner.admit(rows)
        if is_single and usual == "f64" and not self._has_compared_precisions:
            self._has_compared_precisions = True
            if self.proved and _needs_more(runner.definition, self._definition):
                message = (
                    "float32 rounds a constant of this program, so `grades`, `components` or `result_grade` do not "
                    "hold for this call: see `bounds(numpy.float32)`"
                )
                warnings.warn(message, RuntimeWarning, stacklevel=3)
        return runner


def _needs_more(single: Definition, double: Definition) -> bool:
    if single.reason() is not None:
        return True
    with translated():
        ours, theirs = ([*each.components(), each.result_grade() or 0] for each in (single, double))
    return bool(np.any(np.array(ours) > np.array(theirs) * (1 + 1e-9)))


def check(source: str, entry: str | None = None) -> Program:
    """Reads a Bean program, a formula or FPCore, and takes its last definition or the one named `entry`."""
    return Program(source, entry)


def whole(name: str, value: Any, least: int) -> int:
    number = operator.index(value)
    if not least <= number < 2**63:
        raise ValueError(f"{name} must be a whole number from {least} up to 2**63, but is {number}")
    return number
