"""A call's arguments as the flat arrays that a kernel reads."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _formats
from ._native import Input

Floats = NDArray[Any]
#: An input's numbers, and whether every row shares them.
Given = tuple[Floats, bool]


@dataclass(frozen=True)
class Batch:
    """The rows of one call."""

    inputs: list[Input]
    values: list[object]
    arrays: list[Floats]
    #: The leading axes of all the arguments, broadcast together.
    shape: tuple[int, ...]

    @property
    def count(self) -> int:
        return math.prod(self.shape)

    def is_single(self, deciding: list[bool], otherwise: bool) -> bool:
        """Whether NumPy would combine the deciding arguments into float32 or less."""
        # As in NumPy, a Python number takes the precision of the arrays beside it.
        pairs = zip(self.arrays, self.values, deciding, strict=True)
        dtypes = {array.dtype for array, value, decides in pairs if decides and type(value) not in (int, float, bool)}
        common = np.result_type(*dtypes) if dtypes else None
        return otherwise if common is None else common.kind == "f" and common.itemsize <= 4

    def flat(self, dtype: type, may_share: bool = True) -> list[Given]:
        """Copies an argument only if its layout or its dtype is not the kernel's."""
        given = []
        for declared, array in zip(self.inputs, self.arrays, strict=True):
            lead = array.shape[: array.ndim - len(declared.shape)]
            repeats = all(length == 1 or stride == 0 for length, stride in zip(lead, array.strides, strict=False))
            is_shared = may_share and repeats and math.prod(lead) > 0
            needed = array[(0,) * len(lead)] if is_shared else np.broadcast_to(array, (*self.shape, *declared.shape))
            given.append((np.require(needed, dtype, ["C", "A", "E"]).reshape(-1), is_shared))
        return given


def bind(inputs: list[Input], positional: tuple[object, ...], named: dict[str, object]) -> list[object]:
    """One value for each input, in order."""
    names = [declared.name for declared in inputs]
    if len(positional) > len(names):
        raise TypeError(f"the inputs are {names}, but {len(positional)} values were given")
    values = dict(zip(names, positional, strict=False))
    known = set(names)
    for name, value in named.items():
        if name not in known:
            raise TypeError(f"{name!r} is not an input: expected {names}")
        if name in values:
            raise TypeError(f"{name!r} is given twice")
        values[name] = value
    for declared in inputs:
        if declared.name not in values and declared.start < declared.stop:
            raise TypeError(f"no value for the input {declared.name!r}")
    return [values.get(name, ()) for name in names]


def batch(inputs: list[Input], values: list[object]) -> Batch:
    arrays = [numbers_of(declared.name, value) for declared, value in zip(inputs, values, strict=True)]
    leads = [leading_axes(each.name, tuple(each.shape), array) for each, array in zip(inputs, arrays, strict=True)]
    try:
        return Batch(inputs, values, arrays, np.broadcast_shapes(*set(leads)))
    except ValueError:
        found = ", ".join(f"{declared.name!r} has {lead}" for declared, lead in zip(inputs, leads, strict=True))
        raise ValueError(f"the leading axes, which are the rows, do not broadcast: {found}") from None


def numbers_of(name: str, value: object) -> Floats:
    if _has_masked_entries(value):
        raise ValueError(f"{name!r} has masked entries, which a kernel would read as numbers: fill or drop them first")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name!r} is not an array of numbers: {error}") from None
    if _formats.is_float(array.dtype) and not issubclass(array.dtype.type, np.floating):
        # It is one of ml_dtypes' formats, all of which float32 holds.
        return array.astype(np.float32)
    if array.dtype.kind not in "biuf" or array.dtype.itemsize > 8:
        raise TypeError(f"{name!r} has dtype {array.dtype}, but a kernel takes floats of up to 64 bits, or integers")
    if array.dtype.kind in "iu" and array.size and max(-int(array.min()), int(array.max())) > 2**53:
        raise ValueError(f"{name!r} has integers beyond 2**53, which would be rounded: convert it to float64 first")
    return array


def _has_masked_entries(value: object) -> bool:
    if isinstance(value, (list, tuple)):
        return not set(map(type, value)) <= {int, float} and any(map(_has_masked_entries, value))
    return isinstance(value, np.ma.MaskedArray) and bool(np.ma.getmaskarray(value).any())


def leading_axes(name: str, own: tuple[int, ...], array: Floats) -> tuple[int, ...]:
    count = array.ndim - len(own)
    if count < 0 or array.shape[count:] != own:
        raise ValueError(f"{name!r} has shape {array.shape}, but must have shape {own} after any leading axes")
    return tuple(array.shape[:count])


def may_round(array: Floats, format: str) -> bool:
    """Whether the array's dtype has numbers that the format lacks."""
    own = _formats.format_of(array.dtype) or "f64"
    return array.size > 0 and _formats.join(own, format) != format


def is_too_large(array: Floats, format: str) -> bool:
    sizes = np.abs(array, dtype=np.float64)
    largest = float(np.max(sizes, initial=0, where=np.isfinite(sizes)))
    return not math.isfinite(_formats.rounded(largest, format))


def is_rounded(array: Floats, format: str) -> bool:
    layout, numbers = _formats.LAYOUTS[format], array[np.isfinite(array)].astype(np.float64)
    last_places = np.maximum(np.frexp(numbers)[1] - 1, layout.least_exponent) - layout.bits + 1
    units = np.ldexp(numbers, -last_places)
    return bool(np.any(units != np.rint(units)))
