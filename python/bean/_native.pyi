from typing import Any, final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

from ._options import Question, Request
from ._tracing.kinds import Kind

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
    is_exact: bool

@final
class Least:
    error: float
    is_lower_bound: bool
    is_rough: bool
    inputs: list[float]

@final
class Found:
    error: float
    row: int
    inputs: list[float]
    outputs: list[float]
    exact: list[float]
    is_lower_bound: bool
    caveat: str | None

@final
class Verification:
    rows: int
    outside_model: int
    violations: int
    observed: list[float]
    certified: bool
    epsilon: float
    largest: list[Found | None]
    breakdown: Found | None
    least: Least | None
    conclusion: str
    text: str

@final
class Bracket:
    proved: float | None
    reason: str | None
    same_branch: float | None
    found: float | None
    inputs: list[float]
    outputs: list[float]

@final
class Cause:
    line: int
    column: int
    share: float

@final
class Hazard:
    kind: str
    message: str
    line: int
    column: int
    inputs: list[float] | None

@final
class Bounds:
    largest: list[Bracket | None]
    result: list[tuple[float, float]]
    causes: list[Cause]
    hazards: list[Hazard]
    boxes: int
    plot: str | None
    text: str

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
    def verify_given(self, given: list[tuple[NDArray[np.float64], bool]], asked: Question) -> Verification: ...
    def verify_random(self, count: int, seed: int, asked: Question) -> Verification: ...
    def search(self, seed: int, asked: Question) -> Verification: ...

@final
class Definition:
    def __new__(cls, source: str, entry: str | None) -> Definition: ...
    def in_precision(self, name: str) -> Definition: ...
    def precision(self) -> str: ...
    def inputs(self) -> list[Input]: ...
    def shape(self) -> list[int]: ...
    def formats(self) -> tuple[list[str], list[str]] | None: ...
    def judgment(self) -> str: ...
    def reason(self) -> Diagnostic | None: ...
    def unit(self) -> str: ...
    def grades(self) -> list[float]: ...
    def result_grade(self) -> float | None: ...
    def components(self) -> list[float]: ...
    def bounds(self, bits: int | None) -> list[float]: ...
    def bound(self, request: Request) -> Bounds: ...
    def compile(self) -> Kernel: ...

@final
class Lines:
    pinned: int
    def __new__(cls, prefix: str, most: int) -> Lines: ...
    def write(self, expression: str, site: int) -> str | None: ...
    def learn_site(self, code: object, offset: int, site: int) -> None: ...
    def close(self) -> tuple[str, bytes]: ...

class Number:
    kind: Kind
    name: str
    def __new__(cls, kind: Kind, name: str) -> Self: ...
    def __add__(self, other: Any) -> Any: ...
    def __radd__(self, other: Any) -> Any: ...
    def __sub__(self, other: Any) -> Any: ...
    def __rsub__(self, other: Any) -> Any: ...
    def __mul__(self, other: Any) -> Any: ...
    def __rmul__(self, other: Any) -> Any: ...
    def __truediv__(self, other: Any) -> Any: ...
    def __rtruediv__(self, other: Any) -> Any: ...
