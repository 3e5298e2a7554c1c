"""A definition with its bounds, which can be called, verified and bounded over ranges."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, cast

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _formats
from ._arrays import Batch, batch, bind
from ._bounds import Bounds, bounds
from ._domain import Domain
from ._errors import translated
from ._native import Definition
from ._options import Question, Request, fixed_of, outputs_of, ranges_of, taken, whole, words
from ._places import Places
from ._report import Layout, Report, as_html, by_input, report
from ._results import ArrayForm, Form
from ._runner import Runner

DEFAULT_ROWS = 10_000
_OPTIONS: dict[str, Any] = {"seed": 0, "ranges": None, "dtype": None, "errors": None, "perturb": None}
_VERIFY_OPTIONS = {"random": None, "search": False, "normwise": False, "outputs": None, **_OPTIONS}
_BOUND_OPTIONS = {**_OPTIONS, "effort": 1, "real_inputs": False, "function_ulps": 0.5}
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
            return self._by_name(self._definition.bounds(np.finfo(cast(Any, np.dtype(dtype))).nmant + 1))
        return self._by_name(self._definition.in_precision(format).bounds(None))

    def __call__(self, /, *positional: object, **named: object) -> Any:
        """Runs the rows natively. Leading axes are rows and broadcast; float32 arrays run in float32."""
        rows = batch(self._inputs, bind(self._inputs, positional, named))
        return self._form.fill(self._runner_for(rows).run(rows, self.threads))

    def verify(self, /, *positional: object, **named: Any) -> Report:
        """Measures the four errors of native runs, and holds the runs to the bounds.

        Give the inputs as for a call, or `random=COUNT`, or `search=True`. The default is 10,000 random rows. An
        input's name hides an option of the same name.

        seed, ranges, dtype
            For random rows and the search: the seed, where to draw as `{"x": (low, high)}`, and the precision.
        outputs
            Results that were computed elsewhere for the given inputs, to be judged in place of the kernel's.
        errors
            Only these of "absolute", "relative", "backward" and "mixed".
        normwise
            Measures each number against the largest of its input, and each output against the largest output.
        perturb
            The only inputs that the backward and mixed errors may move.
        """
        options = taken(named, self._inputs, _VERIFY_OPTIONS)
        count, search, seed = options["random"], options["search"], whole("seed", options["seed"], 0)
        is_given = bool(positional or named)
        if is_given + (count is not None) + bool(search) > 1:
            raise TypeError("give the inputs, or random=COUNT, or search=True, but only one of them")
        if is_given and (options["ranges"] is not None or options["dtype"] is not None):
            raise TypeError("ranges and dtype are for random rows and the search, but these rows are given")
        if not is_given and options["outputs"] is not None:
            raise TypeError("outputs can only be judged beside the inputs that gave them")
        question = Question(
            errors=words(options["errors"]),
            normwise=bool(options["normwise"]),
            perturb=words(options["perturb"]),
            ranges=ranges_of(options["ranges"], self._inputs),
            outputs=None,
        )

        with translated():
            if is_given:
                rows = batch(self._inputs, bind(self._inputs, positional, named))
                if not rows.count:
                    raise ValueError(f"there are no rows to verify: the inputs' leading axes are {rows.shape}")
                runner = self._runner_for(rows)
                self._warn_of_narrow_arrays(rows, runner)
                if options["outputs"] is not None:
                    question = replace(question, outputs=outputs_of(options["outputs"], self._form, rows.shape))
                # Each row has a result of its own, even if all rows have the same inputs.
                given = rows.flat(np.float64, may_share=options["outputs"] is None)
                found = runner.kernel.verify_given(given, question)
            else:
                runner = self._runner(self._precision(options["dtype"]))
                count = DEFAULT_ROWS if count is None else whole("random", count, 1)
                kernel = runner.kernel
                found = kernel.search(seed, question) if search else kernel.verify_random(count, seed, question)
        heading = self._name if found.text.startswith(":") else ""
        return report(found, self._layout(runner.definition), question.normwise, heading, self._notes())

    def bound(self, /, **named: Any) -> Bounds:
        """Proves bounds on the four errors for all inputs in some ranges, and looks for runs that come near them.

        An array under an input's name fixes that input. An input's name hides an option of the same name.

        ranges
            `{"x": (low, high)}`, where an end may be an array of the input's shape. One pair serves for all inputs.
        dtype
            The precision of whatever has no format of its own.
        errors, perturb, seed
            As for `verify`.
        effort
            The work to do, as a multiple of the default. More may give a smaller bound.
        real_inputs
            Counts the rounding of the inputs too.
        function_ulps
            The error that the bounds allow each function, for code that will use another library. The default is 0.5.
        """
        options = taken(named, self._inputs, _BOUND_OPTIONS)
        definition = self._definition.in_precision(self._precision(options["dtype"]))
        free = [declared for declared in self._inputs if declared.name not in named]
        request = Request(
            ranges=ranges_of(options["ranges"], free),
            fixed=fixed_of(named, self._inputs),
            errors=words(options["errors"]),
            perturb=words(options["perturb"]),
            effort=float(options["effort"]),
            real_inputs=bool(options["real_inputs"]),
            function_ulps=float(options["function_ulps"]),
            seed=whole("seed", options["seed"], 0),
            threads=self.threads,
        )
        with translated():
            found = definition.bound(request)
        draw = partial(self._plot, definition.precision(), request)
        heading = f"{self._name}: " if self._places else ""
        return bounds(found, self._layout(definition), self._places, heading, self._notes(), draw)

    def __repr__(self) -> str:
        judgment = self._definition.judgment()
        lines = [self._name + judgment if judgment.startswith(" : ") else judgment]
        lines += [self.reason] if self.reason else []
        return "\n".join(lines + [f"  {note}" for note in self._notes()])

    def _repr_html_(self) -> str:
        return as_html(repr(self))

    def __reduce__(self) -> tuple[Any, ...]:
        # Native code cannot be pickled, so a copy is analysed again from the source.
        rebuild = partial(Program, name=self._name, form=self._form, places=self._places, domain=self._domain)
        return rebuild, (self.source, self._entry), {"reason": self.reason, "threads": self.threads}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.threads = state["threads"]
        # An older pickle has no places, but its reason names one. Its verdict may since have been corrected.
        if self.reason and state["reason"]:
            self.reason = state["reason"]

    def _notes(self) -> list[str]:
        return [_FIXED] if self._domain and self._domain.is_fixed else []

    def _plot(self, precision: str, request: Request) -> str:
        with translated():
            return self._definition.in_precision(precision).bound(replace(request, plot=True)).plot or ""

    def _precision(self, dtype: DTypeLike | None) -> str:
        return self._definition.precision() if dtype is None else _formats.named(dtype)

    def _layout(self, definition: Definition) -> Layout:
        is_single = definition.precision() == "f32" and "f64" not in self._runner("f32").formats
        return Layout(self._inputs, self._form, np.float32 if is_single else np.float64)

    def _warn_of_narrow_arrays(self, rows: Batch, runner: Runner) -> None:
        for declared, value, format, is_free in zip(
            self._inputs, rows.values, runner.formats, self._takes_precision, strict=True
        ):
            own = _formats.format_of(value.dtype) if isinstance(value, (np.ndarray, np.generic)) else None
            if is_free and own not in (None, "f32", "f64", format):
                dtype, wide = _formats.LAYOUTS[str(own)].dtype, _formats.LAYOUTS[format].dtype
                message = (
                    f"{declared.name!r} is {dtype} but has no format, so the program runs in {wide}, and ε is that "
                    f"format's. For arithmetic in {dtype}, trace with formats={{{declared.name!r}: {own!r}}}"
                )
                warnings.warn(message, RuntimeWarning, stacklevel=3)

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
