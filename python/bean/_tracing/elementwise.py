"""What each ufunc does to single numbers."""

import functools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _formats as formats
from . import complex as complexes
from . import functions, truth
from .complex import Complex, is_complex
from .elements import TRACED_TYPES
from .example import UNARY
from .failures import COMPILED
from .functions import select, truth_of
from .real import condition, operation
from .scalar import Traced
from .tape import refuse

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
EXTREMES = {
    "maximum": _extreme("max", functions.extreme_or_nan),
    "minimum": _extreme("min", functions.extreme_or_nan),
    "fmax": _extreme("max", functions.extreme_number),
    "fmin": _extreme("min", functions.extreme_number),
}
#: NumPy's loops over objects call Python's operators for these.
NATIVE = {
    "add": _operator("add"),
    "subtract": _operator("sub"),
    "multiply": _operator("mul"),
    "divide": _operator("truediv"),
}

#: By name, what each ufunc does to numbers of which at least one is traced. The last few are SciPy's.
TABLE: dict[str, Function] = {
    **NATIVE,
    **EXTREMES,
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


def on_numbers(ufunc: np.ufunc) -> Function:
    function = TABLE.get(ufunc.__name__)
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
