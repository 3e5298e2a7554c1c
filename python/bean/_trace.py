"""Calls a function on tracers, and has the formula that they write analysed."""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ._errors import TraceError
from ._program import Program
from ._results import ArrayForm, Form, TupleForm
from ._tape import MOST_LINES, Tape
from ._tracer import Tracer

Shape = int | Sequence[int]


def trace(
    function: Callable[..., Any],
    shapes: Mapping[str, Shape],
    exact: Iterable[str] = (),
    termwise: Iterable[str] = (),
    mixed: bool = False,
) -> Program:
    """Analyses the operations that `function` carries out, in the order in which it carries them out.

    `shapes` names its arguments in call order, with () for a number. Inputs in `exact` are never perturbed. `termwise`
    and `mixed` ask for the two weaker claims.
    """
    lengths = {_valid(name): _lengths(name, shape) for name, shape in shapes.items()}
    prefix = "t"
    while any(name.startswith(prefix) and name[len(prefix) :].isdigit() for name in lengths):
        prefix += "_"

    tape = Tape(prefix)
    for name, shape in lengths.items():
        tape.write(f"input {name}{_indices(shape)}")
    for word, names in (("exact", exact), ("termwise", termwise)):
        for name in [names] if isinstance(names, str) else names:
            if name not in lengths:
                raise ValueError(f"{word} names {name!r}, which is not among the inputs {list(lengths)}")
            tape.write(f"{word} {name}")
    if mixed:
        tape.write("mixed")

    try:
        result = function(*(_argument(tape, name, shape) for name, shape in lengths.items()))
    finally:
        tape.is_open = False
    form, text = _result(Tracer(tape, ""), result)
    # In brackets, no name can be taken for a declaration.
    tape.write(text if text.startswith("(") else f"({text})")
    source = "\n".join(tape.lines) + "\n"
    return Program(source, name=getattr(function, "__name__", "function"), form=form, place=tape.place)


def _valid(name: str) -> str:
    if not (isinstance(name, str) and name.isidentifier() and all(c.isalpha() or c in "0123456789_" for c in name)):
        raise ValueError(f"{name!r} cannot name an input: use letters, digits and underscores")
    return name


def _lengths(name: str, shape: Any) -> tuple[int, ...]:
    try:
        lengths = tuple(map(operator.index, shape if isinstance(shape, (tuple, list)) else [shape]))
    except TypeError:
        raise TypeError(f"the shape of {name!r} must be a length or a tuple of them, such as 3, (2, 2) or ()") from None
    if any(length < 1 for length in lengths) or np.prod(lengths, dtype=float) > 2 * MOST_LINES:
        raise ValueError(f"the shape of {name!r} is {lengths}, but must hold from 1 to {2 * MOST_LINES:,} numbers")
    return lengths


def _indices(indices: tuple[int, ...]) -> str:
    return "".join([f"[{index}]" for index in indices])


def _argument(tape: Tape, name: str, shape: tuple[int, ...]) -> Any:
    if not shape:
        return Tracer(tape, name)
    names = [name]
    for length in shape:
        names = [f"{outer}[{index}]" for outer in names for index in range(length)]
    array = np.empty(len(names), dtype=object)
    for position, element in enumerate(names):
        array[position] = Tracer(tape, element)
    return array.reshape(shape)


def _result(own: Tracer, value: object) -> tuple[Form, str]:
    """The form of a result, and its text. `own` is any number of this trace."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, (tuple, list, np.ndarray)):
        text = own.operand(value)
        if text is None:
            raise TraceError(f"the function returned {value!r}, but must return numbers, tuples or arrays")
        return ArrayForm(()), text

    parts = [_result(own, part) for part in (np.asarray(value) if isinstance(value, np.ndarray) else value)]
    if not parts:
        raise TraceError("the function's result has an empty part, which a formula cannot express")
    forms, text = tuple(form for form, _ in parts), "(" + ", ".join(text for _, text in parts) + ")"
    first = forms[0]
    if not isinstance(value, tuple) and isinstance(first, ArrayForm) and all(form == first for form in forms):
        return ArrayForm((len(forms), *first.shape)), text
    return TupleForm(forms), text
