"""Gaussian elimination with and without partial pivoting."""

from functools import partial
from typing import Any

import numpy as np

import bean


def solve(A: Any, b: Any, pivoting: bool) -> Any:
    A, b, n = A.copy(), b.copy(), len(b)
    for k in range(n - 1):
        if pivoting:
            p = k + np.argmax(np.abs(A[k:, k]))
            A[[k, p]], b[[k, p]] = A[[p, k]], b[[p, k]]
        for i in range(k + 1, n):
            factor = A[i, k] / A[k, k]
            A[i, k + 1 :] -= factor * A[k, k + 1 :]
            b[i] -= factor * b[k]
    x = np.zeros(n)
    for i in reversed(range(n)):
        x[i] = (b[i] - A[i, i + 1 :] @ x[i + 1 :]) / A[i, i]
    return x


def lu(A: Any) -> Any:
    """L and U in one matrix, for the rows in the order that partial pivoting gives them."""
    A, n = A.copy(), len(A)
    for k in range(n - 1):
        p = k + np.argmax(np.abs(A[k:, k]))
        A[[k, p]] = A[[p, k]]
        A[k + 1 :, k] /= A[k, k]
        A[k + 1 :, k + 1 :] -= np.outer(A[k + 1 :, k], A[k, k + 1 :])
    return A


def measured(pivoting: bool) -> bean.Report:
    """The normwise errors on random 4 × 4 systems whose first entry is tiny. One program has every choice of pivots."""
    program = bean.trace(partial(solve, pivoting=pivoting), {"A": (4, 4), "b": 4})
    return program.verify(random=1000, ranges={"A": (-1, 1), "A[0][0]": (1e-9, 2e-9), "b": (-1, 1)}, normwise=True)


def factored(size: int) -> bean.Program:
    """Proves the textbook's bound on PA - LU, for the pivots that one random matrix has."""
    example = np.random.default_rng(0).normal(size=(size, size))
    return bean.trace(lu, {"A": (size, size)}, termwise=["A"], along={"A": example})


if __name__ == "__main__":
    print("Without pivoting:", measured(pivoting=False), "", sep="\n")
    print("With partial pivoting:", measured(pivoting=True), "", sep="\n")
    print(factored(50))
