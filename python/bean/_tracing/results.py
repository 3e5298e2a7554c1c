"""What each path returns, and how the paths are joined into one result."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import TraceError
from .._results import ArrayForm, ComplexForm, Form, TupleForm
from . import facts, frames
from .complex import is_complex, parts
from .elements import objects
from .example import SELECT
from .failures import NoResult
from .paths import ALONG, ASTRAY, Excluded, Explorer, Fork, Returned, Tree
from .real import Real, is_real, text_of
from .tape import Tape, current

_NOT_FINITE = {"inf()", "(-inf())", "nan()"}


@dataclass(frozen=True)
class Result:
    form: Form
    #: The text of each number, from left to right.
    numbers: list[str]


def result_of(value: object) -> Result:
    if value is None:
        raise NoResult
    numbers: list[str] = []
    return Result(_form(value, numbers), numbers)


def _form(value: Any, numbers: list[str]) -> Form:
    if isinstance(value, np.ndarray):
        held = objects(value)
        if held.size and set(map(type, held.flat)) == {Real} and {each.kind.tape for each in held.flat} == {current()}:
            numbers += [each.name for each in held.flat]
            return ArrayForm(held.shape)
        value = held.tolist()
    if is_complex(value):
        numbers += map(text_of, parts(value))
        return ComplexForm(())
    if is_real(value):
        numbers.append(text_of(value))
        return ArrayForm(())
    if not isinstance(value, (tuple, list)):
        raise TraceError(f"the function returned {value!r}, but must return numbers, tuples, lists or arrays")
    if not value:
        raise TraceError("the function's result has an empty part, which a formula cannot express")

    start = len(numbers)
    forms = tuple(_form(part, numbers) for part in value)
    shapes = {getattr(form, "shape", None) for form in forms}
    if isinstance(value, tuple) or len(shapes) > 1 or (shape := shapes.pop()) is None:
        return TupleForm(forms)
    if all(isinstance(form, ArrayForm) for form in forms):
        return ArrayForm((len(forms), *shape))
    complexes = TupleForm((ComplexForm(shape),) * len(forms))
    numbers[start:] = _widened(TupleForm(forms), complexes, numbers[start:])
    return ComplexForm((len(forms), *shape))


def _common(a: Form, b: Form) -> Form | None:
    """The form that holds both, where a real number may become a complex one."""
    if isinstance(a, TupleForm) and isinstance(b, TupleForm) and len(a.parts) == len(b.parts):
        common = [_common(*pair) for pair in zip(a.parts, b.parts, strict=True)]
        return None if None in common else TupleForm(tuple(part for part in common if part))
    if isinstance(a, TupleForm) or isinstance(b, TupleForm) or a.shape != b.shape:
        return None
    return a if isinstance(a, ComplexForm) else b


def _widened(form: Form, wide: Form, numbers: list[str]) -> list[str]:
    if form == wide:
        return numbers
    if not (isinstance(form, TupleForm) and isinstance(wide, TupleForm)):
        return [part for number in numbers for part in (number, "0.0")]
    widened, start = [], 0
    for part, wide_part in zip(form.parts, wide.parts, strict=True):
        widened += _widened(part, wide_part, numbers[start : start + part.size])
        start += part.size
    return widened


@dataclass
class Joined:
    result: Result
    #: The condition that a row is inside the domain, unless every row is.
    inside: str | None
    #: The part of it that `along` asks for.
    assumed: str | None
    #: Why rows may be outside.
    reasons: list[str]


def joined(explorer: Explorer) -> Joined:
    """Chooses among the paths' results by the forks' conditions. If no path returns, it raises what one raised."""
    tape, forks, form = explorer.tape, explorer.forks, _form_of_all(explorer)
    ends = [explorer.root, *(arm for fork in forks for arm in fork.arms.values())]
    excluded = [end for end in ends if isinstance(end, Excluded)]
    returns = [end for end in ends if isinstance(end, Returned)]
    if form is None:
        errors = [end.error for end in excluded if end.error and not isinstance(end.error, NoResult)]
        raise (
            errors[0] if errors else TraceError("the function returned None, but must return numbers, tuples or arrays")
        )

    # None stands for a result that no row has.
    numbers: dict[Fork, list[str] | None] = {}

    def numbers_of(tree: Tree) -> list[str] | None:
        if isinstance(tree, Returned):
            return _widened(tree.result.form, form, tree.result.numbers)
        return numbers.pop(tree) if isinstance(tree, Fork) else None

    for fork in reversed(forks):
        tape.lines.pinned = tape.site_number(fork.site)
        yes, no = numbers_of(fork.arms[True]), numbers_of(fork.arms[False])
        if ASTRAY in fork.arms.values() or yes == no:
            numbers[fork] = yes or no
            continue
        undefined = [tape.write(("undefined()",))] * form.size if None in (yes, no) else []
        pairs = zip(yes or undefined, no or undefined, strict=True)
        numbers[fork] = [a if a == b else tape.write((SELECT, a, fork.condition, b)) for a, b in pairs]

    result = Result(form, numbers_of(explorer.root) or [])
    if all(_NOT_FINITE.issuperset(end.result.numbers) for end in returns):
        raise TraceError("the result is a constant that is not finite, and Bean's bounds hold only for finite numbers")
    inside = _reaching(explorer, avoided=excluded)
    assumed = _reaching(explorer, avoided=[ASTRAY])
    return Joined(result, inside, assumed, list(dict.fromkeys(end.reason for end in excluded)))


def _form_of_all(explorer: Explorer) -> Form | None:
    """The form of the program's result. None if no path returns.

    A path that needs two numbers to be equal may have a form of its own, as when NumPy drops the leading zeros of a
    polynomial. Such a path is put outside the domain.
    """
    if isinstance(explorer.root, Returned):
        return explorer.root.result.form  # type: ignore[no-any-return]
    rare: set[tuple[Fork, bool]] = set()
    below_rare: set[Fork] = set()
    returning = []
    for fork in explorer.forks:
        for outcome, arm in fork.arms.items():
            if fork in below_rare or facts.needs_equality(explorer.tape, fork.condition, outcome):
                rare.add((fork, outcome))
                below_rare.update([arm] if isinstance(arm, Fork) else [])
            if isinstance(arm, Returned):
                returning.append((fork, outcome, arm.result.form))

    form = None
    for fork, outcome, own in sorted(returning, key=lambda each: each[:2] in rare):
        if common := _common(form or own, own):
            form = common
        elif (fork, outcome) in rare:
            fork.arms[outcome] = Excluded(f"past {frames.place(fork.site)} the result is {own}")
        else:
            message = (
                f"the result is {form} on one path, and {own} on one that comes through here, but a program has one "
                f"form of result. {ALONG}"
            )
            raise TraceError(frames.at(fork.site, message))
    return form


def _reaching(explorer: Explorer, avoided: list[Excluded]) -> str | None:
    """The condition that a row comes to none of these ends, or None if no row can."""
    tape, ids = explorer.tape, set(map(id, avoided))
    truths: dict[Fork, str | bool] = {}

    def truth_of(tree: Tree) -> str | bool:
        return truths.pop(tree) if isinstance(tree, Fork) else id(tree) not in ids

    for fork in reversed(explorer.forks):
        tape.lines.pinned = tape.site_number(fork.site)
        truths[fork] = _chosen(tape, fork.condition, truth_of(fork.arms[True]), truth_of(fork.arms[False]))
    truth = truth_of(explorer.root)
    return truth if isinstance(truth, str) else None


def _chosen(tape: Tape, condition: str, yes: str | bool, no: str | bool) -> str | bool:
    """`yes if condition else no`, for a formula, which has no words for true and false."""
    if yes == no:
        return yes
    if isinstance(yes, str) and isinstance(no, str):
        return tape.write((SELECT, yes, condition, no))
    if isinstance(no, bool):
        known, other = no, yes
        condition = tape.write((facts.NOT, condition)) if no else condition
    else:
        known, other = bool(yes), no
        condition = condition if yes else tape.write((facts.NOT, condition))
    return condition if isinstance(other, bool) else tape.write((facts.OR if known else facts.AND, condition, other))


def text(result: Result) -> str:
    """The result as the last line of a formula. In brackets, no name can be taken for a declaration."""
    written = _text(result.form, result.numbers)
    return written if written.startswith("(") else f"({written})"


def _text(form: Form, numbers: list[str]) -> str:
    if isinstance(form, TupleForm):
        texts, start = [], 0
        for part in form.parts:
            texts.append(_text(part, numbers[start : start + part.size]))
            start += part.size
        return f"({', '.join(texts)})"
    for length in reversed((*form.shape, 2) if isinstance(form, ComplexForm) else form.shape):
        numbers = [f"({', '.join(numbers[start : start + length])})" for start in range(0, len(numbers), length)]
    return numbers[0]
