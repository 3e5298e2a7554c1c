from typing import final

import numpy as np
from numpy.typing import NDArray

__all__ = ["Failure", "Diagnostic", "Definition", "Input", "Kernel", "Verification", "Least"]

class Failure(Exception): ...

@final
class Diagnostic:
    message: str
    help: str | None
    line: int
    column: int

@final
class Input:
    name: str
    shape: list[int]
    start: int
    stop: int
    grade: float

@final
class Least:
    error: float
    is_lower_bound: bool
    is_rough: bool
    inputs: list[float]

@final
class Verification:
    rows: int
    outside_model: int
    violations: int
    observed: list[float]
    certified: bool
    least: Least | None

@final
class Kernel:
    def run_double(
        self,
        given: list[tuple[NDArray[np.float64], bool]],
        outputs: NDArray[np.float64],
        rows: int,
        threads: int | None,
    ) -> None: ...
    def run_single(
        self,
        given: list[tuple[NDArray[np.float32], bool]],
        outputs: NDArray[np.float32],
        rows: int,
        threads: int | None,
    ) -> None: ...
    def verify_given(self, given: list[tuple[NDArray[np.float64], bool]]) -> Verification: ...
    def verify_random(self, count: int, seed: int) -> Verification: ...
    def search(self, seed: int) -> Verification: ...

@final
class Definition:
    def __new__(cls, source: str, entry: str | None) -> Definition: ...
    def judgment(self) -> str: ...
    def reason(self) -> Diagnostic | None: ...
    def inputs(self) -> list[Input]: ...
    def shape(self) -> list[int]: ...
    def result_grade(self) -> float | None: ...
    def is_single(self) -> bool: ...
    def components(self) -> list[float]: ...
    def bounds(self, bits: int) -> list[float]: ...
    def compile(self, is_single: bool) -> Kernel: ...
