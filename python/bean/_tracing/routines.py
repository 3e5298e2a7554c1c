"""Versions of NumPy's compiled routines for traced arrays. Those that are written in Python are traced as they are."""

import functools
import inspect
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._formats import OBJECT
from . import elements, functions
from .array import TracedArray, as_array, delivered, holding, packed
from .elements import objects
from .failures import NO_BITS
from .functions import select, truth_of
from .scalar import Traced
from .tape import refuse
from .ufuncs import finished, is_traced, operand, pinned, product

Function = Callable[..., Any]
ROUTINES: dict[Any, Function] = {}
multiarray: Any = (np._core if hasattr(np, "_core") else np.core).multiarray


def replaces(*originals: Any) -> Callable[[Function], Function]:
    def register(function: Function) -> Function:
        ROUTINES.update(dict.fromkeys(originals, function))
        return function

    return register


def given(value: Any, default: Any) -> Any:
    """NumPy's wrappers pass a marker for an option that was left out."""
    return default if type(value).__name__ == "_NoValueType" else value


@replaces(np.array)
def _array(object: Any, dtype: Any = None, *, copy: Any = True, order: Any = "K", ndmin: int = 0, **_: Any) -> Any:
    array = as_array(object)
    if dtype is not None and np.dtype(dtype).kind == "O" and not isinstance(object, np.ndarray):
        array = holding(np.array(object, OBJECT), OBJECT)
    array = array.astype(
        array.dtype if dtype is None else dtype, order or "K", copy=copy in (True, np._CopyMode.ALWAYS)
    )
    return array.reshape((1,) * (ndmin - array.ndim) + array.shape) if ndmin > array.ndim else array


@replaces(np.asarray, np.asanyarray)
def _asarray(a: Any, dtype: Any = None, order: Any = None, *, copy: Any = None, **_: Any) -> Any:
    array = _array(a, dtype, copy=copy)
    return array.copy(order) if order in ("C", "F") and not array.flags[order] else array


ROUTINES[np.ascontiguousarray] = lambda a, dtype=None: np.atleast_1d(_asarray(a, dtype, "C"))
ROUTINES[np.asfortranarray] = lambda a, dtype=None: np.atleast_1d(_asarray(a, dtype, "F"))


@replaces(np.fromiter)
def _fromiter(iter: Any, dtype: Any, count: int = -1) -> Any:
    values = list(iter) if count < 0 else [value for _, value in zip(range(count), iter, strict=False)]
    return _array(values, dtype)


@replaces(np.frombuffer)
def _frombuffer(*_: Any, **__: Any) -> Any:
    refuse(NO_BITS)


@replaces(np.full_like)
def _full_like(a: Any, fill_value: Any, dtype: Any = None, order: Any = "K", subok: Any = 1, shape: Any = None) -> Any:
    model = as_array(a)
    wanted = model.dtype if dtype is None else elements.normal(dtype)
    array = holding(np.empty_like(objects(model), order=order, shape=shape), wanted)
    array[...] = fill_value
    return array


@replaces(np.empty_like, np.zeros_like)
def _zeros_like(a: Any, dtype: Any = None, order: Any = "K", subok: Any = 1, shape: Any = None, **_: Any) -> Any:
    return _full_like(a, 0, dtype, order, subok, shape)


@replaces(np.full)
def _full(shape: Any, fill_value: Any, dtype: Any = None, order: Any = "C", **_: Any) -> Any:
    return _full_like(fill_value, fill_value, dtype, order, shape=shape)


@replaces(np.copyto)
def _copyto(dst: Any, src: Any, casting: Any = None, where: Any = True) -> None:
    delivered(src if where is True else _where(where, src, dst), dst)


@replaces(np.putmask)
def _putmask(a: Any, mask: Any, values: Any) -> None:
    _copyto(a, np.resize(objects(as_array(values)), a.shape), where=mask)


def _as_dtype(value: Any) -> Any:
    return value.dtype if isinstance(value, (Traced, TracedArray)) else value


ROUTINES[np.result_type] = lambda *values: elements.normal(np.result_type(*map(_as_dtype, values)))
ROUTINES[np.can_cast] = lambda from_, *rest, **options: np.can_cast(_as_dtype(from_), *rest, **options)
ROUTINES[np.shape] = lambda a: as_array(a).shape


@replaces(np.concatenate)
def _concatenate(arrays: Any, axis: Any = 0, out: Any = None, *, dtype: Any = None, casting: Any = None) -> Any:
    joined = packed(np.concatenate([objects(as_array(array)) for array in arrays], axis))
    return delivered(joined if dtype is None else joined.astype(dtype), out)


@replaces(np.broadcast_to)
def _broadcast_to(array: Any, shape: Any, subok: bool = False) -> Any:
    array = as_array(array)
    return holding(np.broadcast_to(objects(array), shape), array.dtype)


@replaces(np.broadcast_arrays)
def _broadcast_arrays(*values: Any, subok: bool = False) -> Any:
    shape = np.broadcast_shapes(*(as_array(value).shape for value in values))
    return tuple(_broadcast_to(value, shape) if is_traced(value) else np.broadcast_to(value, shape) for value in values)


@replaces(np.lib.stride_tricks.as_strided)
def _as_strided(x: Any, shape: Any = None, strides: Any = None, **options: Any) -> Any:
    if x.dtype.itemsize != OBJECT.itemsize:
        refuse("`as_strided` can only be traced on float64, whose strides a traced array has")
    return holding(np.lib.stride_tricks.as_strided(objects(x), shape, strides, **options), x.dtype)


@replaces(np.where)
def _where(condition: Any, *arms: Any) -> Any:
    if not arms:
        return _nonzero(condition)
    with pinned():
        chosen = np.frompyfunc(lambda test, yes, no: select(truth_of(test), yes, no), 3, 1)
        yes, no = (operand(arm) for arm in arms)
        result = as_array(finished(chosen(operand(condition), yes, no)))
        # An arm that no element takes still has a say in the dtype, unless it is a Python number.
        typed = [packed(arm).dtype for arm in (yes, no) if arm.ndim or isinstance(arm.item(), np.generic)]
        is_weak_float = any(type(arm) is float for arm in arms) and result.dtype.kind in "biu"
        dtype = functools.reduce(elements.joined, typed) if typed else result.dtype
        is_enough = elements.is_inexact(dtype) and (dtype.kind == "c" or result.dtype.kind != "c")
        return result.astype(dtype if is_enough else elements.normal(float) if is_weak_float else result.dtype)


@replaces(np.nonzero)
def _nonzero(a: Any) -> Any:
    return np.nonzero(objects(as_array(a)).astype(bool))


@replaces(np.count_nonzero)
def _count_nonzero(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    return as_array(a).astype(bool).sum(axis=axis, keepdims=keepdims)


@replaces(np.dot)
def _dot(a: Any, b: Any, out: Any = None) -> Any:
    return delivered(product(np.dot, a, b) if np.ndim(a) and np.ndim(b) else np.multiply(a, b), out)


ROUTINES[np.inner] = functools.partial(product, np.inner)
ROUTINES[np.vdot] = lambda a, b: _dot(as_array(a).conj().ravel(), as_array(b).ravel())
ROUTINES[multiarray.correlate] = lambda a, v, mode=0: product(lambda a, v: multiarray.correlate(a, v, mode), a, v)


@replaces(multiarray.correlate2)
def _correlate(a: Any, v: Any, mode: Any = 0) -> Any:
    return product(lambda a, v: multiarray.correlate2(a, v, mode), a, v)


@replaces(np.einsum)
def _einsum(subscripts: Any, *operands: Any, out: Any = None, optimize: Any = False, **options: Any) -> Any:
    if not isinstance(subscripts, str):
        refuse("`einsum` can only be traced with its subscripts in a string")
    return delivered(product(functools.partial(np.einsum, subscripts), *operands, **options), out)


@replaces(np.trace)
def _trace(a: Any, offset: int = 0, axis1: int = 0, axis2: int = 1, dtype: Any = None, out: Any = None) -> Any:
    return as_array(a).diagonal(offset, axis1, axis2).sum(-1, dtype, out)


def _count(array: TracedArray, axis: Any, keepdims: bool, where: Any) -> Any:
    if where is not True:
        return np.sum(_broadcast_to(where, array.shape), axis=axis, keepdims=keepdims)
    return array.size if axis is None else math.prod(array.shape[each] for each in np.atleast_1d(axis))


@replaces(np.mean)
def _mean(
    a: Any, axis: Any = None, dtype: Any = None, out: Any = None, keepdims: Any = False, where: Any = True
) -> Any:
    array, keepdims, where = as_array(a), given(keepdims, False), given(where, True)
    is_half = dtype is None and array.dtype == np.float16
    total = array.sum(axis, np.float32 if is_half else dtype, keepdims=keepdims, where=where)
    mean = total / _count(array, axis, keepdims, where)
    return delivered(mean.astype(np.float16) if is_half else mean, out)


def _divide_by_count(a: Any, b: Any, out: Any = None) -> Any:
    """NumPy's own ends in `a.dtype.type(a / b)`, which no stand-in can reach."""
    return delivered((a / b).astype(a.dtype), a if out is None and isinstance(a, np.ndarray) else out)


ROUTINES[inspect.unwrap(np.nanmean).__globals__.get("_divide_by_count")] = _divide_by_count


@replaces(np.var)
def _var(
    a: Any, axis: Any = None, dtype: Any = None, out: Any = None, ddof: Any = 0, keepdims: Any = False, **options: Any
) -> Any:
    array, keepdims, where = as_array(a), given(keepdims, False), given(options.get("where", True), True)
    mean = given(options.get("mean"), None)
    if mean is None:
        mean = array.sum(axis, dtype, keepdims=True, where=where) / _count(array, axis, True, where)
    deviations = array - mean
    squares = (deviations * deviations.conj()).real
    freedom = _count(array, axis, keepdims, where) - given(options.get("correction", ddof), ddof)
    freedom = (
        max(freedom, 0) if isinstance(freedom, int) and not isinstance(freedom, Traced) else np.maximum(freedom, 0)
    )
    return delivered(squares.sum(axis, dtype, keepdims=keepdims, where=where) / freedom, out)


@replaces(np.std)
def _std(a: Any, axis: Any = None, dtype: Any = None, out: Any = None, *rest: Any, **options: Any) -> Any:
    return delivered(np.sqrt(_var(a, axis, dtype, None, *rest, **options)), out)


@replaces(np.round, np.around)
def _round(a: Any, decimals: int = 0, out: Any = None) -> Any:
    def one(x: Any) -> Any:
        if x.dtype.kind == "c":
            return one(x.real) + 1j * one(x.imag)
        return functions.to_decimals(x, decimals) if isinstance(x, Traced) else np.round(x, decimals)

    return delivered(finished(np.frompyfunc(one, 1, 1)(objects(as_array(a)))), out)
