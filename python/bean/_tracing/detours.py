"""Reaches the functions that traced code calls without naming them, such as methods.

Those run with their real globals, so `math.sqrt` fails in them. When a trace fails, they are looked for, and each is
given code that leads to its copy until the trace ends. On any other thread, that code leads to the function as it was.
"""

import contextlib
import gc
import inspect
import sys
import threading
import types
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from . import frames
from .scope import Scope, detoured, is_copyable
from .tape import thread

_lock = threading.Lock()
#: How many traces need each detour.
_users: Counter[types.FunctionType] = Counter()
_MARK = "the function that chooses"


def _is_called_by_traced_code(frame: types.FrameType | None) -> bool:
    """False if this package made the call, which then wants the function as it is."""
    while frame is not None and not isinstance(frame.f_globals, Scope):
        if frames.is_own(frame.f_code):
            return frame.f_code.co_name in ("call_traced", "_choose")
        frame = frame.f_back
    return frame is not None


def functions_called(run: Callable[[], object]) -> list[types.FunctionType]:
    """The functions that run with their real globals, until `run` ends or fails."""
    codes: dict[int, types.CodeType] = {}

    def notice(frame: types.FrameType, event: str, _: object) -> None:
        code = frame.f_code
        is_new = event == "call" and id(code) not in codes and not isinstance(frame.f_globals, Scope)
        if is_new and is_copyable(code) and code.co_filename != "<detour>" and _is_called_by_traced_code(frame.f_back):
            codes[id(code)] = code

    previous = sys.getprofile()
    if previous is not None and not callable(previous):
        # That profiler could not be put back.
        return []
    sys.setprofile(notice)
    try:
        with contextlib.suppress(Exception):
            run()
    finally:
        sys.setprofile(previous)
    owners = gc.get_referrers(*codes.values()) if codes else []
    found = [each for each in owners if type(each) is types.FunctionType and id(each.__code__) in codes]
    # Another trace may have given a function its detour already.
    found += [function for function, code in list(detoured.items()) if id(code) in codes]
    return [each for each in found if not isinstance(each.__globals__, Scope) and "is_spare" not in vars(each)]


@contextlib.contextmanager
def detour(function: types.FunctionType) -> Iterator[None]:
    with _lock:
        _users[function] += 1
        if _users[function] == 1:
            detoured[function] = function.__code__
            function.__code__ = _leading_code(function)
    try:
        yield
    finally:
        with _lock:
            _users[function] -= 1
            if not _users[function]:
                function.__code__ = detoured[function]
                del detoured[function], _users[function]


def _leading_code(function: types.FunctionType) -> types.CodeType:
    code = function.__code__
    spare = types.FunctionType(code, function.__globals__, None, function.__defaults__, function.__closure__)
    spare.__kwdefaults__ = function.__kwdefaults__
    vars(spare)["is_spare"] = True

    def _choose(arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
        is_traced = thread.tape is not None and _is_called_by_traced_code(sys._getframe(2))
        chosen = thread.tape.copies.of(function, code) if thread.tape and is_traced else spare
        return chosen(*arguments, **options)

    # Python only takes new code that has as many free variables, and is a generator if the old code is.
    free = [f"free{index}" for index in range(len(code.co_freevars))]
    delegate = "yield from" if code.co_flags & inspect.CO_GENERATOR else ""
    text = (
        f"def outer({', '.join(free)}):\n"
        f"    def inner(*arguments, **options):\n"
        f"        choose = {_MARK!r} if 1 else [{', '.join(free)}]\n"
        f"        return ({delegate} choose(arguments, options))\n"
    )
    (inner,) = (each for each in frames.nested(compile(text, "<detour>", "exec")) if each.co_name == "inner")
    return inner.replace(co_consts=tuple(_choose if each == _MARK else each for each in inner.co_consts))
