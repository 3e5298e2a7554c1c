"""What was proved over ranges of inputs."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from . import _native
from ._errors import Error
from ._places import Place, Places
from ._report import Layout, Values, as_html

_MOST_SHOWN = 5
#: A row with more numbers than this is not printed.
_SHORT_ROW = 16


@dataclass(frozen=True)
class Bracket:
    """The largest error of one kind lies between `found` and `proved`. Both are plain distances."""

    #: No run in the ranges has a larger error. None if there is no such bound, and `reason` then says why.
    proved: float | None
    #: The error of a real run. None if no run with a finite result was found.
    found: float | None
    #: The inputs of that run, by name, and its result.
    values: Values = field(compare=False)
    output: Any = field(compare=False)
    reason: str | None
    #: If rounding may change a branch, the bound for the runs in which it does not.
    same_branch: float | None


@dataclass(frozen=True)
class Cause:
    """An operation that is to blame for a `share`, from 0 to 1, of the absolute bound."""

    share: float
    #: Where it is in the program's `source`.
    line: int
    column: int
    #: The line of Python that it came from, if the program was traced.
    place: Place | None


@dataclass(frozen=True)
class Hazard:
    """Something that was not ruled out."""

    #: "overflow", "underflow", "zero_divisor", "negative_root", "domain", "iterations" or "branch".
    kind: str
    message: str
    #: A row on which it does happen, if one was found.
    values: Values | None = field(compare=False)
    line: int
    column: int
    place: Place | None


@dataclass(frozen=True, repr=False)
class Bounds:
    """What `Program.bound` proved and found. It prints as `bean bound` does, and a notebook shows the plot too."""

    #: The four errors. Each is None if it was not asked for.
    absolute: Bracket | None
    relative: Bracket | None
    backward: Bracket | None
    mixed: Bracket | None
    #: For each number of the result, from left to right, two ends between which it lies in every run.
    result: list[tuple[float, float]]
    #: The largest first.
    causes: list[Cause]
    #: If there are none, the program's `grades` hold for every run in the ranges.
    hazards: list[Hazard]
    #: How many boxes of inputs were examined.
    boxes: int
    text: str
    _draw: Callable[[], str] = field(compare=False)

    @cached_property
    def plot(self) -> str:
        """The bound and the errors of runs along each of up to four inputs, as SVG. It is drawn on first use."""
        return self._draw()

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        try:
            return as_html(self.text) + self.plot
        except Error:
            # There is nothing to draw, as when every input is fixed.
            return as_html(self.text)


def bounds(
    native: _native.Bounds,
    layout: Layout,
    places: Places | None,
    heading: str,
    notes: list[str],
    draw: Callable[[], str],
) -> Bounds:
    def bracket(each: _native.Bracket | None) -> Bracket | None:
        if each is None:
            return None
        values, output = layout.values(each.inputs), layout.result(each.outputs)
        return Bracket(each.proved, each.found, values, output, each.reason, each.same_branch)

    def place(line: int) -> Place | None:
        return places.of(line) if places else None

    causes = [Cause(each.share, each.line, each.column, place(each.line)) for each in native.causes]
    hazards = []
    for each in native.hazards:
        values = None if each.inputs is None else layout.values(each.inputs)
        hazards.append(Hazard(each.kind, each.message, values, each.line, each.column, place(each.line)))

    paragraphs = (heading + native.text).split("\n\n")
    if places:
        # The user never wrote the formula, so quotations of it give way to lines of their own code.
        paragraphs = [each for each in paragraphs if not re.search(r"^ *--> <source>", each, re.M)]
        paragraphs += _hazards_in_python(hazards) + _causes_in_python(causes)
    absolute, relative, backward, mixed = map(bracket, native.largest)
    text = "\n\n".join(each.rstrip() for each in paragraphs + notes)
    return Bounds(absolute, relative, backward, mixed, native.result, causes, hazards, native.boxes, text, draw)


def _hazards_in_python(hazards: list[Hazard]) -> list[str]:
    """One paragraph for each kind at each line, with an example if it has any."""
    distinct: dict[tuple[str, Place | None], Hazard] = {}
    for hazard in sorted(hazards, key=lambda each: each.values is None):
        distinct.setdefault((hazard.kind, hazard.place), hazard)
    paragraphs = []
    for hazard in list(distinct.values())[:_MOST_SHOWN]:
        if hazard.values is None:
            example = "No run was found that shows it."
        elif sum(map(np.size, hazard.values.values())) > _SHORT_ROW:
            example = "Its `values` are a row on which it happens."
        else:
            example = (
                f"It happens for {', '.join(f'{name} = {each.tolist()}' for name, each in hazard.values.items())}."
            )
        paragraphs.append(f"{hazard.kind}: {hazard.message}\n  {_quoted(hazard.place)}\n  {example}")
    return paragraphs + (["`hazards` has more."] if len(distinct) > _MOST_SHOWN else [])


def _causes_in_python(causes: list[Cause]) -> list[str]:
    shares: Counter[Place | None] = Counter()
    for cause in causes:
        shares[cause.place] += cause.share  # type: ignore[assignment]
    lines = [f"  {share:4.0%}  {_quoted(place)}" for place, share in shares.most_common(_MOST_SHOWN) if share >= 0.005]
    return ["\n".join(["The lines with the largest shares of the absolute bound:", *lines])] if lines else []


def _quoted(place: Place | None) -> str:
    return f"{place}  {place.text}".rstrip() if place else ""
