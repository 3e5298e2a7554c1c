"""Counts the functions of `cases.py` that can be traced, and holds each program to its function on random rows."""

import inspect
import warnings
from typing import Any

import numpy as np
from cases import CASES, Case

import bean

ROWS = 25


def flat(result: Any) -> Any:
    if isinstance(result, (tuple, list)):
        return np.concatenate([flat(part) for part in result])
    return np.asarray(result, dtype=complex).ravel()


def agrees(program: bean.Program, case: Case) -> bool:
    random, (low, high) = np.random.default_rng(0), case.ends
    for _ in range(ROWS):
        arguments = [random.uniform(low, high, shape or None) for shape in case.shapes]
        found, expected = flat(program(*arguments)), flat(case.function(*arguments))
        scale = np.max(np.abs(expected), initial=0, where=np.isfinite(expected))
        if found.shape != expected.shape or not np.allclose(found, expected, 1e-9, 1e-9 * scale, equal_nan=True):
            return False
    return True


def name(case: Case) -> str:
    function = case.function
    return inspect.getsource(function).strip() if function.__name__ == "<lambda>" else function.__name__


def main() -> None:
    warnings.simplefilter("ignore")
    traced = wrong = 0
    for case in CASES:
        try:
            program = bean.trace(case.function, {f"x{index}": shape for index, shape in enumerate(case.shapes)})
        except bean.TraceError as error:
            print(f"refused  {name(case)}: {str(error).partition(': ')[2].partition('. ')[0]}")
            continue
        traced += 1
        if not agrees(program, case):
            wrong += 1
            print(f"WRONG    {name(case)}")
    print(f"{traced} of {len(CASES)} were traced (target 9 in 10), and {wrong} of those compute something else")
    raise SystemExit(wrong > 0)


if __name__ == "__main__":
    main()
