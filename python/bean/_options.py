"""The options of `verify` and `bound`, checked and put as the extension reads them."""

import operator
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import Floats, leading_axes, numbers_of
from ._native import Input
from ._results import Form

Ranges = list[tuple[str, tuple[float, float]]]


@dataclass(frozen=True)
class Question:
    errors: list[str]
    normwise: bool
    perturb: list[str]
    ranges: Ranges
    outputs: Floats | None


@dataclass(frozen=True)
class Request:
    ranges: Ranges
    fixed: list[tuple[str, list[float]]]
    errors: list[str]
    perturb: list[str]
    effort: float
    real_inputs: bool
    function_ulps: float
    seed: int
    threads: int | None
    plot: bool = False


def taken(named: dict[str, Any], inputs: list[Input], defaults: dict[str, Any]) -> dict[str, Any]:
    """Takes the options out of a call's keywords. An input's name hides an option of the same name."""
    names = [declared.name for declared in inputs]
    for name in named.keys() - defaults.keys() - set(names):
        raise TypeError(f"{name!r} is not an input, nor an option: expected {names}, or one of {list(defaults)}")
    return defaults | {key: named.pop(key) for key in defaults if key in named and key not in names}


def whole(name: str, value: Any, least: int) -> int:
    number = operator.index(value)
    if not least <= number < 2**63:
        raise ValueError(f"{name} must be a whole number from {least} up to 2**63, but is {number}")
    return number


def words(given: str | Iterable[str] | None) -> list[str]:
    return [given] if isinstance(given, str) else list(given or ())


def ranges_of(given: Any, inputs: list[Input]) -> Ranges:
    """From a dict by the name of an input or of a part such as "x[0]", or from one pair for all the inputs."""
    if given is None:
        return []
    shapes = {declared.name: tuple(declared.shape) for declared in inputs}
    by_name = given if isinstance(given, Mapping) else dict.fromkeys(shapes, given)
    ranges: Ranges = []
    for name, pair in by_name.items():
        try:
            low, high = (np.asarray(end, dtype=np.float64) for end in pair)
            if low.ndim or high.ndim:
                low, high = (np.broadcast_to(end, shapes.get(name, ())) for end in (low, high))
        except (TypeError, ValueError):
            message = f"the range of {name!r} must be a pair (low, high) of numbers, or of arrays of that input's shape"
            raise ValueError(message) from None
        for index in np.ndindex(low.shape):
            ranges.append((name + "".join(f"[{each}]" for each in index), (float(low[index]), float(high[index]))))
    return ranges


def fixed_of(named: Mapping[str, Any], inputs: list[Input]) -> list[tuple[str, list[float]]]:
    fixed = []
    for declared in inputs:
        if declared.name in named:
            array, shape = numbers_of(declared.name, named[declared.name]), tuple(declared.shape)
            if array.shape != shape:
                raise ValueError(f"{declared.name!r} has shape {array.shape}, but one value of shape {shape} fixes it")
            fixed.append((declared.name, array.astype(np.float64).ravel().tolist()))
    return fixed


def outputs_of(given: Any, form: Form, rows: tuple[int, ...]) -> Floats:
    """Results that were computed elsewhere, flat. They must have the shape that a call would give them."""

    def read(value: Any, shape: tuple[int, ...]) -> Floats:
        array = numbers_of("outputs", value)
        if leading_axes("outputs", shape, array) != rows:
            raise ValueError(f"'outputs' has shape {array.shape}, but the results of these rows have {rows + shape}")
        return array.astype(np.float64).reshape(*rows, -1)

    return np.concatenate(form.flatten(given, read), axis=-1).ravel()
