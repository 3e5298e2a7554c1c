"""Versions of NumPy's routines that sort and search. They join the others in `ROUTINES`."""

import functools
import operator
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .._formats import OBJECT
from . import elements, functions
from .array import as_array, delivered
from .elements import objects
from .functions import is_nan, select
from .routines import ROUTINES, given, multiarray, replaces
from .truth import both, either, negation
from .ufuncs import finished, operand

__all__ = ["ROUTINES"]


def _along(function: Callable[[list[Any]], Any], a: Any, axis: Any) -> tuple[Any, int]:
    """Applies a function from lists to lists along an axis."""
    held = operand(as_array(a))
    held, axis = (held.ravel(), 0) if axis is None else (held, axis)
    moved = np.moveaxis(held, axis, -1)
    rows = [function(list(moved[index])) for index in np.ndindex(moved.shape[:-1])]
    return finished(np.moveaxis(np.array(rows, OBJECT).reshape(*moved.shape[:-1], -1), -1, axis)), axis


def _position(name: str, a: Any, axis: Any = None, out: Any = None, *, keepdims: Any = False) -> Any:
    found, along = _along(lambda values: [functions.position_of_extreme(name, values, keeps_nan=True)], a, axis)
    if given(keepdims, False):
        return delivered(found.reshape((1,) * np.ndim(a)) if axis is None else found, out)
    return delivered(found.squeeze(along)[()], out)


ROUTINES[np.argmax] = functools.partial(_position, "max")
ROUTINES[np.argmin] = functools.partial(_position, "min")


def _exchanges(count: int) -> Iterator[tuple[int, int]]:
    """The pairs that Batcher's merge exchange compares, which sorts any list of this length."""
    run = 1
    while run < count:
        gap = run
        while gap:
            for start in range(gap % run, count - gap, 2 * gap):
                for low in range(start, min(start + gap, count - gap)):
                    if low // (2 * run) == (low + gap) // (2 * run):
                        yield low, low + gap
            gap //= 2
        run *= 2


@replaces(np.sort)
def _sort(a: Any, axis: Any = -1, *_: Any, **__: Any) -> Any:
    def in_order(values: list[Any]) -> list[Any]:
        for low, high in _exchanges(len(values)):
            # NaN goes to the end.
            values[low], values[high] = np.fmin(values[low], values[high]), np.maximum(values[low], values[high])
        return values

    return _along(in_order, a, axis)[0]


@replaces(np.argsort)
def _argsort(a: Any, axis: Any = -1, *_: Any, **__: Any) -> Any:
    def order(values: list[Any]) -> list[int]:
        def compare(i: int, j: int) -> int:
            return -1 if either(values[i] < values[j], both(is_nan(values[j]), negation(is_nan(values[i])))) else 1

        return sorted(range(len(values)), key=functools.cmp_to_key(compare))

    return _along(order, a, axis)[0]


ROUTINES[np.partition] = lambda a, kth, axis=-1, *_, **__: _sort(a, axis)
ROUTINES[np.argpartition] = lambda a, kth, axis=-1, *_, **__: _argsort(a, axis)


@replaces(np.searchsorted)
def _searchsorted(a: Any, v: Any, side: str = "left", sorter: Any = None) -> Any:
    knots = operand(a) if sorter is None else operand(a)[sorter]
    before = operator.lt if side == "left" else operator.le

    def place(value: Any) -> int:
        low, high = 0, len(knots)
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if either(before(knots[middle], value), is_nan(value)) else (low, middle)
        return low

    return finished(np.frompyfunc(place, 1, 1)(operand(v)))


@replaces(multiarray.interp)
def _interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Any:
    knots, values = (objects(as_array(each).astype(elements.normal(float))) for each in (xp, fp))

    def at(point: Any) -> Any:
        result = select(point > knots[-1], values[-1] if right is None else right, values[-1])
        for i in reversed(range(len(knots) - 1)):
            slope = (values[i + 1] - values[i]) / (knots[i + 1] - knots[i])
            result = select(point < knots[i + 1], slope * (point - knots[i]) + values[i], result)
        return select(is_nan(point), point, select(point < knots[0], values[0] if left is None else left, result))

    return finished(np.frompyfunc(at, 1, 1)(operand(x)))
