"""The numbers in a traced array: their dtypes, and what happens to one that is stored."""

import functools
import operator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _formats as formats
from .._formats import BOOL, DEFAULT, OBJECT, WHOLE
from . import functions
from .complex import Complex, is_complex, parts
from .kinds import Origin
from .real import Real, Whole, converted, is_constant, number
from .scalar import Traced
from .tape import refuse, thread
from .truth import Truth

Objects = NDArray[Any]
DType = np.dtype[Any]
TRACED_TYPES = frozenset((Real, Whole, Truth, Complex))


def normal(dtype: Any) -> DType:
    """The one object that traced arrays use for a dtype."""
    found: DType = np.dtype(dtype)
    return formats.dtype_of(formats.format_of(found)) if formats.is_float(found) else found


def is_inexact(dtype: DType) -> bool:
    return formats.is_float(dtype) or dtype in (np.complex64, np.complex128)


def objects(array: Any) -> Objects:
    """The same numbers as objects that keep their NumPy type. An array of objects is not copied."""
    plain: Objects = np.asarray(array)
    if plain.dtype == OBJECT:
        return plain
    return np.fromiter(plain.flat, OBJECT, plain.size).reshape(plain.shape)


def boxed(value: Any) -> Objects:
    box = np.empty((), OBJECT)
    box[()] = value
    return box


def has_traced(elements: Objects) -> bool:
    return not TRACED_TYPES.isdisjoint(map(type, elements.flat))


def stored(value: Any, dtype: DType, is_explicit: bool = False) -> Any:
    """What an array of this dtype holds once it is given the value. See `converted` for `is_explicit`."""
    if dtype.kind == "O":
        return value
    if not isinstance(value, Traced):
        is_carried = dtype.kind == "f" and dtype is not DEFAULT and dtype.metadata and thread.tape
        return converted(value, formats.format_of(dtype), Origin.NUMPY) if is_carried else _constant(value, dtype)
    if dtype.kind == "b":
        truth = functions.truth_of(value)
        return truth.as_numpy() if type(truth) is Truth else np.bool_(truth)
    if dtype.kind == "c":
        half = normal(np.finfo(dtype).dtype)
        return Complex(*(stored(part, half, is_explicit) for part in parts(value)))
    if type(value) is Complex:
        # NumPy drops the imaginary part, with a warning.
        return stored(value.real, dtype, is_explicit)
    if formats.is_float(dtype):
        return converted(value, formats.format_of(dtype), Origin.NUMPY, is_explicit)
    if dtype.kind == "i" and dtype.itemsize >= 4:
        whole = functions.trunc(value.number() if type(value) is Truth else value)
        return number(whole.kind.but(origin=Origin.NUMPY), whole.name)
    refuse(f"a traced number cannot become a {dtype}. Bean has the formats {', '.join(reversed(formats.LAYOUTS))}")


def _constant(value: Any, dtype: DType) -> Any:
    return value if type(value) is dtype.type else np.array(value, dtype)[()]


def all_stored(elements: Objects, dtype: DType, is_explicit: bool = False) -> Objects:
    """A copy in which each element is stored."""
    store = functools.partial(stored, dtype=dtype, is_explicit=is_explicit)
    return np.fromiter(map(store, elements.flat), OBJECT, elements.size).reshape(elements.shape)


def joined(a: DType, b: DType) -> DType:
    if a is b:
        return a
    if formats.is_float(a) and formats.is_float(b):
        return formats.dtype_of(formats.join(formats.format_of(a), formats.format_of(b)))
    return normal(np.result_type(a, b))


def survey(elements: Objects) -> tuple[DType, bool]:
    """The dtype that NumPy would find for these elements, and whether each is already as such an array holds it."""
    types = set(map(type, elements.flat))
    if types == {Real}:
        held = {id(kind.dtype): kind.dtype for kind in set(map(operator.attrgetter("kind"), elements.flat))}
        if len(held) == 1 and (dtype := held.popitem()[1]) is not None:
            return dtype, True
    if len(types) == 1 and issubclass(only := next(iter(types)), (np.number, np.bool_)):
        return normal(only), True
    dtypes = {id(dtype): dtype for dtype in map(_dtype_of, elements.flat)}
    common = functools.reduce(joined, dtypes.values()) if dtypes else DEFAULT
    return common, common.kind == "O"


def _dtype_of(value: Any) -> DType:
    if isinstance(value, Traced):
        return value.dtype
    if isinstance(value, np.generic):
        return normal(value.dtype) if is_constant(value) or is_complex(value) else OBJECT
    return _PYTHON.get(type(value), OBJECT)


_PYTHON: dict[type, DType] = {bool: BOOL, int: WHOLE, float: DEFAULT, complex: np.dtype(complex)}
