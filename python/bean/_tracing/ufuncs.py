"""NumPy's ufuncs on traced numbers and arrays."""

import functools
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .. import _formats as formats
from .._formats import OBJECT
from . import elements
from .array import TracedArray, as_array, as_plain, concrete, delivered, holding, is_foreign, packed
from .elements import Objects, boxed, has_traced, objects
from .elementwise import EXTREMES, NATIVE, TABLE, Function, on_numbers
from .kinds import Origin
from .real import Real
from .scalar import Traced
from .selection import Selection
from .tape import refuse, site_of, thread


@contextmanager
def pinned() -> Iterator[None]:
    """Finds the user's line once, for all the operations of a loop over an array."""
    tape = thread.tape
    if tape is None or tape.lines.pinned:
        yield
        return
    # The frame above this one is contextlib's.
    tape.lines.pinned = tape.site_number(site_of(sys._getframe(2)))
    try:
        # Comparing a constant NaN sets the processor's flags, which NumPy would report.
        with np.errstate(all="ignore"):
            yield
    finally:
        tape.lines.pinned = 0


def is_traced(value: Any) -> bool:
    """Whether a number, an array or a nested list holds a traced number."""
    if type(value) is Selection:
        return True
    if isinstance(value, np.ndarray):
        return np.ndarray.view(value, np.ndarray).dtype == OBJECT and has_traced(objects(value))
    return any(map(is_traced, value)) if isinstance(value, (list, tuple)) else isinstance(value, Traced)


def operand(value: Any) -> Objects:
    """Its numbers as NumPy takes them. A Python number stays one, since it has no format of its own."""
    if type(value) in (int, float, complex) or (isinstance(value, Traced) and not isinstance(value, np.generic)):
        return boxed(value)
    return objects(typed(value))


def typed(value: Any) -> TracedArray:
    """As an array, with the dtype of its numbers if it was made for objects."""
    array = as_array(value)
    return packed(objects(array)) if array.dtype.kind == "O" else array


def finished(result: Any) -> Any:
    """What a loop over objects gave, as NumPy would give it."""
    array = packed(result if isinstance(result, np.ndarray) else boxed(result))
    if array.ndim and array.dtype.kind in "biu" and not has_traced(objects(array)):
        return concrete(array)
    return array if array.ndim else objects(array).item()


def apply(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    if method == "__call__" and not options and ufunc.__name__ in TABLE and _are_plain_numbers(inputs):
        return TABLE[ufunc.__name__](*inputs)
    if any(_defers(each) for each in inputs):
        return NotImplemented
    if any(map(is_foreign, inputs)):
        (out,) = options.pop("out", (None,))
        return delivered(getattr(ufunc, method)(*map(as_plain, inputs), **options), out)
    outs = options.pop("out", None)
    out = outs[0] if isinstance(outs, tuple) else None
    if method == "at":
        return _apply_at(ufunc, *inputs)
    if ufunc.nout > 1 and out is not None:
        refuse(f"`{ufunc.__name__}` cannot be traced with `out`")
    where = options.pop("where", True) if method == "__call__" else True

    with pinned():
        if ufunc.__name__.endswith("(vectorized)"):
            result = call_traced(getattr(ufunc, method), inputs, options)
        elif not is_traced([*inputs, *options.values()]):
            from .dispatch import call_on_constants

            result = call_on_constants(getattr(ufunc, method), inputs, options)
        elif ufunc.__name__ in ("matmul", "vecdot", "matvec", "vecmat"):
            result = product(getattr(ufunc, method), *inputs, **options)
        elif method in ("__call__", "outer"):
            result = _elementwise(ufunc, method, inputs, options.get("dtype"))
        elif method in ("reduce", "accumulate"):
            result = _reduced(ufunc, method, inputs[0], **options)
        else:
            result = _reduced_in_parts(ufunc, *inputs, **options)
        if where is not True:
            result = np.where(where, result, 0 if out is None else out)
        return delivered(result, out)


def _are_plain_numbers(inputs: tuple[Any, ...]) -> bool:
    """Such calls come in millions, as in the product of a constant matrix and a traced vector, and need no array."""
    is_numpy = False
    for each in inputs:
        if type(each) is Real:
            is_numpy |= each.kind.origin is Origin.NUMPY
        elif type(each) not in (int, float, np.float64):
            return False
    return is_numpy or (len(inputs) == 2 and type(inputs[0]) is np.float64 and type(inputs[1]) is Real)


def call_traced(loop: Function, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """Runs what `frompyfunc` made. The name tells `detours` that the function inside belongs to the trace."""
    result = loop(*(objects(as_array(each)) for each in inputs), **options)
    return as_array(result) if isinstance(result, np.ndarray) else result


def _defers(value: Any) -> bool:
    """Whether it is of some other library, such as pandas, that has its own way with ufuncs."""
    return hasattr(type(value), "__array_ufunc__") and not issubclass(type(value), (np.ndarray, Traced))


def _elementwise(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], dtype: Any) -> Any:
    if dtype is not None and np.dtype(dtype).kind != "b":
        inputs = tuple(as_array(each).astype(dtype) for each in inputs)
    operands = [operand(each) for each in inputs]
    if not any(each.ndim or isinstance(each.item(), np.generic) for each in operands):
        # With only Python's numbers, the operation is still NumPy's, and raises nothing.
        operands = [objects(packed(each)) if has_traced(each) else each for each in operands]
    is_native = ufunc.__name__ in NATIVE and any(each.ndim for each in operands)
    loop = ufunc if is_native else np.frompyfunc(on_numbers(ufunc), ufunc.nin, 1)
    return finished(getattr(loop, method)(*operands))


def _apply_at(ufunc: np.ufunc, target: Any, indices: Any, *others: Any) -> None:
    if type(target) is not TracedArray:
        refuse(f"`{ufunc.__name__}.at` cannot write traced numbers to an array that was made outside the function")
    function = on_numbers(ufunc)
    loop = np.frompyfunc(lambda *operands: elements.stored(function(*operands), target.dtype), ufunc.nin, 1)
    loop.at(objects(target), indices, *map(operand, others))


def product(function: Function, *operands: Any, dtype: Any = None, **options: Any) -> Any:
    """A sum of products, such as `dot`, added from the left. Like NumPy, it works in float32 on narrower numbers."""
    arrays = [typed(each) for each in operands]
    common = elements.normal(dtype or functools.reduce(elements.joined, (array.dtype for array in arrays)))
    is_narrow = formats.is_float(common) and formats.format_of(common) not in (None, "f32")
    working = formats.dtype_of("f32") if is_narrow else common
    with pinned():
        held = [objects(array.astype(working) if is_narrow or dtype else array) for array in arrays]
        result = finished(function(*held, **options))
        return result.astype(common) if is_narrow else result


def _reduced(
    ufunc: np.ufunc,
    method: str,
    value: Any,
    axis: Any = 0,
    dtype: Any = None,
    keepdims: bool = False,
    initial: Any = None,
    where: Any = True,
) -> Any:
    name, array = ufunc.__name__, typed(value)
    initial = initial if isinstance(initial, (Traced, int, float, complex, np.generic)) else None
    if name.startswith("logical"):
        dtype = bool
    elif dtype is None and array.dtype.kind == "b" and name in ("add", "multiply"):
        dtype = formats.WHOLE
    array = array if dtype is None else array.astype(dtype)
    if where is not True:
        array = as_array(np.where(where, array, initial if name in EXTREMES else ufunc.identity))
    if method == "accumulate":
        return finished(np.frompyfunc(on_numbers(ufunc), 2, 1).accumulate(objects(array), axis))

    axes = range(array.ndim) if axis is None or not array.ndim else np.atleast_1d(axis).tolist()
    if name in ("add", "multiply"):
        return _arithmetic_reduced(ufunc, array, tuple(axes), keepdims, initial)
    moved = np.moveaxis(objects(array), axes, range(-len(axes), 0))
    shape = moved.shape[: array.ndim - len(axes)]
    combine, results = on_numbers(ufunc), np.empty(shape, OBJECT)
    for index in np.ndindex(shape):
        values = [*([] if initial is None else [initial]), *moved[(*index, ...)].flat]
        results[index] = EXTREMES[name](*values) if name in EXTREMES else functools.reduce(combine, values)
    return finished(np.expand_dims(results, tuple(axes)) if keepdims else results)


def _reduced_in_parts(ufunc: np.ufunc, value: Any, indices: Any, axis: int = 0, dtype: Any = None) -> Any:
    array = typed(value)
    array = array.astype(dtype or (formats.WHOLE if array.dtype.kind == "b" else array.dtype))
    return finished(np.frompyfunc(on_numbers(ufunc), 2, 1).reduceat(objects(array), indices, axis))


def _arithmetic_reduced(
    ufunc: np.ufunc, array: TracedArray, axes: tuple[int, ...], keepdims: bool, initial: Any
) -> Any:
    held = objects(array)
    options = {} if initial is None else {"initial": elements.stored(initial, array.dtype)}
    # Along the axis that is nearest in memory, NumPy keeps a sum or a product of float16 in float32.
    lengthy = [axis for axis in range(held.ndim) if held.shape[axis] > 1]
    inner = min(lengthy, key=lambda axis: abs(held.strides[axis]), default=None)
    is_widened = array.dtype == np.float16 and inner in [axis % held.ndim for axis in axes]
    if is_widened:
        held = objects(holding(held, array.dtype).astype(np.float32))
    result = finished(ufunc.reduce(held, axis=axes, keepdims=keepdims, **options))
    return result.astype(array.dtype) if is_widened else result
