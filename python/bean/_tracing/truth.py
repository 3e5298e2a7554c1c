"""The outcome of a comparison. It becomes a fork only when Python asks whether it is true."""

import operator
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from .. import _formats as formats
from . import facts
from .example import SELECT
from .kinds import Origin, kind_of
from .scalar import Traced
from .tape import STALE, Tape, refuse


class Truth(Traced):
    __slots__ = ("tape", "name", "is_numpy")

    def __init__(self, tape: Tape, node: tuple[str, ...], is_numpy: bool) -> None:
        self.tape = tape
        self.name = tape.write_condition(node)
        #: Whether it stands for a `numpy.bool_`, for which `+` is `or`.
        self.is_numpy = is_numpy

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return np.bool_ if self.is_numpy else bool

    @property
    def dtype(self) -> np.dtype[Any]:
        return formats.BOOL

    def __bool__(self) -> bool:
        return self.tape.path.decide(self.name)

    def __index__(self) -> int:
        return int(bool(self))

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(bool(self))

    def __float__(self) -> float:
        return float(bool(self))

    def as_numpy(self) -> "Truth":
        return self if self.is_numpy else Truth(self.tape, self.tape.conditions[self.name], True)

    def item(self) -> "Truth":
        return Truth(self.tape, self.tape.conditions[self.name], False)

    def number(self) -> Any:
        """1 or 0."""
        from .real import Whole

        tape = self.tape
        tape.has_loose_values = True
        name = tape.write((SELECT, tape.literal(1), self.name, tape.literal(0)))
        tape.counts[name] = (1, self.__index__)
        return Whole(kind_of(tape, None, Origin.PYTHON, is_whole=True), name)

    def __invert__(self) -> Any:
        return negation(self) if self.is_numpy else -1 - self.number()

    def __neg__(self) -> Any:
        return -self.number()

    __pos__ = __abs__ = number


def is_truth(value: object) -> bool:
    return type(value) in (Truth, bool, np.bool_)


def negation(a: Any) -> Any:
    if type(a) is not Truth:
        return not a
    template, *operands = a.tape.conditions[a.name]
    node = a.tape.conditions[operands[0]] if template == facts.NOT else (facts.NOT, a.name)
    return Truth(a.tape, node, a.is_numpy)


def _connective(template: str, deciding: bool) -> Callable[[Any, Any], Any]:
    def connect(a: Any, b: Any) -> Any:
        if type(a) is not Truth:
            return deciding if bool(a) == deciding else b
        if type(b) is not Truth:
            return deciding if bool(b) == deciding else a
        if a.tape is not b.tape:
            refuse(STALE)
        return a if a.name == b.name else Truth(a.tape, (template, a.name, b.name), a.is_numpy or b.is_numpy)

    return connect


both = _connective(facts.AND, deciding=False)
either = _connective(facts.OR, deciding=True)


def differ(a: Any, b: Any) -> Any:
    return either(both(a, negation(b)), both(negation(a), b))


def all_of(conditions: Iterable[Any]) -> Any:
    result = True
    for condition in conditions:
        result = both(result, condition)
    return result


def any_of(conditions: Iterable[Any]) -> Any:
    result = False
    for condition in conditions:
        result = either(result, condition)
    return result


def require(condition: Any, otherwise: str) -> None:
    """Puts the rows on which a condition fails outside the domain."""
    if type(condition) is Truth:
        condition.tape.path.decide(condition.name, otherwise)


_LOGICAL: dict[str, Callable[[Any, Any], Any]] = {
    "and": both,
    "or": either,
    "xor": differ,
    "ne": differ,
    "eq": lambda a, b: negation(differ(a, b)),
}
_LOGICAL_IN_NUMPY = {"add": either, "mul": both}


def _operation(name: str, is_reflected: bool) -> Callable[[Truth, Any], Any]:
    arithmetic = getattr(operator, f"__{name}__")

    def apply(self: Truth, other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        if is_truth(other):
            is_numpy = self.is_numpy or isinstance(other, np.bool_)
            if logical := _LOGICAL.get(name) or (_LOGICAL_IN_NUMPY.get(name) if is_numpy else None):
                result = logical(self, other)
                return np.bool_(result) if is_numpy and type(result) is bool else result
        return arithmetic(other, self.number()) if is_reflected else arithmetic(self.number(), other)

    return apply


for _name in ["add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "and", "or", "xor"]:
    setattr(Truth, f"__{_name}__", _operation(_name, is_reflected=False))
    setattr(Truth, f"__r{_name}__", _operation(_name, is_reflected=True))
for _name in ["lt", "le", "gt", "ge", "eq", "ne"]:
    setattr(Truth, f"__{_name}__", _operation(_name, is_reflected=False))
