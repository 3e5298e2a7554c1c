"""Floating-point error analysis: prove bounds for a function, run it natively, and measure the errors of its runs."""

from ._bounds import Bounds, Bracket, Cause, Hazard
from ._errors import Error, TraceError
from ._native import Diagnostic
from ._places import Place
from ._program import Program, check
from ._report import Found, Report
from ._trace import trace
from ._tracing.standard import fma

__all__ = [
    "Bounds",
    "Bracket",
    "Cause",
    "Diagnostic",
    "Error",
    "Found",
    "Hazard",
    "Place",
    "Program",
    "Report",
    "TraceError",
    "check",
    "fma",
    "trace",
]
