"""The type that a traced number would have, and NumPy's rules for mixing types."""

import enum
import functools
from typing import Any, NamedTuple

import numpy as np

from .. import _formats as formats
from .._formats import Format
from .tape import STALE, Tape, refuse

WHOLE_TYPES = (int, np.integer, np.bool_)


class Origin(enum.IntEnum):
    #: A Python float. It takes the format of a NumPy number beside it, and raises where NumPy would only warn.
    PYTHON = 0
    #: An input that is one number. It raises as a Python float does, but keeps its format.
    INPUT = 1
    NUMPY = 2


class Kind:
    """A trace has one of each, so that `is` compares them."""

    __slots__ = ("tape", "format", "origin", "is_whole", "dtype", "lines", "literals", "mixes", "quotients")

    def __init__(self, tape: Tape, format: Format, origin: Origin, is_whole: bool) -> None:
        self.tape = tape
        self.format = format
        self.origin = origin
        #: Whether it stands for an integer. The formula holds it in a float.
        self.is_whole = is_whole
        #: That of the arrays that hold it as it is.
        self.dtype: np.dtype[Any] | None = None
        if origin is Origin.NUMPY:
            self.dtype = formats.WHOLE if is_whole else formats.dtype_of(format)
        # The extension does arithmetic by itself with these. The last two give the kind of a result, by the other
        # operand's kind or type, where it has turned out that nothing but the one operation is needed.
        self.lines = tape.lines
        self.literals = tape.literals
        self.mixes: dict[object, Kind] = {}
        self.quotients: dict[object, Kind] = {}

    def but(self, *, origin: Origin | None = None, is_whole: bool | None = None) -> "Kind":
        origin = self.origin if origin is None else origin
        return kind_of(self.tape, self.format, origin, self.is_whole if is_whole is None else is_whole)


def kind_of(tape: Tape, format: Format, origin: Origin, is_whole: bool = False) -> Kind:
    key = (format, origin, is_whole)
    return tape.kinds.get(key) or tape.kinds.setdefault(key, Kind(tape, *key))


class Promotion(NamedTuple):
    kind: Kind
    #: The positions of the operands that must be cast to its format first.
    casts: list[int]


def promotion(tape: Tape, operands: tuple[Kind | type, ...]) -> Promotion:
    """For an operation on traced numbers of these kinds, and on constants of these types."""
    key = (operands, tape.has_loose_values)
    if key not in tape.promotions:
        kinds = [each for each in operands if isinstance(each, Kind)]
        if any(kind.tape is not tape for kind in kinds):
            refuse(STALE)
        kind = _promoted(tape, kinds, [each for each in operands if isinstance(each, type)])
        tape.promotions[key] = Promotion(kind, _casts(operands, kind.format))
    return tape.promotions[key]


def _promoted(tape: Tape, kinds: list[Kind], constants: list[type]) -> Kind:
    typed = [np.dtype(each) for each in constants if issubclass(each, np.generic) and each is not np.bool_]
    deciding = [kind.format for kind in kinds if kind.origin is not Origin.PYTHON] + list(map(_format_needed, typed))
    traced = [kind.format for kind in kinds]
    format = functools.reduce(formats.join, deciding or traced or [None])
    if format is None and any(traced):
        # Only a value of the default format can bring a named one up to it, and a loose value cannot.
        format = "f64" if "f64" in traced or None not in traced or tape.has_loose_values else None

    origin = Origin.NUMPY if typed else max((kind.origin for kind in kinds), default=Origin.PYTHON)
    is_whole = all(kind.is_whole for kind in kinds) and all(issubclass(each, WHOLE_TYPES) for each in constants)
    return kind_of(tape, format, origin, is_whole)


def _format_needed(dtype: np.dtype[Any]) -> Format:
    if dtype.kind in "iu":
        return {1: "f16", 2: "f32"}.get(dtype.itemsize)
    format = formats.format_of(dtype)
    return None if format == "f64" else format


def _casts(operands: tuple[Kind | type, ...], format: Format) -> list[int]:
    """A formula widens by itself, to the narrowest format that holds the operands, and rounds literals to that."""
    traced = {position: each.format for position, each in enumerate(operands) if isinstance(each, Kind)}
    if format is None or format in traced.values():
        return [position for position, own in traced.items() if formats.join(own, format) != format]
    return list(traced or range(len(operands)))
