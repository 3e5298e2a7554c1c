"""A number that writes down what is done to it."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np

from ._errors import TraceError
from ._tape import Tape

_HAS = "A formula has + - * /, whole powers, abs, numpy.sqrt and bean.fma"


def literal(number: object) -> str | None:
    """A constant's exact value as a formula writes it, or None if it is no real number."""
    if isinstance(number, (int, np.integer, np.bool_)):
        return str(int(number)) if number >= 0 else f"({int(number)})"
    if not isinstance(number, (float, np.floating)):
        return None
    if not np.isfinite(number):
        raise TraceError(f"a formula has no constant {number}: its bounds hold only for finite numbers")
    over, under = number.as_integer_ratio()
    over = abs(over)
    # The decimal 0.1 would mean a tenth, which the float is not.
    short = repr(abs(float(number)))
    text = (
        short if under <= 1024 and Fraction(short) == Fraction(over, under) else f"{over:#x}p-{under.bit_length() - 1}"
    )
    return f"(-{text})" if np.signbit(number) else text


def _operation(template: str) -> Callable[["Tracer", object], "Tracer"]:
    def apply(self: "Tracer", other: object) -> "Tracer":
        text = self.operand(other)
        if text is None:
            # NumPy then applies the operation to each element of an array.
            return NotImplemented  # type: ignore[no-any-return]
        return Tracer(self.tape, self.tape.assign(template.format(self.name, text)))

    return apply


def _refusal(message: str) -> Callable[..., NoReturn]:
    def refuse(*_: object) -> NoReturn:
        raise TraceError(message)

    return refuse


_compare = _refusal(
    "a traced number has no value, so it cannot be compared or tested. Trace a version without this branch, pivot "
    "search or maximum, with the choice made beforehand and passed in as an ordinary Python value"
)
_convert = _refusal(
    "a traced number cannot become a Python number. Write numpy.sqrt for math.sqrt and abs for math.fabs. To store "
    f"it in an array, make that with numpy.zeros_like(an_input) or dtype=object. {_HAS}"
)


class Tracer:
    __slots__ = ("tape", "name")

    def __init__(self, tape: Tape, name: str) -> None:
        self.tape = tape
        self.name = name

    def operand(self, other: object) -> str | None:
        """How a formula writes something that is combined with this number."""
        if type(other) is Tracer:
            if other.tape is not self.tape:
                raise TraceError("these traced numbers come from different traces: do not keep one between calls")
            return other.name
        if isinstance(other, (complex, np.complexfloating)):
            raise TraceError("a formula has only real numbers: write out the real and the imaginary part")
        return literal(other)

    def _apply(self, template: str) -> "Tracer":
        return Tracer(self.tape, self.tape.assign(template.format(self.name)))

    __add__ = _operation("{0} + {1}")
    __radd__ = _operation("{1} + {0}")
    __sub__ = _operation("{0} - {1}")
    __rsub__ = _operation("{1} - {0}")
    __mul__ = _operation("{0} * {1}")
    __rmul__ = _operation("{1} * {0}")
    __truediv__ = _operation("{0} / {1}")
    __rtruediv__ = _operation("{1} / {0}")

    def __pow__(self, exponent: object) -> "Tracer":
        if isinstance(exponent, np.ndarray):
            return NotImplemented
        if not isinstance(exponent, (int, float, np.integer, np.floating)) or not float(exponent).is_integer():
            raise TraceError("an exponent must be a whole constant: write numpy.sqrt(x) for x ** 0.5")
        return self._apply(f"{{0}}^{int(exponent)}" if exponent >= 0 else f"1 / {{0}}^{-int(exponent)}")

    def __neg__(self) -> "Tracer":
        return self._apply("-{0}")

    def __abs__(self) -> "Tracer":
        return self._apply("abs({0})")

    def sqrt(self) -> "Tracer":
        return self._apply("sqrt({0})")

    def _same(self, *_: object) -> "Tracer":
        return self

    fabs = __abs__
    __pos__ = __copy__ = __deepcopy__ = conj = conjugate = copy = item = _same
    real = property(_same)
    imag = 0

    def __repr__(self) -> str:
        return f"<traced {self.name}>"

    __hash__ = object.__hash__
    __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = __bool__ = _compare
    __float__ = __int__ = __complex__ = __round__ = __floor__ = __ceil__ = __trunc__ = _convert
    __rpow__ = _refusal(f"a traced number cannot be an exponent. {_HAS}")
    __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = _refusal(f"a traced number has no // or %. {_HAS}")


# NumPy applies a function such as `exp` to an object by calling the method of that name.
for _name, _function in vars(np).items():
    if isinstance(_function, np.ufunc) and not hasattr(Tracer, _name):
        _advice = "Pass its result in as an input, or write out the approximation that computes it"
        setattr(Tracer, _name, _refusal(f"numpy.{_name} cannot be traced. {_advice}. {_HAS}"))


def _fma(a: Any, b: Any, c: Any) -> Any:
    for tracer in (a, b, c):
        if type(tracer) is Tracer:
            operands = [tracer.operand(number) for number in (a, b, c)]
            if None in operands:
                raise TraceError(f"bean.fma takes real numbers, but was given {a!r}, {b!r} and {c!r}")
            return Tracer(tracer.tape, tracer.tape.assign("fma({}, {}, {})".format(*operands)))
    a, b, c = float(a), float(b), float(c)
    if not (math.isfinite(a) and math.isfinite(b)):
        return a * b + c
    if not math.isfinite(c):
        return c
    exact = Fraction(a) * Fraction(b) + Fraction(c)
    try:
        # The plain expression is exact too when the result is zero, and has the right sign.
        return float(exact) if exact else a * b + c
    except OverflowError:
        return math.inf if exact > 0 else -math.inf


def fma(a: Any, b: Any, c: Any) -> Any:
    """a * b + c, rounded once, for each element. It also works on ordinary numbers, slowly and in float64."""
    if not any(isinstance(operand, (np.ndarray, list, tuple)) for operand in (a, b, c)):
        return _fma(a, b, c)
    result = np.frompyfunc(_fma, 3, 1)(a, b, c)
    if not isinstance(result, np.ndarray) or any(type(number) is Tracer for number in result.flat):
        return result
    return result.astype(np.float64)
