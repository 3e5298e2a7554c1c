"""Races Bean against Numba's compiled loops, which do the same operations in the same order, and against NumPy.

The contenders take turns, and each figure is a median. Run it with `python benchmarks/race.py`.
"""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numba
import numpy as np
from numba import prange

import bean

ROUNDS = 7
Function = Callable[..., Any]


def horner(p: Any, x: Any) -> Any:
    y = p[0]
    for coefficient in p[1:]:
        y = y * x + coefficient
    return y


def cholesky(A: Any) -> Any:
    L = np.zeros_like(A)
    for i in range(len(A)):
        for j in range(i + 1):
            s = A[i, j]
            for k in range(j):
                s = s - L[i, k] * L[j, k]
            L[i, j] = np.sqrt(s) if i == j else s / L[j, j]
    return L


def softmax(x: Any) -> Any:
    e = np.exp(x - np.max(x, axis=-1, keepdims=True))
    return e / np.sum(e, axis=-1, keepdims=True)


def horner_loops(p: Any, x: Any) -> Any:
    out = np.empty(len(x))
    for row in prange(len(x)):
        y, point = p[0], x[row]
        for k in range(1, len(p)):
            y = y * point + p[k]
        out[row] = y
    return out


def norm_loops(x: Any) -> Any:
    out = np.empty(len(x))
    for row in prange(len(x)):
        s = x[row, 0] * x[row, 0]
        for k in range(1, x.shape[1]):
            s = s + x[row, k] * x[row, k]
        out[row] = np.sqrt(s)
    return out


def cholesky_loops(A: Any) -> Any:
    L, n = np.empty_like(A), A.shape[1]
    for row in prange(len(A)):
        for i in range(n):
            for j in range(i + 1):
                s = A[row, i, j]
                for k in range(j):
                    s = s - L[row, i, k] * L[row, j, k]
                L[row, i, j] = np.sqrt(s) if i == j else s / L[row, j, j]
            for j in range(i + 1, n):
                L[row, i, j] = 0.0
    return L


def softmax_loops(x: Any) -> Any:
    out = np.empty_like(x)
    for row in prange(len(x)):
        top, total = x[row, 0], 0.0
        for k in range(1, x.shape[1]):
            top = max(top, x[row, k])
        for k in range(x.shape[1]):
            out[row, k] = np.exp(x[row, k] - top)
            total += out[row, k]
        for k in range(x.shape[1]):
            out[row, k] /= total
    return out


@dataclass
class Race:
    name: str
    trace: Callable[[], bean.Program]
    loops: Function
    numpy: Function
    arguments: Callable[[np.random.Generator], tuple[Any, ...]]
    #: How far Numba's results may differ, relative to their size. Its functions are not correctly rounded.
    tolerance: float = 0


RACES = [
    Race(
        "Horner 100",
        lambda: bean.trace(horner, {"p": 101, "x": ()}, exact=["x"]),
        horner_loops,
        np.polyval,
        lambda random: (random.uniform(-1, 1, 101), random.uniform(-1, 1, 4_000_000)),
    ),
    Race(
        "Norm 100",
        lambda: bean.trace(np.linalg.norm, {"x": 100}),
        norm_loops,
        partial(np.linalg.norm, axis=1),
        lambda random: (random.uniform(-1, 1, (1_000_000, 100)),),
    ),
    Race(
        "Cholesky 8",
        lambda: bean.trace(cholesky, {"A": (8, 8)}, termwise=["A"]),
        cholesky_loops,
        np.linalg.cholesky,
        lambda random: (random.uniform(-1, 1, (1_000_000, 8, 8)) + 9 * np.eye(8),),
    ),
]
SOFTMAX = Race(
    "Softmax 32",
    lambda: bean.trace(softmax, {"x": 32}),
    softmax_loops,
    softmax,
    lambda random: (random.uniform(-5, 5, (200_000, 32)),),
    tolerance=1e-15,
)


def timed(function: Function, *arguments: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    result = function(*arguments)
    return time.perf_counter() - start, result


def measure(race: Race, threads: int) -> tuple[float, float]:
    """Prints a line, and returns how many times sooner Bean gives a result, and the first one."""
    arguments = race.arguments(np.random.default_rng(0))
    numba.set_num_threads(threads)
    tracing, program = timed(race.trace)
    program.threads = threads
    loops = numba.njit(parallel=threads > 1, error_model="numpy")(race.loops)
    (our_first, ours), (their_first, theirs) = timed(program, *arguments), timed(loops, *arguments)
    if not (np.allclose(ours, theirs, race.tolerance, 0) if race.tolerance else np.array_equal(ours, theirs)):
        raise SystemExit(f"{race.name}: Numba gives other results")
    del ours, theirs

    rounds = [[timed(contender, *arguments)[0] for contender in (program, loops)] for _ in range(ROUNDS)]
    our_time, their_time = (statistics.median(column) for column in zip(*rounds, strict=True))
    numpy_time = min(timed(race.numpy, *arguments)[0] for _ in range(2))
    our_first += tracing
    print(
        f"{race.name:12}{threads:8}{our_time * 1e3:9.1f}{their_time * 1e3:9.1f}{numpy_time * 1e3:9.1f}"
        f"{their_time / our_time:8.2f}{our_first * 1e3:12.1f}{their_first * 1e3:13.1f}{their_first / our_first:8.1f}"
    )
    return their_time / our_time, their_first / our_first


def main() -> None:
    # Numba's own start-up is paid once in a process, so it is not charged to any one race.
    numba.njit(lambda x: x + 1)(1)
    print("Milliseconds. A first result includes tracing, proving and compiling. NumPy's routines use one thread.")
    print("             threads     Bean    Numba    NumPy   ratio  Bean first  Numba first   ratio")
    for threads in (1, 2):
        speeds, firsts = zip(*(measure(race, threads) for race in RACES), strict=True)
        mean, first = statistics.geometric_mean(speeds), statistics.geometric_mean(firsts)
        print(
            f"  mean {mean:.2f} (target 3), least {min(speeds):.2f} (target 1), first results {first:.1f} (target 10)"
        )
        print(f"  softmax {measure(SOFTMAX, threads)[0]:.2f} (target 1)")


if __name__ == "__main__":
    main()
