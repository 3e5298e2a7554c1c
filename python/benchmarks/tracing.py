"""Times `bean.trace`, with the proof. Each figure is the least of three runs.

A plain Python loop of the same length is timed beside each million operations, since it tells how fast the machine is.
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import bean


def horner(p: Any, x: Any) -> Any:
    y = p[0]
    for coefficient in p[1:]:
        y = y * x + coefficient
    return y


def lu(A: Any) -> Any:
    A, n = A.copy(), len(A)
    for k in range(n):
        for i in range(k + 1, n):
            A[i, k] /= A[k, k]
            for j in range(k + 1, n):
                A[i, j] -= A[i, k] * A[k, j]
    return A


def solve(A: Any, b: Any) -> Any:
    """With a comparison for each candidate pivot and a test for zero, which makes more paths than `argmax` does."""
    rows, n = [[*row, right] for row, right in zip(A, b, strict=True)], len(b)
    for k in range(n):
        p = k
        for i in range(k + 1, n):
            if abs(rows[i][k]) > abs(rows[p][k]):
                p = i
        if rows[p][k] == 0:
            raise ZeroDivisionError("the matrix is singular")
        rows[k], rows[p] = rows[p], rows[k]
        for i in range(k + 1, n):
            factor = rows[i][k] / rows[k][k]
            rows[i] = [own - factor * pivot for own, pivot in zip(rows[i], rows[k], strict=True)]
    x = [0.0] * n
    for i in reversed(range(n)):
        x[i] = (rows[i][n] - sum(rows[i][j] * x[j] for j in range(i + 1, n))) / rows[i][i]
    return x


def seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
        if isinstance(result, bean.Program) and len(result.source) > 10**7 and not result.proved:
            raise SystemExit(result.reason)
    return min(times)


MILLIONS = {
    "Norm 500,000": partial(bean.trace, np.linalg.norm, {"x": 500_000}),
    "Horner 500,000": partial(bean.trace, horner, {"p": 500_001, "x": ()}, exact=["x"]),
    "LU 115, by elements": partial(bean.trace, lu, {"A": (115, 115)}, termwise=["A"]),
}


def main() -> None:
    plain = seconds(partial(lu, np.eye(115) + 0.001))
    print(f"LU 115 on floats, a million operations in Python: {plain:.2f} s")
    for name, work in MILLIONS.items():
        took = seconds(work)
        print(f"{name:28}{took:6.2f} s (target 3), {took / plain:.1f} times that")
    took = seconds(partial(bean.trace, solve, {"A": (4, 4), "b": 4}))
    print(f"{'Solve 4 x 4 with pivoting':28}{took:6.2f} s (target 2)")


if __name__ == "__main__":
    main()
