"""A definition with its bounds, which can be called and verified."""

import math
import operator
import warnings
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._arrays import batch, bind
from ._errors import translated
from ._native import Definition, Kernel
from ._report import Report, by_input, report
from ._results import ArrayForm, Form

DEFAULT_ROWS = 10_000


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
        place: Callable[[int], str | None] = lambda line: None,
    ) -> None:
        with translated():
            self._definition = Definition(source, entry)
        self.source = source
        self._entry = entry
        self._name = name
        self._inputs = self._definition.inputs()
        self._form = form or ArrayForm(tuple(self._definition.shape()))
        self._kernels: dict[bool, Kernel] = {}
        self.reason = None
        if fault := self._definition.reason():
            where = place(fault.line) or f"{fault.line}:{fault.column}"
            self.reason = f"{where}: {fault.message}" + (f"\nhelp: {fault.help}" if fault.help else "")

    @property
    def proved(self) -> bool:
        return self.reason is None

    @cached_property
    def grades(self) -> dict[str, float]:
        """The bound on each input. Empty if nothing is proved."""
        return {declared.name: declared.grade for declared in self._inputs if self.proved}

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
        """The bound on each input as a relative distance, for arithmetic in `dtype`. Infinite if none is proved."""
        kind: np.dtype[Any] = np.dtype(dtype)
        distances = self._definition.bounds(np.finfo(kind).nmant + 1)
        return {declared.name: distance for declared, distance in zip(self._inputs, distances, strict=True)}

    def __call__(self, /, *positional: object, **named: object) -> Any:
        """Runs the rows natively. Leading axes are rows and broadcast; float32 arrays run in float32."""
        rows = batch(self._inputs, bind(self._inputs, positional, named), self._definition.is_single())
        kernel = self._kernel(rows.is_single)
        outputs = np.empty((*rows.shape, self._form.size), np.float32 if rows.is_single else np.float64)
        flat: NDArray[Any] = outputs.reshape(-1)
        run = kernel.run_single if rows.is_single else kernel.run_double
        with translated():
            run(rows.given, flat, math.prod(rows.shape), self.threads)
        return self._form.fill(outputs)

    def verify(self, /, *positional: object, **named: Any) -> Report:
        """Measures the backward error of native runs, and holds them to the bounds.

        Give the inputs as for a call, or `random=COUNT`, or `search=True`; the last two take `seed`. The default is
        10,000 random rows. An input with one of those three names hides the option.
        """
        names = {declared.name for declared in self._inputs}
        options = {key: named.pop(key) for key in ("random", "search", "seed") if key in named and key not in names}
        count, search, seed = options.get("random"), options.get("search"), _whole("seed", options.get("seed", 0), 0)
        if bool(positional or named) + (count is not None) + bool(search) > 1:
            raise TypeError("give the inputs, or random=COUNT, or search=True, but only one of them")

        with translated():
            if positional or named:
                rows = batch(self._inputs, bind(self._inputs, positional, named), self._definition.is_single())
                given = [(numbers.astype(np.float64, copy=False), is_shared) for numbers, is_shared in rows.given]
                return report(self._inputs, self._kernel(rows.is_single).verify_given(given))
            kernel = self._kernel(self._definition.is_single())
            if search:
                return report(self._inputs, kernel.search(seed))
            count = DEFAULT_ROWS if count is None else _whole("random", count, 1)
            return report(self._inputs, kernel.verify_random(count, seed))

    def __repr__(self) -> str:
        judgment = self._definition.judgment()
        named = self._name + judgment if judgment.startswith(" : ") else judgment
        return named if self.proved else f"{named}\n{self.reason}"

    def __reduce__(self) -> tuple[Any, ...]:
        # Native code cannot be pickled, so a copy is analysed again from the source.
        rebuild = partial(Program, name=self._name, form=self._form)
        return rebuild, (self.source, self._entry), {"reason": self.reason, "threads": self.threads}

    def _kernel(self, is_single: bool) -> Kernel:
        if is_single not in self._kernels:
            with translated():
                self._kernels[is_single] = self._definition.compile(is_single)
            if is_single:
                self._warn_of_rounded_literals()
        return self._kernels[is_single]

    def _warn_of_rounded_literals(self) -> None:
        bounds, epsilon = self.bounds(np.float32), 1 / (2**24 - 1)
        if any(bounds[name] > grade * epsilon * (1 + 1e-9) for name, grade in self.grades.items()):
            message = "float32 rounds a constant of this program, so `grades` do not hold: see `bounds(numpy.float32)`"
            warnings.warn(message, RuntimeWarning, stacklevel=4)


def check(source: str, entry: str | None = None) -> Program:
    """Reads a Bean program, a formula or FPCore, and takes its last definition or the one named `entry`."""
    return Program(source, entry)


def _whole(name: str, value: Any, least: int) -> int:
    number = operator.index(value)
    if not least <= number < 2**63:
        raise ValueError(f"{name} must be a whole number from {least} up to 2**63, but is {number}")
    return number
