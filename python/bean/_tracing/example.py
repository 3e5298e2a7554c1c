"""Works out a trace's operations on the example that `along` gives, so that its conditions have answers."""

import functools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from .._formats import LAYOUTS, Format, join, rounded
from . import facts
from .fused import fused
from .tape import Node, Tape

#: Bean's functions of one argument, with their names in NumPy.
UNARY = {
    name: name
    for name in [
        "sqrt",
        "exp",
        "exp2",
        "expm1",
        "log",
        "log2",
        "log10",
        "log1p",
        "sin",
        "cos",
        "tan",
        "sinh",
        "cosh",
        "tanh",
        "cbrt",
    ]
}
UNARY |= {"a" + name: "arc" + name for name in ["sin", "cos", "tan", "sinh", "cosh", "tanh"]}
UNARY |= {"floor": "floor", "ceil": "ceil", "trunc": "trunc", "rint": "rint"}
SELECT = "%s if %s else %s"

_NUMBERS: dict[str, Callable[..., Any]] = {
    "%s + %s": operator.add,
    "%s - %s": operator.sub,
    "%s * %s": operator.mul,
    "%s / %s": np.divide,
    "-%s": operator.neg,
    "abs(%s)": abs,
    "erf(%s)": math.erf,
    "fma(%s, %s, %s)": fused,
    "min(%s, %s)": np.fmin,
    "max(%s, %s)": np.fmax,
    "pow(%s, %s)": np.power,
    "atan2(%s, %s)": math.atan2,
    "hypot(%s, %s)": np.hypot,
    "copysign(%s, %s)": math.copysign,
    **{f"{ours}(%s)": getattr(np, theirs) for ours, theirs in UNARY.items()},
}
_CONDITIONS: dict[str, Callable[..., Any]] = {
    facts.LESS: operator.lt,
    facts.AT_MOST: operator.le,
    facts.SAME: operator.eq,
    facts.NOT: operator.not_,
    facts.AND: operator.and_,
    facts.OR: operator.or_,
    "isnan(%s)": math.isnan,
    "isinf(%s)": math.isinf,
    "isfinite(%s)": math.isfinite,
    "signbit(%s)": np.signbit,
}
_CASTS = {f"{name}(%s)": name for name in LAYOUTS}


class Example:
    """What depends on an input that the example leaves out has no value."""

    def __init__(self, tape: Tape) -> None:
        self._tape = tape
        self._values: dict[str, Any] = {}
        self._formats: dict[str, Format] = {}
        self._log: list[tuple[Node, str]] = []
        tape.log = self._log

    def give(self, name: str, value: float, format: Format) -> None:
        self._values[name], self._formats[name] = rounded(value, format), format

    def value(self, name: str) -> Any:
        if name not in self._values:
            with np.errstate(all="ignore"):
                for (template, *operands), result in self._log:
                    self._work_out(result, template, operands)
            self._log.clear()
        return self._values.get(name)

    def _work_out(self, name: str, template: str, operands: list[str]) -> None:
        known = [self._formats[operand] for operand in operands if operand in self._formats]
        format = _CASTS.get(template) or (functools.reduce(join, known) if known else None)
        constants = self._tape.constants
        values: list[Any] = []
        for operand in operands:
            values.append(rounded(constants[operand], format) if operand in constants else self._values.get(operand))
        if None in values:
            return
        if template in _CONDITIONS:
            self._values[name] = bool(_CONDITIONS[template](*values))
            return
        if template == SELECT:
            result = values[0] if values[1] else values[2]
        elif template in _CASTS:
            result = values[0]
        elif template.startswith("%s^"):
            factors = [values[0]] * int(template[3:])
            result = functools.reduce(lambda a, b: rounded(a * b, format), factors, 1.0)
        else:
            result = _NUMBERS[template](*values)
        self._values[name], self._formats[name] = rounded(float(result), format), format
