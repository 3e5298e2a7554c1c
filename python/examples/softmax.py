"""A softmax in half precision, with and without the shift by the largest number."""

from collections.abc import Callable
from typing import Any

import numpy as np

import bean


def naive(x: Any) -> Any:
    e = np.exp(x)
    return e / e.sum()


def shifted(x: Any) -> Any:
    e = np.exp(x - x.max())
    return e / e.sum()


def bounded(method: Callable[[Any], Any]) -> bean.Bounds:
    """What can be proved for four scores between 8 and 12. The exponential of 11.1 is already too large for f16."""
    program = bean.trace(method, {"x": 4}, formats={"x": "f16"})
    return program.bound(ranges={"x": (8, 12)}, errors=["absolute"])


if __name__ == "__main__":
    for method in (naive, shifted):
        print(bounded(method), end="\n\n")
