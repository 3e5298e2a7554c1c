"""Tells an exception that the function would raise on floats too from one that tracing has caused."""

import re

from .._errors import TraceError
from . import frames

COMPILED = (
    "Compiled code, such as LAPACK, takes only ordinary numbers: write the step out in Python, or pass its result in "
    "as an input"
)
NO_BITS = f"a traced number has no bits to read. {COMPILED}"
#: What Python and NumPy say when they meet a traced number, or an array of them.
_SYMPTOMS = re.compile(
    r"'(Real|Whole|Truth|Complex|Selection)'|TracedArray|bean\._tracing"
    r"|dtype\('O'\)|dtype[ =]object|type '?object|[Oo]bject arrays?|object dtype"
    r"|not supported for the input types|arrays used as indices|buffer|read-only"
)
#: What a path may raise because of its values, with no `raise` in the function.
_BY_VALUE = (ArithmeticError, LookupError, NameError, StopIteration, SystemExit)


class NoResult(Exception):
    """A path returned None, as one that falls off the end of a function does."""


def refusal_for(error: BaseException) -> TraceError | None:
    """The error to give in place of an exception, if tracing has caused that."""
    sites = frames.sites_of(error)
    is_deliberate, (code, _) = frames.is_raise(sites[-1]), sites[-1]
    is_in_library = frames.is_library(code) or frames.is_installed(code)
    has_symptoms = bool(_SYMPTOMS.search(str(error))) and (is_in_library or not is_deliberate)
    is_about_types = isinstance(error, (TypeError, AttributeError, NotImplementedError))
    if isinstance(error, TraceError) or not (has_symptoms or (is_about_types and is_in_library)):
        return None
    message = f"this cannot be traced ({type(error).__name__}: {error}). {COMPILED}"
    return TraceError(frames.at(_user_site(sites) or frames.user_site(), message))


def reason_to_exclude(error: BaseException) -> str:
    """Why rows that raise this are outside the domain. If that is not what it means, this raises it or a refusal."""
    if isinstance(error, NoResult):
        return "the function returns None"
    if refusal := refusal_for(error):
        raise refusal from error
    sites = frames.sites_of(error)
    is_by_value = isinstance(error, _BY_VALUE) or re.search(
        "NoneType|math domain|empty|not in (list|tuple)", str(error)
    )
    if not (is_by_value or frames.is_raise(sites[-1])):
        raise error
    return f"{frames.place(_user_site(sites) or sites[-1])} raises {type(error).__name__}"


def _user_site(sites: list[frames.Site]) -> frames.Site | None:
    return next((site for site in reversed(sites) if not frames.is_library(site[0])), None)
