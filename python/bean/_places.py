"""Leads from a line of a traced formula back to the line of Python that wrote it."""

import linecache
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Place:
    file: str
    line: int

    @property
    def text(self) -> str:
        return linecache.getline(self.file, self.line).strip()

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"


@dataclass(frozen=True, eq=False)
class Places:
    distinct: list[Place | None]
    #: For each line of the formula, an index into `distinct`.
    indices: NDArray[np.int32]

    def of(self, line: int) -> Place | None:
        """Lines count from 1."""
        return self.distinct[self.indices[line - 1]] if 0 < line <= len(self.indices) else None
