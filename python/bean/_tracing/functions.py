"""Functions of real numbers, of which any may be traced, that make no fork. Each has Python's or NumPy's meaning."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import facts
from .example import SELECT
from .kinds import WHOLE_TYPES, Origin
from .real import Real, Whole, condition, converted, is_constant, is_real, number, operation, raise_if, unified
from .scalar import Traced
from .tape import refuse
from .truth import Truth, both, differ, either, is_truth, negation, require


def truth_of(value: Any) -> Any:
    """`bool(value)`, with no fork."""
    return value if type(value) is Truth else value != 0 if issubclass(type(value), Traced) else bool(value)


def is_nan(value: Any) -> Any:
    return condition("isnan(%s)", value) if isinstance(value, Traced) else value != value


def select(test: Any, yes: Any, no: Any) -> Any:
    """`yes if test else no`."""
    if type(test) is not Truth:
        return yes if test else no
    if is_truth(yes) and is_truth(no):
        return either(both(test, yes), both(negation(test), no))
    if not (is_real(yes) and is_real(no)):
        from .complex import Complex, parts

        return Complex(*(select(test, one, other) for one, other in zip(parts(yes), parts(no), strict=True)))
    kind, (first, second) = unified((yes, no))
    tape = kind.tape
    tape.has_loose_values |= first in tape.constants and second in tape.constants
    return number(kind, tape.write((SELECT, first, test.name, second)))


def extreme_number(name: str, values: Sequence[Any]) -> Any:
    """Bean's `min` or `max`, which passes over NaN."""
    traced = [value for value in values if isinstance(value, Traced)]
    constants = [value for value in values if not isinstance(value, Traced) and value == value]
    # An infinite start of a search changes nothing, and would cost the proof.
    constants = [value for value in constants if value != (math.inf if name == "min" else -math.inf)]
    if not traced:
        return functools.reduce(np.fmin if name == "min" else np.fmax, values)
    return functools.reduce(lambda a, b: operation(f"{name}(%s, %s)", a, b, is_whole=None), traced + constants)


def extreme_or_nan(name: str, values: Sequence[Any]) -> Any:
    """NumPy's `min` or `max`, which is NaN if any operand is."""
    result = extreme_number(name, values)
    for value in values:
        if value is not result:
            result = select(is_nan(value), value, result)
    return result


def extreme_or_first(name: str, values: Sequence[Any]) -> Any:
    """Python's `min` or `max`, which keeps a NaN only in first place."""
    first, result = values[0], extreme_number(name, values)
    if is_constant(first) and math.isinf(first):
        require(negation(is_nan(result)), f"`{name}` is given NaN")
    return result if result is first else select(is_nan(first), first, result)


def position_of_extreme(name: str, values: Sequence[Any], keeps_nan: bool) -> int:
    """Where the first least or greatest value is. This is the one function here that forks, once for each answer."""
    rests = [values[-1]]
    for value in reversed(values[1:-1]):
        rests.append((extreme_or_nan if keeps_nan else extreme_number)(name, [value, rests[-1]]))
    for position, (value, rest) in enumerate(zip(values[:-1], reversed(rests), strict=False)):
        if keeps_nan:
            is_chosen = either(value <= rest if name == "min" else value >= rest, is_nan(value))
        else:
            is_beaten = rest < value if name == "min" else rest > value
            is_chosen = negation(is_beaten) if position == 0 else both(negation(is_beaten), negation(is_nan(value)))
        if is_chosen:
            return position
    return len(values) - 1


def sign(x: Any) -> Any:
    return select(x > 0, 1, select(x < 0, -1, abs(x)))


def power(base: Any, exponent: Any) -> Any:
    if not (is_real(base) and is_real(exponent)):
        from .complex import complex_power

        return complex_power(base, exponent)
    if isinstance(exponent, Traced) or not (exponent == 0.5 or float(exponent).is_integer()):
        result = operation("pow(%s, %s)", base, exponent)
    else:
        kind, (text, _) = unified((base, exponent))
        count = abs(int(exponent))
        template = "sqrt(%s)" if exponent == 0.5 else f"%s^{count}"
        result = number(kind.but(is_whole=kind.is_whole and exponent >= 0), kind.tape.write((template, text)))
        kind.tape.has_loose_values |= exponent == 0
        if exponent < 0:
            return 1 / result
    raise_if(result.kind, OverflowError("Numerical result out of range"), lambda: condition("isinf(%s)", result))
    return result


def _whole(name: str, x: Any) -> Any:
    if type(x) is Whole:
        return x.item()
    wide = converted(x, None, Origin.PYTHON)
    raise_if(wide.kind, ValueError("cannot convert float NaN to integer"), lambda: is_nan(wide))
    raise_if(wide.kind, OverflowError("cannot convert float infinity to integer"), lambda: abs(wide) == math.inf)
    whole = operation(f"{name}(%s)", wide, is_whole=True)
    # An integer has no negative zero.
    return whole + 0


floor, ceil, trunc = (functools.partial(_whole, name) for name in ("floor", "ceil", "trunc"))


def nearest(x: Real, digits: Any = None) -> Any:
    if digits is None:
        return _whole("rint", x)
    if x.kind.origin is not Origin.NUMPY and digits != 0:
        refuse("Python rounds to decimal places through a string, which cannot be traced. `numpy.round` can be")
    return to_decimals(x, digits)


def to_decimals(x: Any, digits: int) -> Any:
    """As NumPy does it."""
    scale = 10.0 ** abs(digits)
    if digits == 0:
        return operation("rint(%s)", x, is_whole=None)
    return operation("rint(%s)", x * scale) / scale if digits > 0 else operation("rint(%s)", x / scale) * scale


def _divided_magnitudes(a: Any, b: Any) -> tuple[Any, Any]:
    """The whole quotient of |a| and |b|, and the remainder. Both are exact."""
    kind, _ = unified((a, b))
    raise_if(kind, ZeroDivisionError("float modulo"), lambda: b == 0)
    a, b = abs(a), abs(b)
    count = operation("floor(%s)", operation("%s / %s", a, b))
    # The quotient may have been rounded up to a whole number.
    count = select(condition(facts.LESS, operation("fma(%s, %s, %s)", -count, b, a), 0), count - 1, count)
    rest = operation("fma(%s, %s, %s)", -count, b, a)
    is_wrong = either(condition(facts.LESS, rest, 0), condition(facts.AT_MOST, b, rest))
    require(
        negation(either(is_wrong, both(is_nan(rest), negation(is_nan(count))))), "a quotient is too large to be exact"
    )
    return count, rest


def truncated_remainder(a: Any, b: Any) -> Any:
    """C's `fmod`."""
    return operation("copysign(%s, %s)", _divided_magnitudes(a, b)[1], a)


def divided(a: Any, b: Any) -> Any:
    """Python's `divmod`."""
    if not (is_real(a) and is_real(b)):
        return NotImplemented
    if is_constant(b) and b == 1 and isinstance(a, Real):
        count = operation("floor(%s)", a)
        rest = a - count
        count = select(is_nan(rest), rest, count)
    else:
        count, rest = _divided_magnitudes(a, b)
        has_unlike_signs = differ(a < 0, b < 0)
        steps_down = both(has_unlike_signs, rest != 0)
        count = select(steps_down, -count - 1, select(has_unlike_signs, -count, count))
        rest = operation("copysign(%s, %s)", select(steps_down, abs(b) - rest, rest), b)
    is_whole = all(isinstance(operand, WHOLE_TYPES) for operand in (a, b))
    return tuple(number(part.kind.but(is_whole=is_whole), part.name) for part in (count, rest))


def quotient(a: Any, b: Any) -> Any:
    parts = divided(a, b)
    return parts if parts is NotImplemented else parts[0]


def remainder(a: Any, b: Any) -> Any:
    parts = divided(a, b)
    return parts if parts is NotImplemented else parts[1]


def log_of_sum(a: Any, b: Any) -> Any:
    """NumPy's `logaddexp`, as its C code works it out."""
    tail = operation("log1p(%s)", operation("exp(%s)", -abs(operation("%s - %s", a, b))))
    return select(a == b, a + math.log(2), extreme_number("max", [a, b]) + tail)


def exact_sum(values: Sequence[Any]) -> Any:
    """`math.fsum`: the exact sum, rounded once. It takes about 3n² operations."""
    # Shewchuk's expansion: numbers that do not overlap, from the smallest, whose exact sum is that of the values.
    partials: list[Any] = []
    for value in values:
        for index, partial in enumerate(partials):
            value, partials[index] = _sum_and_error(value, partial)
        partials.append(value)

    # Add from the top until a sum is inexact. The next partial that is not zero then settles a tie.
    total, error, below = partials.pop(), 0.0, 0.0
    for partial in reversed(partials):
        is_exact = error == 0
        below = select(both(negation(is_exact), below == 0), partial, below)
        new_total, new_error = _sum_and_error(total, partial)
        total, error = select(is_exact, new_total, total), select(is_exact, new_error, error)
    other = total + 2 * error
    leans_over = either(both(error < 0, below < 0), both(error > 0, below > 0))
    total = select(both(leans_over, other - total == 2 * error), other, total)
    require(condition("isfinite(%s)", total), "`fsum` meets a number that is not finite")
    return total


def _sum_and_error(a: Any, b: Any) -> tuple[Any, Any]:
    total = a + b
    from_b = total - a
    return total, (a - (total - from_b)) + (b - from_b)
