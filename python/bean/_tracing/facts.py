"""What the conditions that a path has passed imply about later ones. It spares paths that no row can take."""

from dataclasses import dataclass

from .._formats import rounded
from .tape import Tape

# How two numbers can lie, as bits of a set. They are unordered if one is NaN.
BELOW, EQUAL, ABOVE, UNORDERED = 1, 2, 4, 8
ANY = BELOW | EQUAL | ABOVE | UNORDERED

LESS, AT_MOST, SAME = "%s < %s", "%s <= %s", "%s == %s"
NOT, AND, OR = "not %s", "%s and %s", "%s or %s"
_HOLDS_ON = {LESS: BELOW, AT_MOST: BELOW | EQUAL, SAME: EQUAL}
#: How far to look into `and`, `or` and `not`.
_DEPTH = 4


def _mirrored(orders: int) -> int:
    return orders & (EQUAL | UNORDERED) | (ABOVE if orders & BELOW else 0) | (BELOW if orders & ABOVE else 0)


def needs_equality(tape: Tape, condition: str, outcome: bool) -> bool:
    template, *operands = tape.conditions[condition]
    return needs_equality(tape, operands[0], not outcome) if template == NOT else template == SAME and outcome


@dataclass
class _Limit:
    """A number is at most `value`, or NaN."""

    value: float
    is_strict: bool
    may_be_nan: bool


class Facts:
    def __init__(self, tape: Tape) -> None:
        self._tape = tape
        self._outcomes: dict[str, bool] = {}
        self._orders: dict[tuple[str, str], int] = {}
        #: By name and sign: a limit on the number, or on its negative.
        self._limits: dict[tuple[str, int], _Limit] = {}

    def learn(self, condition: str, outcome: bool, depth: int = _DEPTH) -> None:
        self._outcomes[condition] = outcome
        template, *operands = self._tape.conditions[condition]
        if template in _HOLDS_ON:
            a, b = operands
            orders = self._possible(a, b) & (_HOLDS_ON[template] if outcome else ~_HOLDS_ON[template])
            self._learn_order(a, b, orders)
            self._learn_order(b, a, _mirrored(orders))
        elif depth and (template == NOT or template == (AND if outcome else OR)):
            for operand in operands:
                self.learn(operand, outcome != (template == NOT), depth - 1)

    def implied(self, condition: str, depth: int = _DEPTH) -> bool | None:
        if condition in self._outcomes:
            return self._outcomes[condition]
        template, *operands = self._tape.conditions[condition]
        if template in _HOLDS_ON:
            orders = self._possible(*operands)
            return False if not orders & _HOLDS_ON[template] else None if orders & ~_HOLDS_ON[template] else True
        if not depth or template not in (NOT, AND, OR):
            return None
        parts = [self.implied(operand, depth - 1) for operand in operands]
        if template == NOT:
            return None if parts[0] is None else not parts[0]
        deciding = template == OR
        return deciding if deciding in parts else None if None in parts else not deciding

    def _learn_order(self, a: str, b: str, orders: int) -> None:
        self._orders[a, b] = orders
        if b not in self._tape.constants:
            return
        for sign, excluded in ((1, ABOVE), (-1, BELOW)):
            limit = _Limit(sign * self._tape.constants[b], not orders & EQUAL, bool(orders & UNORDERED))
            known = self._limits.get((a, sign))
            if not orders & excluded and (known is None or limit.value <= known.value):
                self._limits[a, sign] = limit

    def _possible(self, a: str, b: str) -> int:
        if a == b:
            return self._orders.get((a, b), EQUAL | UNORDERED)
        return self._orders.get((a, b), ANY) & self._allowed(a, b) & _mirrored(self._allowed(b, a))

    def _allowed(self, name: str, literal: str) -> int:
        """How a number can lie against a literal, given its limits."""
        value, orders = self._tape.constants.get(literal), ANY
        if value is None or value != value:
            return orders
        for sign, beyond in ((1, ABOVE), (-1, BELOW)):
            limit = self._limits.get((name, sign))
            if limit is None:
                continue
            if not limit.may_be_nan:
                orders &= ~UNORDERED
            if limit.value <= sign * value:
                orders &= ~beyond
                # Two literals may round to one number in the format of the comparison.
                if limit.is_strict or all(rounded(limit.value, f) < rounded(sign * value, f) for f in self._formats()):
                    orders &= ~EQUAL
        return orders

    def _formats(self) -> set[str]:
        return {kind.format or "f32" for kind in self._tape.kinds.values()}
