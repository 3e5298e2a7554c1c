"""The Q of a QR factorisation, by classical Gram-Schmidt and by Householder's reflections."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

import bean


def gram_schmidt(A: Any) -> Any:
    Q = np.zeros(A.shape)
    for j in range(A.shape[1]):
        v = A[:, j] - Q[:, :j] @ (Q[:, :j].T @ A[:, j])
        Q[:, j] = v / np.linalg.norm(v)
    return Q


def householder(A: Any) -> Any:
    R, (rows, columns) = A.copy(), A.shape
    Q = np.eye(rows)
    for j in range(columns):
        v = R[j:, j].copy()
        v[0] += math.copysign(np.linalg.norm(v), v[0])
        v /= np.linalg.norm(v)
        R[j:, j:] -= 2 * np.outer(v, v @ R[j:, j:])
        Q[:, j:] -= 2 * np.outer(Q[:, j:] @ v, v)
    return Q[:, :columns]


def lost_orthogonality(method: Callable[[Any], Any]) -> bean.Report:
    """QᵀQ is exactly the identity, so its absolute error is what rounding has cost. This searches for the largest."""

    def gram_matrix(A: Any) -> Any:
        Q = method(A)
        return Q.T @ Q

    # Columns whose entries all lie near 1 are nearly parallel.
    return bean.trace(gram_matrix, {"A": (4, 3)}).verify(search=True, ranges={"A": (1, 1.0001)}, errors=["absolute"])


if __name__ == "__main__":
    for method in (gram_schmidt, householder):
        print(f"{method.__name__}:", lost_orthogonality(method), "", sep="\n")
