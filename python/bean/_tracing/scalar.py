"""What traced real numbers, complex numbers and conditions have in common."""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from .failures import NO_BITS
from .tape import refuse, thread


class Traced:
    """`isinstance` takes one for the number that it stands for, so test for this class before any other."""

    __slots__ = ()

    shape: tuple[int, ...] = ()
    ndim = 0
    size = 1
    # Without this, `__getitem__` would make it iterable.
    __iter__ = None

    @property
    def dtype(self) -> np.dtype[Any]:
        raise NotImplementedError

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, /, *inputs: Any, **options: Any) -> Any:
        from .ufuncs import apply

        return apply(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, _: object, arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
        from .dispatch import call

        return call(function, arguments, options)

    def __getitem__(self, key: Any) -> Any:
        return self._as_array()[key]

    def astype(self, dtype: Any, *_: object, **__: object) -> Any:
        return self._as_array().astype(dtype)[()]

    def _as_array(self) -> Any:
        from .array import as_array

        return as_array(self)

    def _same(self, *_: object) -> Any:
        return self

    __copy__ = __deepcopy__ = copy = squeeze = _same
    T = property(_same)

    @property
    def _numba_type_(self) -> NoReturn:
        refuse(NO_BITS)

    def __hash__(self) -> NoReturn:
        refuse("a traced number has no value, so it cannot be a key of a dict or a member of a set")

    def __reduce_ex__(self, _: object) -> NoReturn:
        refuse("a traced number cannot be pickled, so it cannot go to a file or to another process")

    def __format__(self, _: str) -> str:
        return repr(self)

    def __repr__(self) -> str:
        if thread.tape is not None:
            thread.tape.has_printed = True
        return f"<traced {getattr(self, 'name', 'number')}>"


def refusal(message: str) -> Callable[..., NoReturn]:
    def method(*_: object, **__: object) -> NoReturn:
        refuse(message)

    return method


def _as_for_arrays(name: str) -> Callable[..., Any]:
    return lambda self, *arguments, **options: getattr(self._as_array(), name)(*arguments, **options)


def _as_ufunc(ufunc: np.ufunc) -> Callable[..., Any]:
    return lambda *operands: ufunc(*operands)


for _name in [
    "all",
    "any",
    "clip",
    "cumsum",
    "flatten",
    "max",
    "mean",
    "min",
    "prod",
    "ravel",
    "repeat",
    "reshape",
    "round",
    "sum",
    "transpose",
]:
    setattr(Traced, _name, _as_for_arrays(_name))
for _name in ["as_integer_ratio", "hex", "tobytes", "view", "byteswap", "bit_length", "to_bytes"]:
    setattr(
        Traced, _name, refusal(f"a traced number has no value, so it has no `{_name}` and cannot be made a fraction")
    )
# On an array of objects, NumPy works out a function such as `exp` by calling the method of that name.
for _name, _ufunc in vars(np).items():
    if isinstance(_ufunc, np.ufunc) and not hasattr(Traced, _name):
        setattr(Traced, _name, _as_ufunc(_ufunc))
