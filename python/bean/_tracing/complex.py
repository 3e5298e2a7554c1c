"""Complex numbers, as pairs of reals with the textbook's formulas."""

import math
from typing import Any

import numpy as np

from .functions import select
from .kinds import Origin
from .real import ADD, DIVIDE, MULTIPLY, OPERATORS, SUBTRACT, Real, is_constant, is_real, operation
from .scalar import Traced, refusal
from .truth import both, negation


def is_complex(value: Any) -> bool:
    return type(value) is Complex or isinstance(value, (complex, np.complexfloating))


def parts(value: Any) -> tuple[Any, Any]:
    return (value.real, value.imag) if is_complex(value) else (value, 0.0)


def _is(value: Any, constant: int) -> bool:
    return is_constant(value) and value == constant


# A part that is the constant 0 or ±1 costs no operation, so that `1j * x` is exact and a real operand stays cheap.
def _times(a: Any, b: Any) -> Any:
    for constant, other in ((a, b), (b, a)):
        if is_constant(constant) and constant in (0, 1, -1):
            return constant if constant == 0 else other if constant == 1 else -other
    return a * b


def _plus(a: Any, b: Any) -> Any:
    return b if _is(a, 0) else a if _is(b, 0) else a + b


def _minus(a: Any, b: Any) -> Any:
    return a if _is(b, 0) else -b if _is(a, 0) else a - b


def arithmetic(template: str, x: Any, y: Any) -> Any:
    """An operation of which one operand is traced, and one is not a real number."""
    for own, other in ((x, y), (y, x)):
        if type(other) in (list, tuple) and isinstance(own, np.generic) and template != MULTIPLY:
            return OPERATORS[template](*(own._as_array() if each is own else each for each in (x, y)))
    if not all(is_real(operand) or is_complex(operand) for operand in (x, y)):
        return NotImplemented
    (a, b), (c, d) = parts(x), parts(y)
    if template == ADD:
        return Complex(_plus(a, c), _plus(b, d))
    if template == SUBTRACT:
        return Complex(_minus(a, c), _minus(b, d))
    if template == MULTIPLY:
        return Complex(_minus(_times(a, c), _times(b, d)), _plus(_times(a, d), _times(b, c)))
    if _is(d, 0):
        return Complex(a / c, b / c)
    size = _plus(_times(c, c), _times(d, d))
    return Complex(_plus(_times(a, c), _times(b, d)) / size, _minus(_times(b, c), _times(a, d)) / size)


def equal(x: Any, y: Any) -> Any:
    if not all(is_real(operand) or is_complex(operand) for operand in (x, y)):
        return NotImplemented
    (a, b), (c, d) = parts(x), parts(y)
    return both(a == c, b == d)


def _function(name: str, *operands: Any) -> Any:
    if any(isinstance(operand, Traced) for operand in operands):
        return operation(f"{name}({', '.join(['%s'] * len(operands))})", *operands)
    return -math.inf if name == "log" and operands[0] == 0 else getattr(math, name)(*operands)


def magnitude(z: Any) -> Any:
    return _function("hypot", *parts(z))


def phase(z: Any) -> Any:
    return _function("atan2", *reversed(parts(z)))


def from_polar(size: Any, angle: Any) -> "Complex":
    return Complex(_times(size, _function("cos", angle)), _times(size, _function("sin", angle)))


def exp(z: Any) -> "Complex":
    a, b = parts(z)
    return from_polar(_function("exp", a), b)


def log(z: Any) -> "Complex":
    return Complex(_function("log", magnitude(z)), phase(z))


def sqrt(z: Any) -> "Complex":
    a, b = parts(z)
    larger = _function("sqrt", (abs(a) + magnitude(z)) / 2) if not _is(b, 0) else _function("sqrt", abs(a))
    smaller = 0.0 if _is(b, 0) else select(larger == 0, 0.0, operation("%s / %s", abs(b), 2 * larger))
    return Complex(select(a < 0, smaller, larger), _function("copysign", select(a < 0, larger, smaller), b))


def sin(z: Any) -> "Complex":
    a, b = parts(z)
    return Complex(_times(_function("sin", a), _function("cosh", b)), _times(_function("cos", a), _function("sinh", b)))


def cos(z: Any) -> "Complex":
    a, b = parts(z)
    return Complex(
        _times(_function("cos", a), _function("cosh", b)), -_times(_function("sin", a), _function("sinh", b))
    )


FUNCTIONS = {"exp": exp, "log": log, "sqrt": sqrt, "sin": sin, "cos": cos}


def complex_power(base: Any, exponent: Any) -> Any:
    if not all(is_real(operand) or is_complex(operand) for operand in (base, exponent)):
        return NotImplemented
    if not (is_constant(exponent) and float(exponent).is_integer()):
        return sqrt(base) if is_constant(exponent) and exponent == 0.5 else exp(exponent * log(base))
    product: Any = 1 + 0j
    for _ in range(abs(int(exponent))):
        product = product * base
    return product if exponent >= 0 else 1 / product


def _operator(template: str, is_reflected: bool) -> Any:
    return lambda self, other: arithmetic(template, *((other, self) if is_reflected else (self, other)))


class Complex(Traced):
    """Either part may be a constant."""

    __slots__ = ("real", "imag")

    def __init__(self, real: Any, imag: Any) -> None:
        self.real = real
        self.imag = imag

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        is_numpy = any(isinstance(part, Real) and part.kind.origin is Origin.NUMPY for part in (self.real, self.imag))
        return self.dtype.type if is_numpy else complex

    @property
    def dtype(self) -> np.dtype[Any]:
        sizes = [part.dtype.itemsize for part in (self.real, self.imag) if isinstance(part, Real)]
        return np.dtype(np.complex64 if sizes and max(sizes) <= 4 else np.complex128)

    __add__, __radd__ = _operator(ADD, False), _operator(ADD, True)
    __sub__, __rsub__ = _operator(SUBTRACT, False), _operator(SUBTRACT, True)
    __mul__, __rmul__ = _operator(MULTIPLY, False), _operator(MULTIPLY, True)
    __truediv__, __rtruediv__ = _operator(DIVIDE, False), _operator(DIVIDE, True)
    __pow__ = complex_power
    __eq__ = equal
    __hash__ = Traced.__hash__
    __abs__ = magnitude
    __pos__ = item = Traced._same

    def __rpow__(self, base: Any) -> Any:
        return complex_power(base, self)

    def __ne__(self, other: object) -> Any:
        truth = equal(self, other)
        return truth if truth is NotImplemented else negation(truth)

    def __bool__(self) -> bool:
        return not equal(self, 0)

    def __neg__(self) -> "Complex":
        return Complex(-self.real, -self.imag)

    def conjugate(self) -> "Complex":
        return Complex(self.real, -self.imag)

    conj = conjugate
    __lt__ = __le__ = __gt__ = __ge__ = refusal("complex numbers have no order")
    __float__ = __complex__ = Real.__complex__
