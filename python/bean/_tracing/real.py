"""A real number that writes down what is done to it."""

import math
import operator
import sys
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from .. import _formats as formats
from .._formats import Format
from .._native import Number
from . import facts, frames
from .kinds import WHOLE_TYPES, Kind, Origin, kind_of, promotion
from .scalar import Traced, refusal
from .tape import STALE, current, refuse
from .truth import Truth, negation, require

ADD, SUBTRACT, MULTIPLY, DIVIDE = "%s + %s", "%s - %s", "%s * %s", "%s / %s"
OPERATORS = {ADD: operator.add, SUBTRACT: operator.sub, MULTIPLY: operator.mul, DIVIDE: operator.truediv}
#: Deciding more conditions than this, for the value of one integer, would make too many paths.
_MOST_COUNTED = 12
_NO_VALUE = (
    "a traced number has no value, so it cannot go to compiled code, such as LAPACK, or into an array of floats that "
    "was made outside the function. Write the step out in Python, or make the array with numpy.zeros or numpy.array"
)


def is_constant(value: Any) -> bool:
    """Whether it is an ordinary real number."""
    if isinstance(value, np.generic):
        is_real = value.dtype.kind in "biuf" or formats.is_float(value.dtype)
        return is_real and not isinstance(value, Traced)
    return isinstance(value, (int, float, Fraction)) and not isinstance(value, Traced)


def is_real(value: Any) -> bool:
    return type(value) in (Real, Whole, Truth) or is_constant(value)


def number(kind: Kind, name: str) -> "Real":
    return (Whole if kind.is_whole else Real)(kind, name)


def text_of(value: Any) -> str:
    """How the formula writes a real number of this trace, or a constant."""
    tape = current()
    if type(value) is Truth:
        value = value.number()
    if isinstance(value, Real):
        return value.name if value.kind.tape is tape else refuse(STALE)
    return tape.literal(_plain(value))


def _plain(constant: Any) -> Any:
    if isinstance(constant, WHOLE_TYPES):
        return int(constant)
    return constant if type(constant) is np.longdouble else float(constant)


def unified(values: Sequence[Any]) -> tuple[Kind, list[str]]:
    """The kind of an operation on real numbers, and the text of each, with the casts that NumPy would make."""
    values = [value.number() if type(value) is Truth else value for value in values]
    types = [value.kind if isinstance(value, Real) else type(value) for value in values]
    tape = next((each.tape for each in types if type(each) is Kind), None) or current()
    kind, casts = promotion(tape, tuple(types))
    texts = [value.name if isinstance(value, Real) else tape.literal(_plain(value)) for value in values]
    for position in casts:
        texts[position] = tape.write((f"{kind.format}(%s)", texts[position]))
    return kind, texts


def operation(template: str, *operands: Any, is_whole: bool | None = False) -> "Real":
    """With `is_whole=None`, the result is an integer if all the operands are."""
    kind, texts = unified(operands)
    return number(kind.but(is_whole=is_whole), kind.tape.write((template, *texts)))


def condition(template: str, *operands: Any) -> Any:
    kind, texts = unified(operands)
    return Truth(kind.tape, (template, *texts), kind.origin is Origin.NUMPY)


def converted(value: Any, format: Format, origin: Origin, is_explicit: bool = False) -> "Real":
    """A real number in another format. `None` is float64, which the default stands for unless the user named it."""
    value = value.number() if type(value) is Truth else value
    tape = value.kind.tape if isinstance(value, Real) else current()
    text, known = (value.name, value.kind.format) if isinstance(value, Real) else (text_of(value), None)
    if format is None and (known is not None or is_explicit):
        format = "f64"
    return Real(kind_of(tape, format, origin), text if format == known else tape.write((f"{format}(%s)", text)))


def raise_if(kind: Kind, error: Exception, happens: Callable[[], Any]) -> None:
    """Python raises where a formula gives infinity or NaN. That needs a path only if the function may catch it."""
    if kind.origin is not Origin.NUMPY and kind.tape.is_caught(type(error)) and happens():
        raise error


def _remember(own: "Real", other: Any, kind: Kind, texts: list[str]) -> None:
    """Lets the extension do the next such operation by itself, if this one needed no cast."""
    if type(own) is not Real or own.name not in texts or kind.tape.log is not None:
        return
    if type(other) is Real and other.kind.format == own.kind.format:
        key: object = other.kind
    elif type(other) in (int, float, np.float64):
        key = type(other)
    else:
        return
    own.kind.mixes[key] = kind
    if kind.origin is Origin.NUMPY:
        own.kind.quotients[key] = kind


def _note_count(result: "Real", template: str, a: Any, b: Any) -> None:
    counts, size = result.kind.tape.counts, 0
    for operand in (a, b):
        if isinstance(operand, Real) and operand.name not in counts:
            return
        size += counts[operand.name][0] if isinstance(operand, Real) else 1
    if size <= _MOST_COUNTED:
        counts[result.name] = (size, lambda: OPERATORS[template](int(a), int(b)))


def _comparison(template: str, is_reflected: bool = False, is_negated: bool = False) -> Callable[["Real", Any], Any]:
    def apply(self: "Real", other: Any) -> Any:
        if not is_real(other):
            from .complex import equal

            truth = equal(self, other) if template == facts.SAME else NotImplemented
        else:
            truth = condition(template, other, self) if is_reflected else condition(template, self, other)
        if truth is NotImplemented:
            return truth
        truth = negation(truth) if is_negated else truth
        # `is True` would be false of a traced condition.
        is_needed_now = self.kind.origin is not Origin.NUMPY and self.kind.tape.copies.compares_identity_with_bools
        return bool(truth) if is_needed_now else truth

    return apply


def _from_functions(name: str, is_reflected: bool = False) -> Callable[..., Any]:
    def apply(self: "Real", *others: Any) -> Any:
        from . import functions

        return getattr(functions, name)(*((*others, self) if is_reflected else (self, *others)))

    return apply


class Real(Number, Traced):
    __slots__ = ()

    def _arithmetic(self, sign: str, other: Any, is_reflected: bool) -> Any:
        template = f"%s{sign}%s"
        a, b = (other, self) if is_reflected else (self, other)
        if not is_real(other):
            from .complex import arithmetic

            return arithmetic(template, a, b)
        if not isinstance(other, Traced) and math.isinf(other) and template in (ADD, SUBTRACT):
            # A running maximum may start at -inf, and be subtracted from. That stays a constant, out of the formula.
            require(condition("isfinite(%s)", self), "infinity meets a number that is not finite")
            return -other if template == SUBTRACT and not is_reflected else other

        kind, texts = unified((a, b))
        _remember(self, other, kind, texts)
        if template == DIVIDE:
            kind = kind.but(is_whole=False)
            raise_if(kind, ZeroDivisionError("float division by zero"), lambda: b == 0)
        result = number(kind, kind.tape.write((template, *texts)))
        if kind.is_whole:
            _note_count(result, template, a, b)
        return result

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        if self.kind.origin is Origin.NUMPY:
            return self.dtype.type
        return int if self.kind.is_whole else float

    @property
    def dtype(self) -> np.dtype[Any]:
        return formats.WHOLE if self.kind.is_whole else formats.dtype_of(self.kind.format)

    __pow__, __rpow__ = _from_functions("power"), _from_functions("power", True)
    __mod__, __rmod__ = _from_functions("remainder"), _from_functions("remainder", True)
    __floordiv__, __rfloordiv__ = _from_functions("quotient"), _from_functions("quotient", True)
    __divmod__, __rdivmod__ = _from_functions("divided"), _from_functions("divided", True)
    __floor__, __ceil__, __trunc__ = _from_functions("floor"), _from_functions("ceil"), _from_functions("trunc")
    __round__ = _from_functions("nearest")

    __lt__, __gt__ = _comparison(facts.LESS), _comparison(facts.LESS, is_reflected=True)
    __le__, __ge__ = _comparison(facts.AT_MOST), _comparison(facts.AT_MOST, is_reflected=True)
    __eq__, __ne__ = _comparison(facts.SAME), _comparison(facts.SAME, is_negated=True)
    __hash__ = Traced.__hash__

    def __bool__(self) -> bool:
        return not self == 0  # noqa: SIM201

    def __neg__(self) -> "Real":
        return number(self.kind, self.kind.tape.write(("-%s", self.name)))

    def __abs__(self) -> "Real":
        return number(self.kind, self.kind.tape.write(("abs(%s)", self.name)))

    __pos__ = conj = conjugate = Traced._same
    real = property(Traced._same)
    imag = 0.0

    def item(self) -> "Real":
        """As a Python number."""
        wide = converted(self, None, Origin.PYTHON)
        return number(wide.kind.but(is_whole=self.kind.is_whole), wide.name)

    tolist = item

    def is_integer(self) -> Any:
        return (self - operation("floor(%s)", self)) == 0

    def __float__(self) -> float:
        if not frames.is_remainder(sys._getframe(1)):
            refuse(_NO_VALUE)
        # It is being formatted with `%`, as for the message of an exception.
        self.kind.tape.has_printed = True
        return math.nan

    def __int__(self) -> int:
        return math.trunc(self).__index__()  # type: ignore[no-any-return]

    __complex__ = refusal(_NO_VALUE)


class Whole(Real):
    """An integer that depends on the inputs, as `int(x)` does."""

    __slots__ = ()

    def __index__(self) -> int:
        if count := self.kind.tape.counts.get(self.name):
            return count[1]()

        def equals(value: int) -> Any:
            return condition(facts.SAME, self, value)

        return self.kind.tape.path.index(self.name, equals, condition(facts.LESS, self, 0))

    __int__ = __index__

    def __float__(self) -> float:
        return float(self.__index__())

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(self.__index__())

    def __and__(self, mask: Any) -> Any:
        is_low_bits = type(mask) is int and mask >= 0 and mask & (mask + 1) == 0
        return self % (mask + 1) if is_low_bits else self.__index__() & mask

    def __lshift__(self, count: Any) -> Any:
        return self * (1 << count)

    def __rshift__(self, count: Any) -> Any:
        return self // (1 << count)

    def __rlshift__(self, value: Any) -> Any:
        return value << self.__index__()

    def __or__(self, other: Any) -> Any:
        return self.__index__() | other

    def __xor__(self, other: Any) -> Any:
        return self.__index__() ^ other

    def __invert__(self) -> Any:
        return -1 - self

    __rand__, __ror__, __rxor__ = __and__, __or__, __xor__
