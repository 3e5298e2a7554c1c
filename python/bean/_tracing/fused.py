"""A fused multiply-add of ordinary floats, which `math` has only from Python 3.13."""

import math
from fractions import Fraction


def fused(a: float, b: float, c: float) -> float:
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
