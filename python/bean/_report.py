"""What a verification found."""

import html
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._native import Input
from ._results import Form

Values = dict[str, NDArray[np.float64]]


@dataclass(frozen=True)
class Found:
    """The largest error of one kind, and the row that has it."""

    #: A plain distance. Divide it by the report's `epsilon` to count it in ε.
    found: float
    #: Which row it is, from 0. Several leading axes count as one, in C order.
    row: int
    #: That row's inputs, by name. `program.verify(**values)` repeats it.
    values: Values = field(compare=False)
    #: The result that was judged, and the nearest float64 to the exact one, both in the form of a call's result.
    output: Any = field(compare=False)
    exact: Any = field(compare=False)
    #: Whether there was too much to work out all, so that the error may be larger.
    is_lower_bound: bool
    #: Why the figure is only a rough guide: "nonlinear", "branch" or "undefined".
    caveat: str | None


@dataclass(frozen=True, repr=False)
class Report:
    """What `Program.verify` measured. It prints as `bean verify` does. `observed` and `least` are in ε."""

    rows: int
    #: Rows outside the domain, or with an overflow, an inexact subnormal result or an undefined operation.
    outside_model: int
    #: Rows that broke a bound. Anything but 0 is a fault in Bean or in the machine.
    violations: int
    #: Whether the worst row's witness was confirmed in wide arithmetic.
    certified: bool
    #: For each input, the largest distance to the proof's own witness. Empty if nothing was proved.
    observed: dict[str, float]
    #: The largest backward error. None if no row was inside the model.
    least: float | None = None
    least_is_lower_bound: bool = False
    #: Whether the exact run takes another branch, or the error is too large for first order to hold.
    least_is_rough: bool = False
    #: The row that has that error.
    least_values: Values = field(default_factory=dict, compare=False)

    # A report from an older pickle has only the fields above, so the others need defaults that the class holds.
    #: The four errors. Each is None if it was not asked for, or if no row could be judged.
    absolute: Found | None = None
    relative: Found | None = None
    backward: Found | None = None
    mixed: Found | None = None
    #: A row whose result is infinite or NaN, though the exact one is finite. The four errors leave it out.
    breakdown: Found | None = None
    normwise: bool = False
    #: The ε of the coarsest format in which the run rounds.
    epsilon: float | None = None
    #: What the errors come to, in a word such as "unstable", "ill_conditioned" or "nothing_found".
    conclusion: str | None = None
    text: str = field(default="", compare=False)

    def __repr__(self) -> str:
        counts = f"rows={self.rows}, outside_model={self.outside_model}, violations={self.violations}"
        return (
            self.text or f"Report({counts}, certified={self.certified}, observed={self.observed}, least={self.least})"
        )

    def _repr_html_(self) -> str:
        return as_html(repr(self))


def as_html(text: str) -> str:
    return f"<pre>{html.escape(text)}</pre>"


def by_input(inputs: list[Input], row: list[float]) -> Values:
    """A flat row as an array for each input."""
    numbers = np.array(row, dtype=np.float64)
    return {declared.name: numbers[declared.start : declared.stop].reshape(declared.shape) for declared in inputs}


@dataclass(frozen=True)
class Layout:
    """Turns the extension's flat rows into what a call takes and gives."""

    inputs: list[Input]
    form: Form
    #: A row of a float32 run must be float32 for a call to repeat that run.
    dtype: type

    def values(self, row: list[float]) -> Values:
        return {name: array.astype(self.dtype) for name, array in by_input(self.inputs, row).items()} if row else {}

    def result(self, outputs: list[float]) -> Any:
        return self.form.fill(np.array(outputs)) if outputs else None


def report(
    verification: _native.Verification, layout: Layout, normwise: bool, heading: str, notes: list[str]
) -> Report:
    def found(each: _native.Found | None) -> Found | None:
        if each is None:
            return None
        values, output, exact = layout.values(each.inputs), layout.result(each.outputs), layout.result(each.exact)
        return Found(each.error, each.row, values, output, exact, each.is_lower_bound, each.caveat)

    least = verification.least
    absolute, relative, backward, mixed = map(found, verification.largest)
    return Report(
        rows=verification.rows,
        outside_model=verification.outside_model,
        violations=verification.violations,
        certified=verification.certified,
        observed={each.name: error for each, error in zip(layout.inputs, verification.observed, strict=False)},
        least=least.error if least else None,
        least_is_lower_bound=bool(least and least.is_lower_bound),
        least_is_rough=bool(least and least.is_rough),
        least_values=by_input(layout.inputs, least.inputs) if least else {},
        absolute=absolute,
        relative=relative,
        backward=backward,
        mixed=mixed,
        breakdown=found(verification.breakdown),
        normwise=normwise,
        epsilon=verification.epsilon,
        conclusion=verification.conclusion,
        text="\n\n".join([heading + verification.text.rstrip(), *notes]),
    )
