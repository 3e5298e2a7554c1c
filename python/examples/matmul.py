"""Tests NumPy's own float32 `matmul`, with a tolerance that is proved and not guessed."""

from collections.abc import Callable
from typing import Any

import numpy as np

import bean

ROWS, LENGTH = 4, 256
#: In any order of summation, each term of a row's dot product meets at most LENGTH roundings.
PROGRAM = bean.trace(np.matmul, {"A": (ROWS, LENGTH), "x": (LENGTH, 1)}, exact=["x"])
TOLERANCE = PROGRAM.bounds(np.float32)["A"]


def through_half(A: Any, x: Any) -> Any:
    """A kernel that quietly keeps only 11 bits of each input, as some accelerators do."""
    return A.astype(np.float16).astype(np.float32) @ x.astype(np.float16).astype(np.float32)


def judged(kernel: Callable[[Any, Any], Any]) -> bean.Report:
    random = np.random.default_rng(0)
    A = random.standard_normal((200, ROWS, LENGTH), dtype=np.float32)
    x = random.standard_normal((200, LENGTH, 1), dtype=np.float32)
    return PROGRAM.verify(A, x, outputs=kernel(A, x))


if __name__ == "__main__":
    print(f"A backward error of {TOLERANCE:.3g} is allowed.\n")
    for kernel in (np.matmul, through_half):
        print(f"{kernel.__name__}:", judged(kernel), "", sep="\n")
