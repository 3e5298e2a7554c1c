"""Calls a function on traced numbers, and has the formula that they write analysed."""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _formats
from ._arrays import numbers_of
from ._options import whole, words
from ._program import Program
from ._tracing.tape import MOST_OPERATIONS
from ._tracing.writing import Parameter, written

Shape = int | Sequence[int]
_MOST_NUMBERS = 2 * MOST_OPERATIONS


def trace(
    function: Callable[..., Any],
    shapes: Mapping[str, Shape],
    exact: Iterable[str] = (),
    termwise: Iterable[str] = (),
    mixed: bool = False,
    *,
    formats: Mapping[str, DTypeLike] | None = None,
    along: Mapping[str, ArrayLike] | None = None,
    iterations: int | None = None,
) -> Program:
    """Analyses the operations that `function` carries out, in the order in which it carries them out.

    `shapes` names its arguments in call order, with () for a number. Inputs in `exact` are never perturbed. `termwise`
    and `mixed` ask for the two weaker claims. `formats` gives inputs a format, as a name such as "f16" or as a dtype.

    A function with branches is called once for each path. With `along`, only the path of that example is followed. With
    `iterations`, each condition forks that many times at most on one path. Other rows are outside the domain.
    """
    if not callable(function):
        raise TypeError(f"{function!r} is not a function. To analyse the text of a formula, use bean.check")
    lengths = {_valid(name): _lengths(name, shape) for name, shape in shapes.items()}
    exact, termwise = _inputs("exact", exact, lengths), _inputs("termwise", termwise, lengths)
    claims = [f"exact {name}" for name in exact] + [f"termwise {name}" for name in termwise] + ["mixed"] * bool(mixed)
    named = {name: _format(name, given) for name, given in _by_input("formats", formats, lengths).items()}
    examples = {
        name: _example(name, given, lengths[name]) for name, given in _by_input("along", along, lengths).items()
    }
    iterations = None if iterations is None else whole("iterations", iterations, 1)

    parameters = [Parameter(name, shape, named.get(name), examples.get(name)) for name, shape in lengths.items()]
    formula = written(function, parameters, claims, iterations)
    name = getattr(function.func if isinstance(function, partial) else function, "__name__", "function")
    return Program(formula.source, name=name, form=formula.form, places=formula.places, domain=formula.domain)


def _valid(name: str) -> str:
    if not (isinstance(name, str) and name.isidentifier() and all(c.isalpha() or c in "0123456789_" for c in name)):
        raise ValueError(f"{name!r} cannot name an input: use letters, digits and underscores")
    return name


def _lengths(name: str, shape: Any) -> tuple[int, ...]:
    try:
        lengths = tuple(map(operator.index, shape if isinstance(shape, (tuple, list)) else [shape]))
    except TypeError:
        raise TypeError(f"the shape of {name!r} must be a length or a tuple of them, such as 3, (2, 2) or ()") from None
    if any(length < 1 for length in lengths) or np.prod(lengths, dtype=float) > _MOST_NUMBERS:
        raise ValueError(f"the shape of {name!r} is {lengths}, but must hold from 1 to {_MOST_NUMBERS:,} numbers")
    return lengths


def _inputs(option: str, names: Iterable[str], inputs: Mapping[str, object]) -> list[str]:
    listed = words(names)
    for name in listed:
        if name not in inputs:
            raise ValueError(f"{option} names {name!r}, which is not among the inputs {list(inputs)}")
    return listed


def _by_input(option: str, given: Mapping[str, Any] | None, inputs: Mapping[str, object]) -> Mapping[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise TypeError(f"{option} must be a dict whose keys are among the inputs {list(inputs)}")
    _inputs(option, given or {}, inputs)
    return given or {}


def _format(name: str, given: Any) -> str:
    try:
        return _formats.named(given)
    except ValueError as error:
        raise ValueError(f"the format of {name!r}: {error}") from None


def _example(name: str, given: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.float64]:
    example = numbers_of(name, given).astype(np.float64)
    if example.shape != shape:
        raise ValueError(f"along gives {name!r} the shape {example.shape}, but it has the shape {shape}")
    return example
