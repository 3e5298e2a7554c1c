"""NumPy's ufuncs on traced numbers and arrays."""

import functools
import math
import operator
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .. import _formats as formats
from .._formats import OBJECT
from . import complex as complexes
from . import elements, functions, truth
from .array import TracedArray, as_array, as_plain, concrete, delivered, holding, is_foreign, packed
from .complex import Complex, is_complex
from .elements import TRACED_TYPES, Objects, boxed, has_traced, objects
from .example import UNARY
from .failures import COMPILED
from .functions import select, truth_of
from .kinds import Origin
from .real import Real, condition, operation
from .scalar import Traced
from .selection import Selection
from .tape import refuse, site_of, thread

Function = Callable[..., Any]


def _unary(name: str) -> Function:
    def apply(x: Any) -> Any:
        if type(x) is not Complex:
            return operation(f"{name}(%s)", x)
        return (
            complexes.FUNCTIONS[name](x) if name in complexes.FUNCTIONS else refuse(f"{name} takes no complex number")
        )

    return apply


def _test(name: str, combine: Function) -> Function:
    def apply(x: Any) -> Any:
        if type(x) is Complex:
            return combine(apply(x.real), apply(x.imag))
        return condition(f"{name}(%s)", x) if isinstance(x, Traced) else getattr(np, name)(x)

    return apply


def _of_truths(combine: Function) -> Function:
    return lambda *operands: combine(*map(truth_of, operands))


def _extreme(name: str, pick: Function) -> Function:
    def apply(*values: Any) -> Any:
        if all(map(truth.is_truth, values)):
            return (truth.all_of if name == "min" else truth.any_of)(values)
        return refuse("complex numbers have no order") if any(map(is_complex, values)) else pick(name, values)

    return apply


def _operator(name: str, reflected: str | None = None) -> Function:
    """NumPy's own scalar on the left would hand the operation back to the ufunc, so the traced operand is asked."""
    forward, backward = f"__{name}__", f"__{reflected or 'r' + name}__"
    return lambda a, b: getattr(a, forward)(b) if type(a) in TRACED_TYPES else getattr(b, backward)(a)


#: These take any number of operands.
_EXTREMES = {
    "maximum": _extreme("max", functions.extreme_or_nan),
    "minimum": _extreme("min", functions.extreme_or_nan),
    "fmax": _extreme("max", functions.extreme_number),
    "fmin": _extreme("min", functions.extreme_number),
}
#: NumPy's loops over objects call Python's operators for these.
_NATIVE = {
    "add": _operator("add"),
    "subtract": _operator("sub"),
    "multiply": _operator("mul"),
    "divide": _operator("truediv"),
}

#: By name, what each ufunc does to numbers of which at least one is traced. The last few are SciPy's.
_TABLE: dict[str, Function] = {
    **_NATIVE,
    **_EXTREMES,
    **{theirs: _unary(ours) for ours, theirs in UNARY.items()},
    "negative": operator.neg,
    "positive": operator.pos,
    "absolute": abs,
    "fabs": abs,
    "conjugate": lambda x: x.conjugate() if type(x) is Complex else x,
    "square": lambda x: x * x,
    "reciprocal": lambda x: 1 / x,
    "power": _operator("pow"),
    "float_power": lambda x, y: np.power(x, y, dtype=formats.DEFAULT),
    "floor_divide": functions.quotient,
    "remainder": functions.remainder,
    "fmod": functions.truncated_remainder,
    "sign": lambda x: x / abs(x) if type(x) is Complex else functions.sign(x),
    "heaviside": lambda x, middle: select(x > 0, 1.0, select(x < 0, 0.0, select(x == 0, middle, x))),
    "clip": lambda x, low, high: np.minimum(np.maximum(x, low), high),
    "arctan2": functools.partial(operation, "atan2(%s, %s)"),
    "hypot": functools.partial(operation, "hypot(%s, %s)"),
    "copysign": functools.partial(operation, "copysign(%s, %s)"),
    "logaddexp": functions.log_of_sum,
    "ldexp": lambda x, exponent: x * 2.0 ** operator.index(exponent),
    **dict.fromkeys(("radians", "deg2rad"), lambda x: x * (math.pi / 180)),
    **dict.fromkeys(("degrees", "rad2deg"), lambda x: x * (180 / math.pi)),
    "less": _operator("lt", "gt"),
    "less_equal": _operator("le", "ge"),
    "greater": _operator("gt", "lt"),
    "greater_equal": _operator("ge", "le"),
    "equal": _operator("eq", "eq"),
    "not_equal": _operator("ne", "ne"),
    "isnan": _test("isnan", truth.either),
    "isinf": _test("isinf", truth.either),
    "isfinite": _test("isfinite", truth.both),
    "signbit": functools.partial(condition, "signbit(%s)"),
    "logical_and": _of_truths(truth.both),
    "logical_or": _of_truths(truth.either),
    "logical_xor": _of_truths(truth.differ),
    "logical_not": _of_truths(truth.negation),
    "bitwise_and": _operator("and"),
    "bitwise_or": _operator("or"),
    "bitwise_xor": _operator("xor"),
    "invert": operator.invert,
    "erf": _unary("erf"),
    "expit": lambda x: 1 / (1 + np.exp(-x)),
    "xlogy": lambda x, y: select(truth.both(x == 0, y == y), 0.0, x * np.log(y)),
    "xlog1py": lambda x, y: select(truth.both(x == 0, y == y), 0.0, x * np.log1p(y)),
}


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


def _on_numbers(ufunc: np.ufunc) -> Function:
    function = _TABLE.get(ufunc.__name__)
    if function is None and ufunc.signature:
        refuse(f"`{ufunc.__name__}` cannot be traced. {COMPILED}")
    if function is None:
        refuse(
            f"`{ufunc.__name__}` cannot be traced, because Bean has no such function. Pass its result in as an input, "
            "or write out the approximation that computes it"
        )

    def apply(*operands: Any) -> Any:
        return ufunc(*operands) if TRACED_TYPES.isdisjoint(map(type, operands)) else function(*operands)

    return apply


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
    if method == "__call__" and not options and ufunc.__name__ in _TABLE and _are_plain_numbers(inputs):
        return _TABLE[ufunc.__name__](*inputs)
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
            refuse(f"`{ufunc.__name__}.{method}` cannot be traced")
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
    is_native = ufunc.__name__ in _NATIVE and any(each.ndim for each in operands)
    loop = ufunc if is_native else np.frompyfunc(_on_numbers(ufunc), ufunc.nin, 1)
    return finished(getattr(loop, method)(*operands))


def _apply_at(ufunc: np.ufunc, target: Any, indices: Any, *others: Any) -> None:
    if type(target) is not TracedArray:
        refuse(f"`{ufunc.__name__}.at` cannot write traced numbers to an array that was made outside the function")
    function = _on_numbers(ufunc)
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
        array = as_array(np.where(where, array, initial if name in _EXTREMES else ufunc.identity))
    if method == "accumulate":
        return finished(np.frompyfunc(_on_numbers(ufunc), 2, 1).accumulate(objects(array), axis))

    axes = range(array.ndim) if axis is None or not array.ndim else np.atleast_1d(axis).tolist()
    if name in ("add", "multiply"):
        return _arithmetic_reduced(ufunc, array, tuple(axes), keepdims, initial)
    moved = np.moveaxis(objects(array), axes, range(-len(axes), 0))
    shape = moved.shape[: array.ndim - len(axes)]
    combine, results = _on_numbers(ufunc), np.empty(shape, OBJECT)
    for index in np.ndindex(shape):
        values = [*([] if initial is None else [initial]), *moved[(*index, ...)].flat]
        results[index] = _EXTREMES[name](*values) if name in _EXTREMES else functools.reduce(combine, values)
    return finished(np.expand_dims(results, tuple(axes)) if keepdims else results)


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
