"""Backward error analysis: prove bounds for a function, run it natively, and hold the runs against the bounds."""

from ._errors import Error, TraceError
from ._native import Diagnostic
from ._program import Program, check
from ._report import Report
from ._trace import trace
from ._tracing.standard import fma

__all__ = ["Diagnostic", "Error", "Program", "Report", "TraceError", "check", "fma", "trace"]
