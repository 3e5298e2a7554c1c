"""Tells an exception that the function would raise on floats too from one that tracing has caused."""

import re

from .._errors import TraceError
from . import frames

COMPILED = (
    "Compiled code, such as LAPACK, takes only ordinary numbers: write the step out in Python, or pass its result in "
    "as an input"
)
#: What Python and NumPy say when they meet a traced number, or an array of them.
_SYMPTOMS = re.compile(
    r"[Tt]raced|dtype\('O'\)|dtype[ =]object|type '?object|[Oo]bject arrays?|object dtype"
    r"|not supported for the input types|arrays used as indices|buffer|read-only"
)
#: What a path may raise because of its values, with no `raise` in the function.
_BY_VALUE = (ArithmeticError, LookupError, NameError, StopIteration, SystemExit)


class NoResult(Exception):
    """A path returned None, as one that falls off the end of a function does."""


def reason_to_exclude(error: BaseException) -> str:
    """Why rows that raise this are outside the domain. If that is not what it means, this raises it or a refusal."""
    sites = frames.sites_of(error)
    if isinstance(error, NoResult):
        return "the function returns None"
    user = next((site for site in reversed(sites) if not frames.is_library(site[0])), None)
    is_deliberate, is_in_library = frames.is_raise(sites[-1]), frames.is_library(sites[-1][0])
    is_about_types = isinstance(error, (TypeError, AttributeError, NotImplementedError))

    has_symptoms = bool(_SYMPTOMS.search(str(error))) and (is_in_library or not is_deliberate)
    if has_symptoms or (is_about_types and is_in_library):
        message = f"this cannot be traced ({type(error).__name__}: {error}). {COMPILED}"
        raise TraceError(frames.at(user or frames.user_site(), message)) from error
    if not (is_deliberate or isinstance(error, _BY_VALUE) or re.search("NoneType|math domain|empty", str(error))):
        raise error
    return f"{frames.place(user or sites[-1])} raises {type(error).__name__}"
