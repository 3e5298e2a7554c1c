"""The form of a function's result, and how a kernel's flat outputs are put back into it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: Checks that an array has this shape after its rows' axes, and gives it one axis in place of the shape.
Reader = Callable[[Any, tuple[int, ...]], NDArray[Any]]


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

    def flatten(self, given: Any, read: Reader) -> list[NDArray[Any]]:
        """The reverse of `fill`, in pieces that are still to be broadcast and joined."""
        return [read(given, self.shape)]

    def __str__(self) -> str:
        return f"an array of shape {self.shape}" if self.shape else "a number"


@dataclass(frozen=True)
class ComplexForm:
    """A complex array. Each real part is followed by its imaginary part."""

    shape: tuple[int, ...]

    @property
    def size(self) -> int:
        return 2 * math.prod(self.shape)

    def fill(self, outputs: NDArray[Any]) -> Any:
        is_double = outputs.dtype == np.float64
        pairs = np.ascontiguousarray(outputs, np.float64 if is_double else np.float32)
        return ArrayForm(self.shape).fill(pairs.view(np.complex128 if is_double else np.complex64))

    def flatten(self, given: Any, read: Reader) -> list[NDArray[Any]]:
        array = np.asanyarray(given)
        pairs = np.stack([read(array.real, self.shape), read(array.imag, self.shape)], axis=-1)
        return [pairs.reshape(*pairs.shape[:-2], self.size)]

    def __str__(self) -> str:
        return f"a complex array of shape {self.shape}" if self.shape else "a complex number"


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

    def flatten(self, given: Any, read: Reader) -> list[NDArray[Any]]:
        if not isinstance(given, (tuple, list)) or len(given) != len(self.parts):
            raise ValueError(f"'outputs' must have the form of a call's result, which is {self}")
        return [piece for part, value in zip(self.parts, given, strict=True) for piece in part.flatten(value, read)]

    def __str__(self) -> str:
        return f"a tuple of ({', '.join(map(str, self.parts))})"


Form = ArrayForm | ComplexForm | TupleForm
