"""Kahan's compensated sum against the plain one."""

from collections.abc import Callable
from typing import Any

import bean


def plain(x: Any) -> Any:
    total = x[0]
    for term in x[1:]:
        total += term
    return total


def kahan(x: Any) -> Any:
    total, lost = x[0], 0.0
    for term in x[1:]:
        corrected = term - lost
        new_total = total + corrected
        lost = (new_total - total) - corrected
        total = new_total
    return total


def measured(method: Callable[[Any], Any]) -> bean.Report:
    """The errors of 1,000 random sums, each of 1,000 numbers between 1 and 2."""
    return bean.trace(method, {"x": 1000}).verify(random=1000, ranges={"x": (1, 2)})


if __name__ == "__main__":
    for method in (plain, kahan):
        print(measured(method), end="\n\n")
