"""An array that can hold traced numbers. It stores objects, and shows the dtype that it would have had."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _formats as formats
from .._formats import OBJECT
from . import elements, frames
from .complex import Complex, parts
from .elements import DType, Objects, all_stored, boxed, has_traced, normal, objects, stored
from .failures import NO_BITS
from .real import Real, Whole
from .scalar import Traced, refusal
from .selection import Selection, decided
from .tape import refuse
from .truth import Truth

_get, _set = np.ndarray.__getitem__, np.ndarray.__setitem__


class TracedArray(np.ndarray[Any, Any]):
    _dtype: DType

    def __array_finalize__(self, source: Any) -> None:
        self._dtype = getattr(source, "_dtype", OBJECT)

    @property
    def dtype(self) -> DType:
        return self._dtype

    __array_ufunc__ = Traced.__array_ufunc__  # type: ignore[assignment]
    __array_function__ = Traced.__array_function__  # type: ignore[assignment]

    def __getitem__(self, key: Any) -> Any:
        try:
            return _get(self, key)
        except IndexError:
            if not _has_objects(key):
                raise
        if type(key) is TracedArray and key.shape == self.shape and self._has_mask(key):
            return Selection(self.copy(), key.copy())
        return _get(self, _decided(key))

    def __setitem__(self, key: Any, value: Any) -> None:
        if type(key) in (TracedArray, Truth) and self._has_mask(key):
            # One value for all the chosen places needs no fork, and nor does a selection under the same mask.
            if type(value) is Selection and value.is_under(key):
                return self._choose(key, value.whole)
            if type(value) is not Selection and np.size(value) == 1:
                return self._choose(key, as_array(value).reshape(()))
        if not (type(value) is Real and value.kind.dtype is self._dtype):
            value = self._storable(decided(value))
        try:
            return _set(self, key, value)
        except IndexError:
            if not _has_objects(key):
                raise
        return _set(self, _decided(key), value)

    def _has_mask(self, key: Any) -> bool:
        return bool(
            key.dtype.kind == "b" and key.shape == self.shape[: key.ndim] and has_traced(objects(as_array(key)))
        )

    def _choose(self, mask: Any, value: Any) -> None:
        mask = as_array(mask).reshape(mask.shape + (1,) * (self.ndim - mask.ndim))
        self[...] = np.where(mask, value.astype(self._dtype), self)

    def _storable(self, value: Any) -> Any:
        if self._dtype.kind == "O":
            return objects(value) if isinstance(value, np.ndarray) else value
        if isinstance(value, (Traced, int, float, complex, np.generic)):
            return stored(value, self._dtype)
        array = as_array(value)
        held = objects(array) if array._dtype is self._dtype else all_stored(objects(array), self._dtype)
        # An array with one element can be assigned to an element.
        return held.item() if held.size == 1 else held

    def astype(
        self, dtype: Any, order: Any = "K", casting: Any = "unsafe", subok: bool = True, copy: Any = True
    ) -> Any:
        wanted = normal(dtype)
        is_explicit = is_named_by_user(dtype)
        if wanted == self._dtype and wanted.metadata == self._dtype.metadata and not is_explicit:
            return self.copy(order) if copy else self
        held = objects(self)
        if not has_traced(held) and not elements.is_inexact(wanted) and wanted.kind != "O":
            return concrete(self).astype(wanted, order)
        if wanted is self._dtype and not copy:
            # The caller may write through the result, so it must be this array.
            held[...] = all_stored(held, wanted, is_explicit)
            return self
        result = np.empty_like(held, order=order)
        result[...] = all_stored(held, wanted, is_explicit)
        return holding(result, wanted)

    def _part(self, index: int) -> Any:
        if self._dtype.kind not in "cO":
            return self if index == 0 else holding(all_stored(np.zeros(self.shape, OBJECT), self._dtype), self._dtype)
        part = packed(np.frompyfunc(lambda z: parts(z)[index], 1, 1)(objects(self), out=np.empty(self.shape, OBJECT)))
        # It is a copy where NumPy gives a view, so what is written to it would be lost.
        part.flags.writeable = False
        return part

    def _set_part(self, index: int, value: Any) -> None:
        pair = [objects(self._part(0)), objects(self._part(1))]
        pair[index] = objects(as_array(value))
        self[...] = np.frompyfunc(Complex, 2, 1)(*pair)

    real = property(lambda self: self._part(0), lambda self, value: self._set_part(0, value))
    imag = property(lambda self: self._part(1), lambda self, value: self._set_part(1, value))

    @property
    def flat(self) -> Any:
        return _Flat(self)

    @flat.setter
    def flat(self, value: Any) -> None:
        _Flat(self)[:] = value

    def fill(self, value: Any) -> None:
        self[...] = value

    def put(self, indices: Any, values: Any, mode: Any = "raise") -> None:
        objects(self).put(_decided(indices), self._storable(values), mode)

    def take(self, indices: Any, axis: Any = None, out: Any = None, mode: Any = "raise") -> Any:
        taken = objects(self).take(_decided(indices), axis, None, mode)
        return delivered(holding(taken, self._dtype) if isinstance(taken, np.ndarray) else taken, out)

    def item(self, *index: Any) -> Any:
        return _python(objects(self).item(*index))

    def tolist(self) -> Any:
        return np.frompyfunc(_python, 1, 1)(objects(self), out=np.empty(self.shape, OBJECT)).tolist()

    def view(self, *arguments: Any, **options: Any) -> Any:
        wanted = [*arguments, *options.values()]
        if all(each is np.ndarray or (isinstance(each, np.dtype) and each == self._dtype) for each in wanted):
            return np.ndarray.view(self)
        if all(isinstance(each, type) and issubclass(each, np.ndarray) for each in wanted):
            return objects(self).view(*arguments, **options)
        if has_traced(objects(self)):
            refuse("a traced array has no bits, so it cannot be viewed as another type")
        return concrete(self).view(*arguments, **options)

    def conjugate(self) -> Any:
        return np.conjugate(self) if self._dtype.kind in "cO" else self

    conj = conjugate

    def sort(self, *arguments: Any, **options: Any) -> None:
        self[...] = np.sort(self, *arguments, **options)

    def partition(self, *arguments: Any, **options: Any) -> None:
        self[...] = np.partition(self, *arguments, **options)

    def __bool__(self) -> bool:
        return bool(objects(self))

    def __index__(self) -> int:
        if self.ndim or self._dtype.kind not in "iO":
            raise TypeError("only integer scalar arrays can be converted to a scalar index")
        return operator.index(objects(self).item())

    def __contains__(self, value: object) -> bool:
        return bool((self == value).any())

    def __repr__(self) -> str:
        return f"array({objects(self).tolist()}, dtype={self._dtype})"

    def __str__(self) -> str:
        return str(objects(self))

    tobytes = tofile = dump = dumps = byteswap = refusal(NO_BITS)
    # Code that trusts `dtype` would take the addresses of the objects for numbers. Numba asks for the last of these.
    ctypes = data = __array_interface__ = _numba_type_ = property(refusal(NO_BITS))


def _as_function(name: str) -> Callable[..., Any]:
    return lambda self, *arguments, **options: getattr(np, name)(self, *arguments, **options)


for _name in [
    "argmax",
    "argmin",
    "argsort",
    "argpartition",
    "dot",
    "mean",
    "nonzero",
    "round",
    "searchsorted",
    "std",
    "trace",
    "var",
]:
    setattr(TracedArray, _name, _as_function(_name))


class _Flat:
    """`array.flat`, which stores as the array does."""

    def __init__(self, array: TracedArray) -> None:
        self._array = array
        self._flat = objects(array).flat

    def __iter__(self) -> Any:
        return self._flat

    def __next__(self) -> Any:
        return next(self._flat)

    def __len__(self) -> int:
        return self._array.size

    def __getitem__(self, key: Any) -> Any:
        found = self._flat[_decided(key)]
        return holding(found, self._array.dtype) if isinstance(found, np.ndarray) else found

    def __setitem__(self, key: Any, value: Any) -> None:
        self._flat[_decided(key)] = self._array._storable(value)

    def __array__(self, *_: object, **__: object) -> Any:
        return objects(self._array).ravel()


def _python(value: Any) -> Any:
    return value.item() if issubclass(type(value), (Traced, np.generic)) else value


def _has_objects(key: Any) -> bool:
    if isinstance(key, (tuple, list)):
        return any(map(_has_objects, key))
    return isinstance(key, (TracedArray, Truth, Whole, Selection))


def _decided(key: Any) -> Any:
    """An index with a value for each traced part, which takes a fork for each."""
    if isinstance(key, (tuple, list)):
        return tuple(map(_decided, key)) if isinstance(key, tuple) else list(map(_decided, key))
    if isinstance(key, (TracedArray, Selection)):
        key = packed(objects(key))
        return objects(key).astype(key.dtype) if key.dtype.kind in "biu" else concrete(key)
    return bool(key) if type(key) is Truth else operator.index(key) if type(key) is Whole else key


def is_named_by_user(dtype: Any) -> bool:
    """Whether the user asks for float64 by name, and so wants it in a call on float32 arrays too."""
    found = np.dtype(dtype)
    return found == np.float64 and not found.metadata and not frames.is_called_by_library()


def holding(held: Objects, dtype: DType) -> TracedArray:
    """A view of elements that are already as this dtype stores them."""
    array = held.view(TracedArray)
    array._dtype = dtype
    return array


def packed(held: Objects) -> TracedArray:
    """These elements, under the dtype that NumPy would find for them."""
    dtype, is_stored = elements.survey(held)
    return holding(held if is_stored else all_stored(held, dtype), dtype)


def as_array(value: Any) -> TracedArray:
    """Anything that `numpy.asarray` takes. An array of objects is not copied."""
    if type(value) is TracedArray:
        return value
    if type(value) is Selection:
        return as_array(value.decided())
    if isinstance(value, Traced):
        return packed(boxed(value))
    if isinstance(value, np.ma.MaskedArray):
        refuse("this cannot be traced on a masked array: use `numpy.where`")
    if isinstance(value, np.ndarray):
        if value.dtype == OBJECT:
            return holding(objects(value), OBJECT)
        dtype = normal(value.dtype)
        is_carried = dtype is not formats.DEFAULT and dtype.metadata
        return holding(all_stored(objects(value), dtype) if is_carried else objects(value), dtype)
    # NumPy would turn the numbers of an array in a list into Python's, which have no format.
    plain = np.array(_with_objects(value))
    return packed(plain) if plain.dtype == OBJECT else as_array(plain)


def _with_objects(value: Any) -> Any:
    if isinstance(value, (list, tuple)):
        return [_with_objects(part) for part in value]
    if isinstance(value, np.ndarray):
        return objects(value) if value.ndim else objects(value).item()
    return value


def is_foreign(value: Any) -> bool:
    """Whether it is an array with rules of its own, such as `numpy.matrix`. NumPy's loops over objects keep those."""
    return issubclass(type(value), np.ndarray) and type(value) not in (np.ndarray, TracedArray, np.memmap)


def as_plain(value: Any) -> Any:
    """What NumPy handles by itself."""
    if type(value) is TracedArray:
        return objects(value) if has_traced(objects(value)) else concrete(value)
    return boxed(value) if isinstance(value, Traced) else value


def concrete(array: NDArray[Any]) -> NDArray[Any]:
    """The ordinary array that one with no traced number stands for."""
    return objects(array).astype(array.dtype)


def delivered(result: Any, out: Any) -> Any:
    """Writes a result to `out`, if there is one."""
    if out is None:
        return result
    if type(out) is TracedArray:
        out[...] = result
    else:
        out[...] = objects(as_array(result))
    return out
