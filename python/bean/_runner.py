"""A definition in one precision, as native code."""

import functools
import warnings
from functools import cached_property
from typing import Any

import numpy as np

from . import _formats
from ._arrays import Batch, Floats, Given, is_rounded, is_too_large, may_round
from ._domain import Domain
from ._errors import translated
from ._native import Definition, Kernel


class Runner:
    """Its warnings are put down to the caller of the `Program` method that calls it."""

    def __init__(self, definition: Definition, width: int, domain: Domain | None, source: str) -> None:
        self.definition = definition
        self._width = width
        self._domain = domain
        self._source = source
        inputs, precision = definition.inputs(), definition.precision()
        with translated():
            of_slots, of_outputs = definition.formats() or (None, [precision])
        #: The format of each input.
        self.formats = [of_slots[declared.start] if of_slots else precision for declared in inputs]
        distinct: set[_formats.Format] = set(of_outputs or [precision])
        self._result_format = functools.reduce(_formats.join, distinct)

    @cached_property
    def kernel(self) -> Kernel:
        with translated():
            return self.definition.compile()

    @cached_property
    def _domain_kernel(self) -> Kernel:
        assert self._domain
        with translated():
            return Definition(self._domain.test(self._source), None).in_precision(self.definition.precision()).compile()

    def admit(self, rows: Batch) -> None:
        """Looks at what rounding each argument to its format does."""
        for declared, array, format in zip(rows.inputs, rows.arrays, self.formats, strict=True):
            if not may_round(array, format):
                continue
            dtype = _formats.LAYOUTS[format].dtype
            if is_too_large(array, format):
                raise ValueError(f"{declared.name!r} is too large for {dtype}, in which this run takes it")
            if declared.is_exact and is_rounded(array, format):
                message = f"{declared.name!r} is exact, but {dtype} rounds it: the bounds are for the rounded value"
                warnings.warn(message, RuntimeWarning, stacklevel=4)

    def run(self, rows: Batch, threads: int | None) -> Floats:
        """The outputs, with the rows' axes and then one more."""
        # An argument must reach its format in one rounding.
        pairs = zip(rows.arrays, self.formats, strict=True)
        fits_single = all(format == "f32" or (format != "f64" and not may_round(each, "f32")) for each, format in pairs)
        carrier = np.float32 if fits_single and self._result_format != "f64" else np.float64
        given = rows.flat(carrier)
        outputs = _run(self.kernel, given, np.empty((rows.count, self._width), carrier), threads)

        # A path that raises has given NaN, so a batch without any needs no second look.
        if self._domain and (self._domain.is_fixed or np.isnan(outputs[:, 0]).any()):
            is_outside = _run(self._domain_kernel, given, np.empty((rows.count, 1), carrier), threads)[:, 0] != 1
            outputs[is_outside] = np.nan
            if outside := int(np.count_nonzero(is_outside)):
                warnings.warn(self._domain.warning(outside, rows.count), RuntimeWarning, stacklevel=3)
        dtype = _formats.dtype_of(self._result_format).type
        return outputs.astype(dtype, copy=False).reshape(*rows.shape, self._width)


def _run(kernel: Kernel, given: list[Given], outputs: Any, threads: int | None) -> Floats:
    run = kernel.run_single if outputs.dtype == np.float32 else kernel.run_double
    with translated():
        run(given, outputs.reshape(-1), len(outputs), threads)
    return outputs  # type: ignore[no-any-return]
