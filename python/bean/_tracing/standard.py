"""Versions of Python's built-in functions, `math` and `cmath` for traced numbers."""

import builtins
import cmath
import functools
import math
import operator
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from . import complex as complexes
from . import elements, functions
from .array import TracedArray, as_array, is_named_by_user
from .complex import Complex
from .elements import objects
from .example import UNARY
from .failures import NO_BITS
from .fused import fused
from .kinds import Origin
from .real import condition, converted, is_real, operation, raise_if
from .scalar import Traced
from .tape import refuse, thread
from .truth import Truth, all_of, any_of, both, either, is_truth
from .ufuncs import finished, is_traced, operand

Function = Callable[..., Any]


def _only(value: Any) -> Any:
    """The element of an array that has one."""
    if isinstance(value, np.ndarray) and value.size == 1 and is_traced(value):
        return objects(value).item()
    return value


def _float(value: Any = 0.0) -> Any:
    value = _only(value)
    if isinstance(value, Traced):
        return converted(elements.stored(value, elements.normal(float)), None, Origin.PYTHON)
    if (
        isinstance(value, str)
        and thread.tape
        and thread.tape.has_printed
        and ("nan" in value.lower() or "traced" in value)
    ):
        refuse("a traced number has no digits, so it cannot be written to a string and read back")
    return float(value)


def _int(*arguments: Any, **options: Any) -> Any:
    value = _only(arguments[0]) if arguments else None
    if type(value) is Truth:
        return value.number()
    return functions.trunc(value) if isinstance(value, Traced) else int(*arguments, **options)


def _complex(real: Any = 0.0, imag: Any = None) -> Any:
    real, imag = _only(real), _only(imag)
    if not is_traced([real, imag]):
        return complex(real) if imag is None else complex(real, imag)
    whole = real if imag is None else real + 1j * imag
    return Complex(*map(_float, complexes.parts(whole)))


def _scalar_type(scalar_type: type) -> Function:
    """A call such as `numpy.float32(x)`."""

    def convert(*arguments: Any) -> Any:
        if not is_traced(arguments):
            return scalar_type(*arguments)
        if isinstance(arguments[0], Traced):
            return elements.stored(arguments[0], elements.normal(scalar_type), is_named_by_user(scalar_type))
        array = as_array(arguments[0]).astype(scalar_type)
        return array if array.ndim else array[()]

    return convert


def _type(*arguments: Any, **options: Any) -> Any:
    if len(arguments) != 1:
        return type(*arguments, **options)
    (value,) = arguments
    shown = np.ndarray if type(value) is TracedArray else value.__class__ if isinstance(value, Traced) else type(value)
    return thread.tape.copies.stand_in(shown) if thread.tape else shown


def _memory(value: Any) -> Any:
    return refuse(NO_BITS) if type(value) is TracedArray else memoryview(value)


def conversion(original: type) -> Function | None:
    """What a call of a class does, if the class cannot take traced numbers."""
    if issubclass(original, np.generic) and original.__module__ in ("numpy", "ml_dtypes"):
        is_number = original not in (np.floating, np.inexact, np.number, np.generic, np.integer, np.complexfloating)
        is_inexact = is_number and original.__name__.startswith(("float", "bfloat", "complex"))
        return _scalar_type(original) if is_inexact else None
    conversions: dict[type, Function] = {float: _float, int: _int, complex: _complex, type: _type, memoryview: _memory}
    return conversions.get(original)


def _extreme(name: str) -> Function:
    original = getattr(builtins, name)

    def pick(*arguments: Any, key: Any = None, **options: Any) -> Any:
        values = list(arguments[0]) if len(arguments) == 1 else list(arguments)
        keys = values if key is None else [key(value) for value in values]
        keys = [_only(each) if np.ndim(each) == 0 else each for each in keys] if is_traced(keys) else keys
        if not (is_traced(keys) and all(map(is_real, keys))):
            return values[original(range(len(keys)), key=keys.__getitem__)] if values else original(values, **options)
        if key is not None:
            return values[functions.position_of_extreme(name, keys, keeps_nan=False)]
        if all(map(is_truth, keys)):
            return all_of(keys) if name == "min" else any_of(keys)
        return functions.extreme_or_first(name, keys)

    return pick


def _quantifier(original: Function, combine: Function) -> Function:
    def decide(values: Any) -> Any:
        # A generator may have effects, or raise, past the element that decides. So it is left to fork.
        if isinstance(values, (list, tuple, np.ndarray)) and is_traced(values) and all(map(is_real, values)):
            return bool(combine(map(functions.truth_of, values)))
        return original(values)

    return decide


#: For each function of `math`, the arguments for which it raises ValueError.
_OUTSIDE: dict[str, Function] = {
    "sqrt": lambda x: x < 0,
    **dict.fromkeys(("log", "log2", "log10"), lambda x: x <= 0),
    "log1p": lambda x: x <= -1,
    **dict.fromkeys(("asin", "acos"), lambda x: abs(x) > 1),
    **dict.fromkeys(("sin", "cos", "tan"), lambda x: condition("isinf(%s)", x)),
    "acosh": lambda x: x < 1,
    "atanh": lambda x: abs(x) >= 1,
    "pow": lambda x, y: either(both(x < 0, y % 1 != 0), both(x == 0, y < 0)),
}
_OVERFLOWING = ("exp", "exp2", "expm1", "sinh", "cosh", "pow")


def _elementary(name: str) -> Function:
    def apply(*operands: Any) -> Any:
        if not is_traced(operands):
            return getattr(math, name)(*operands)
        operands = tuple(map(_float, operands))
        if name == "pow" and not isinstance(operands[1], Traced) and operands[1] in (2, 0.5):
            result = operands[0] ** operands[1]
        else:
            result = operation(f"{name}({', '.join(['%s'] * len(operands))})", *operands)
        if name in _OUTSIDE:
            raise_if(result.kind, ValueError("math domain error"), lambda: _OUTSIDE[name](*operands))
        if name in _OVERFLOWING:
            finite = (condition("isfinite(%s)", each) for each in operands if isinstance(each, Traced))
            raise_if(
                result.kind, OverflowError("math range error"), lambda: both(abs(result) == math.inf, all_of(finite))
            )
        return result

    return apply


def _log(x: Any, base: Any = None) -> Any:
    log = _elementary("log")
    return log(x) if base is None else log(x) / log(base)


def _hypot(*sides: Any) -> Any:
    return functools.reduce(_elementary("hypot"), sides) if len(sides) > 1 else abs(_float(sides[0]))


def _isclose(a: Any, b: Any, *, rel_tol: Any = 1e-9, abs_tol: Any = 0.0) -> Any:
    gap = abs(b - a)
    is_near = any_of([gap <= abs(rel_tol * b), gap <= abs(rel_tol * a), gap <= abs_tol])
    return either(a == b, both(is_near, condition("isfinite(%s)", gap)))


def _modf(x: Any) -> Any:
    whole = operation("trunc(%s)", _float(x))
    return _float(x) - whole, whole


def _test(name: str) -> Function:
    return lambda x: getattr(np, name)(_only(x)).item()


_MATH: dict[str, Function] = {
    **{name: _elementary(name) for name in (*UNARY, "erf", "atan2", "copysign", "pow", "fma")},
    "log": _log,
    "hypot": _hypot,
    "dist": lambda p, q: _hypot(*(_float(a) - _float(b) for a, b in zip(p, q, strict=True))),
    "fabs": lambda x: abs(_float(x)),
    "floor": lambda x: functions.floor(_only(x)),
    "ceil": lambda x: functions.ceil(_only(x)),
    "trunc": lambda x: functions.trunc(_only(x)),
    "radians": lambda x: _float(x) * (math.pi / 180),
    "degrees": lambda x: _float(x) * (180 / math.pi),
    "fmod": lambda a, b: functions.truncated_remainder(_float(a), _float(b)),
    "modf": _modf,
    "ldexp": lambda x, exponent: _float(x) * 2.0 ** operator.index(exponent),
    "fsum": lambda values: functions.exact_sum([_float(value) for value in values]),
    "sumprod": lambda p, q: functions.exact_sum([part for pair in zip(p, q, strict=True) for part in _split(*pair)]),
    "isclose": _isclose,
    **{name: _test(name) for name in ("isnan", "isinf", "isfinite")},
}
_CMATH: dict[str, Function] = {
    **{name: lambda z, function=function: function(_complex(z)) for name, function in complexes.FUNCTIONS.items()},
    "phase": complexes.phase,
    "polar": lambda z: (complexes.magnitude(z), complexes.phase(z)),
    "rect": complexes.from_polar,
    **{name: _test(name) for name in ("isnan", "isinf", "isfinite")},
}


def _split(a: Any, b: Any) -> tuple[Any, Any]:
    """Two numbers whose exact sum is the product."""
    rounded = _float(a) * _float(b)
    return rounded, fma(_float(a), _float(b), -rounded)


def _fma(*operands: Any) -> Any:
    return operation("fma(%s, %s, %s)", *operands) if is_traced(operands) else fused(*map(float, operands))


def fma(a: Any, b: Any, c: Any) -> Any:
    """a * b + c, rounded once, for each element. It also works on ordinary numbers, slowly and in float64."""
    if not any(isinstance(each, (np.ndarray, list, tuple)) for each in (a, b, c)):
        return _fma(a, b, c)
    result = np.frompyfunc(_fma, 3, 1)(*map(operand, (a, b, c)))
    if is_traced(result):
        return finished(result)
    if not isinstance(result, np.ndarray):
        return result
    return as_array(result.astype(np.float64)) if thread.tape else result.astype(np.float64)


def _if_traced(original: Function, version: Function | None) -> Function:
    name = f"{original.__module__}.{original.__name__}"

    def call(*arguments: Any, **options: Any) -> Any:
        if original.__name__ in ("fsum", "sumprod", "dist"):
            arguments = tuple(map(list, arguments))
        if not is_traced([*arguments, *options.values()]):
            return original(*arguments, **options)
        if version is None:
            refuse(f"`{name}` cannot be traced, because Bean has no such function. Pass its result in as an input")
        return version(*arguments, **options)

    return call


def replacement(original: Function) -> Function | None:
    """What a call of a built-in function does, if the function cannot take traced numbers."""
    module, name = original.__module__, original.__name__
    if module in ("math", "cmath") and vars(math if module == "math" else cmath).get(name) == original:
        version = (_MATH if module == "math" else _CMATH).get(name)
        return None if name in ("prod", "factorial", "comb", "perm", "gcd", "isqrt") else _if_traced(original, version)
    return _BUILTINS.get(original)


def _warn(message: Any, category: Any = None, stacklevel: int = 1, *rest: Any, **options: Any) -> None:
    # Past a fork, a warning is about rows that the user may never have.
    if not (thread.tape and thread.tape.path.is_conditional):
        warnings.warn(message, category, stacklevel + 2, *rest, **options)  # noqa: B028


_BUILTINS: dict[Any, Function] = {
    warnings.warn: _warn,
    min: _extreme("min"),
    max: _extreme("max"),
    all: _quantifier(all, all_of),
    any: _quantifier(any, any_of),
}
