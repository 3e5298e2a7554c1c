"""The package's exceptions."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ._native import Diagnostic, Failure


class Error(Exception):
    """A source was rejected, or could not be compiled or run. `diagnostics` has its faults, in source order."""

    def __init__(self, message: str, diagnostics: Sequence[Diagnostic] = ()) -> None:
        super().__init__(message)
        self.diagnostics = list(diagnostics)

    def __reduce__(self) -> tuple[type["Error"], tuple[str]]:
        # Diagnostics cannot be pickled, and a worker process must still be able to send the message.
        return type(self), (str(self),)


class TraceError(Error, TypeError):
    """A traced function did something that a formula cannot express."""


@contextmanager
def translated() -> Iterator[None]:
    """Turns the extension's failures into `Error`."""
    try:
        yield
    except Failure as failure:
        message, diagnostics = failure.args
        hint = f"\nhelp: {diagnostics[0].help}" if diagnostics and diagnostics[0].help else ""
        raise Error(message + hint, diagnostics) from None
