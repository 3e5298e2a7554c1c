"""What a verification found."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ._native import Input, Verification


@dataclass(frozen=True)
class Report:
    """Errors are in units of ε = u / (1 - u)."""

    rows: int
    #: Rows with an overflow, an inexact subnormal result or an undefined operation. No bound covers them.
    outside_model: int
    #: Rows that broke a bound. Anything but 0 is a fault in Bean or in the machine.
    violations: int
    #: Whether the worst row's witness was confirmed in wide arithmetic.
    certified: bool
    #: For each input, the largest distance to the proof's own witness. Empty if nothing was proved.
    observed: dict[str, float]
    #: The largest distance to the *nearest* inputs for which the output is exact. None if no row was inside the model.
    least: float | None = None
    #: Whether several outputs depend on one number, so that suiting them all at once may take more.
    least_is_lower_bound: bool = False
    #: Whether the exact run takes another branch, or the error is too large for first order to hold.
    least_is_rough: bool = False
    #: The row that has that error.
    least_values: dict[str, NDArray[np.float64]] = field(default_factory=dict, repr=False, compare=False)


def by_input(inputs: list[Input], row: list[float]) -> dict[str, NDArray[np.float64]]:
    """A flat row as an array for each input."""
    numbers = np.array(row, dtype=np.float64)
    return {declared.name: numbers[declared.start : declared.stop].reshape(declared.shape) for declared in inputs}


def report(inputs: list[Input], found: Verification) -> Report:
    least = found.least
    return Report(
        rows=found.rows,
        outside_model=found.outside_model,
        violations=found.violations,
        certified=found.certified,
        observed={declared.name: error for declared, error in zip(inputs, found.observed, strict=False)},
        least=least.error if least else None,
        least_is_lower_bound=bool(least and least.is_lower_bound),
        least_is_rough=bool(least and least.is_rough),
        least_values=by_input(inputs, least.inputs) if least else {},
    )
