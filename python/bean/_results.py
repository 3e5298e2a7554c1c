"""The form of a function's result, and how a kernel's flat outputs are put back into it."""

import math
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray


@dataclass(frozen=True)
class ArrayForm:
    """An array. A number has the shape ()."""

    shape: tuple[int, ...]

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def fill(self, outputs: NDArray[Any]) -> Any:
        """`outputs` has the rows' axes, and then one of `size` numbers."""
        array = outputs.reshape(outputs.shape[:-1] + self.shape)
        return array[()] if array.ndim == 0 else array


@dataclass(frozen=True)
class TupleForm:
    parts: tuple["Form", ...]

    @property
    def size(self) -> int:
        return sum(part.size for part in self.parts)

    def fill(self, outputs: NDArray[Any]) -> Any:
        filled, start = [], 0
        for part in self.parts:
            filled.append(part.fill(outputs[..., start : start + part.size]))
            start += part.size
        return tuple(filled)


Form = ArrayForm | TupleForm
