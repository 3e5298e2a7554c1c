"""A call's arguments as the flat arrays that a kernel reads."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import Input

Floats = NDArray[Any]


@dataclass(frozen=True)
class Batch:
    """The rows of one call."""

    #: The leading axes of all the arguments, broadcast together.
    shape: tuple[int, ...]
    is_single: bool
    #: Each input's numbers, and whether every row shares them.
    given: list[tuple[Floats, bool]]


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


def batch(inputs: list[Input], values: list[object], prefers_single: bool) -> Batch:
    """Copies an argument only if its layout or its dtype is not the kernel's."""
    arrays = [_array(declared.name, value) for declared, value in zip(inputs, values, strict=True)]
    leads = [_leading_axes(declared, array) for declared, array in zip(inputs, arrays, strict=True)]
    try:
        shape = np.broadcast_shapes(*set(leads))
    except ValueError:
        found = ", ".join(f"{declared.name!r} has {lead}" for declared, lead in zip(inputs, leads, strict=True))
        raise ValueError(f"the leading axes, which are the rows, do not broadcast: {found}") from None

    # As in NumPy, a Python number takes the precision of the arrays beside it.
    dtypes = {array.dtype for array, value in zip(arrays, values, strict=True) if type(value) not in (int, float, bool)}
    common = np.result_type(*dtypes) if dtypes else None
    is_single = prefers_single if common is None else common.kind == "f" and common.itemsize <= 4

    given = []
    for declared, array, lead in zip(inputs, arrays, leads, strict=True):
        repeats = all(length == 1 or stride == 0 for length, stride in zip(lead, array.strides, strict=False))
        is_shared = repeats and math.prod(lead) > 0
        needed = array[(0,) * len(lead)] if is_shared else np.broadcast_to(array, shape + tuple(declared.shape))
        given.append((_flat(declared.name, needed, is_single), is_shared))
    return Batch(shape, is_single, given)


def _array(name: str, value: object) -> Floats:
    if isinstance(value, np.ma.MaskedArray) and np.ma.getmaskarray(value).any():
        raise ValueError(f"{name!r} has masked entries, which a kernel would read as numbers: fill or drop them first")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name!r} is not an array of numbers: {error}") from None
    if array.dtype.kind not in "biuf" or array.dtype.itemsize > 8:
        raise TypeError(f"{name!r} has dtype {array.dtype}, but a kernel takes float32, float64 or integers")
    if array.dtype.kind in "iu" and array.size and max(-int(array.min()), int(array.max())) > 2**53:
        raise ValueError(f"{name!r} has integers beyond 2**53, which would be rounded: convert it to float64 first")
    return array


def _leading_axes(declared: Input, array: Floats) -> tuple[int, ...]:
    own = tuple(declared.shape)
    count = array.ndim - len(own)
    if count < 0 or array.shape[count:] != own:
        raise ValueError(f"{declared.name!r} has shape {array.shape}, but must have shape {own} after any leading axes")
    return tuple(array.shape[:count])


def _flat(name: str, array: Floats, is_single: bool) -> Floats:
    try:
        with np.errstate(over="raise"):
            return np.require(array, np.float32 if is_single else np.float64, ["C", "A", "E"]).reshape(-1)
    except FloatingPointError:
        raise ValueError(f"{name!r} is too large for float32, which the other arguments ask for") from None
