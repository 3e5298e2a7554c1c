"""Decides how a call of NumPy, SciPy or other compiled code is carried out while a function is traced."""

import inspect
import types
from collections.abc import Callable
from typing import Any

import numpy as np

from . import elements, failures, frames
from .array import TracedArray, as_array, as_plain, concrete, is_foreign
from .elements import objects
from .ordering import ROUTINES
from .scalar import Traced
from .selection import Selection, decided
from .tape import thread
from .ufuncs import is_traced

#: No traced number can hide in one of these.
_PLAIN = (int, float, complex, str, bytes, range, slice, type, np.generic, np.dtype, np.ndarray, types.ModuleType)


def call(function: Callable[..., Any], arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
    try:
        return _call(function, arguments, options)
    except Exception as error:
        # The user's code may catch this, and then go on as it would not on floats.
        tape = thread.tape
        if (
            tape
            and not tape.refusal
            and not frames.is_called_by_library()
            and is_traced([*arguments, *options.values()])
        ):
            tape.refusal = failures.refusal_for(error)
        raise


def _call(function: Callable[..., Any], arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
    if any(map(is_foreign, arguments)):
        return function(*map(as_plain, arguments), **options)
    if isinstance(function, np.ufunc):
        return _call_ufunc(function, "__call__", arguments, options)
    if isinstance(owner := getattr(function, "__self__", None), np.ufunc):
        return _call_ufunc(owner, function.__name__, arguments, options)

    if function is np.sum and arguments and type(arguments[0]) is Selection:
        return function(*arguments, **options)
    arguments, options = decided(arguments), {name: decided(value) for name, value in options.items()}
    if not _may_be_traced([*arguments, *options.values()]):
        # The contents of an empty array are whatever the memory held, which must not differ from path to path.
        ordinary = {np.empty: np.zeros, np.empty_like: np.zeros_like}.get(function, function)
        result = call_on_constants(ordinary, arguments, options)  # type: ignore[arg-type]
        if result is not _IS_A_VIEW:
            return result
    if function in ROUTINES:
        return ROUTINES[function](*arguments, **options)
    # NumPy and Numba keep the Python function behind their own under these names.
    written = getattr(function, "_implementation", None) or getattr(function, "py_func", function)
    if inspect.isfunction(written):
        return (thread.tape.copies.of(written) if thread.tape else written)(*arguments, **options)
    # Compiled code either only moves the objects about, or asks one for its value and is refused.
    return written(*arguments, **options)


def _call_ufunc(ufunc: np.ufunc, method: str, arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
    # NumPy would not see the traced numbers in a list or in a plain array of objects.
    arguments = tuple(
        as_array(each) if not isinstance(each, (Traced, Selection)) and is_traced(each) else each for each in arguments
    )
    result = getattr(ufunc, method)(*arguments, **options)
    if options.get("out") is ... and isinstance(result, (Traced, np.generic)):
        return as_array(result)
    return _writable(result, [each for each in (*arguments, *options.values()) if type(each) is np.ndarray])


def _may_be_traced(value: Any) -> bool:
    if isinstance(value, (list, tuple)):
        return any(map(_may_be_traced, value))
    return is_traced(value) or not (value is None or value is ... or isinstance(value, _PLAIN))


#: The result of a call that shares memory with an argument, which was only a copy of the traced array.
_IS_A_VIEW = object()


def call_on_constants(function: Callable[..., Any], arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """Calls it as if nothing were being traced, and makes the arrays that it returns able to hold traced numbers."""
    given: list[np.ndarray[Any, Any]] = []
    swapped: list[tuple[TracedArray, np.ndarray[Any, Any]]] = []

    def ordinary(value: Any) -> Any:
        if type(value) in (list, tuple):
            return type(value)(map(ordinary, value))
        if type(value) is TracedArray:
            swapped.append((value, concrete(value)))
            return swapped[-1][1]
        if isinstance(value, np.ndarray):
            given.append(value)
        return getattr(value, "stands_for", value) if isinstance(value, type) else value

    result = function(*map(ordinary, arguments), **{name: ordinary(value) for name, value in options.items()})
    for array, copy in swapped:
        parts = result if isinstance(result, (list, tuple)) else [result]
        if any(isinstance(part, np.ndarray) and np.may_share_memory(part, copy) for part in parts):
            return _IS_A_VIEW
        if array.dtype.kind != "O" and copy.tobytes() != concrete(array).tobytes():
            objects(array)[...] = objects(copy)
    return _writable(result, given)


def _writable(result: Any, given: list[np.ndarray[Any, Any]]) -> Any:
    if thread.tape is None:
        return result
    if isinstance(result, types.ModuleType):
        return thread.tape.copies.stand_in(result)
    if type(result) in (list, tuple):
        return type(result)(_writable(part, given) for part in result)
    if type(result) is not np.ndarray or not (elements.is_inexact(result.dtype) or result.dtype.kind == "O"):
        return result
    if any(np.may_share_memory(result, array) for array in given):
        return result
    array = as_array(result)
    is_transposed = result.flags.f_contiguous and not result.flags.c_contiguous
    return array.copy("F") if is_transposed else array
