"""`x[mask]` for a traced mask. Its length depends on the inputs, but most uses of it need no fork."""

from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from .scalar import Traced


class Selection(NDArrayOperatorsMixin):
    """Elementwise operations are done on the whole array. Assigning under the same mask, or summing, then only takes
    the chosen elements. Any other use decides the mask, with a fork for each element."""

    def __init__(self, whole: Any, mask: Any) -> None:
        self.whole = whole
        self.mask = mask
        self._decided: Any = None

    def is_under(self, mask: Any) -> bool:
        if self._decided is not None or mask.shape != self.mask.shape:
            return False
        return all(_text(a) == _text(b) for a, b in zip(mask.flat, self.mask.flat, strict=True))

    def decided(self) -> Any:
        if self._decided is None:
            self._decided = self.whole[np.asarray(self.mask).astype(bool)]
        return self._decided

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return np.ndarray

    @property
    def dtype(self) -> Any:
        return self.whole.dtype

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, /, *inputs: Any, **options: Any) -> Any:
        (out,) = options.get("out", (None,))
        if (
            method == "__call__"
            and ufunc.signature is None
            and set(options) <= {"out"}
            and (out is None or out is self)
        ):
            fits = (each.is_under(self.mask) if type(each) is Selection else np.ndim(each) == 0 for each in inputs)
            if self._decided is None and all(fits):
                result = ufunc(*(each.whole if type(each) is Selection else each for each in inputs))
                if out is None:
                    return Selection(result, self.mask)
                self.whole[...] = result
                return self
        return getattr(ufunc, method)(*decided(inputs), **{name: decided(each) for name, each in options.items()})

    def __array_function__(self, function: Any, _: object, arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
        if function is np.sum and arguments[0] is self:
            return self.sum(*arguments[1:], **options)
        return function(*decided(arguments), **{name: decided(each) for name, each in options.items()})

    def sum(self, *arguments: Any, **options: Any) -> Any:
        if arguments or options or self._decided is not None:
            return self.decided().sum(*arguments, **options)
        return self.whole.sum(where=self.mask)

    def __array__(self, *_: object, **__: object) -> Any:
        return self.decided()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self.decided(), name)

    def __len__(self) -> int:
        return len(self.decided())

    def __bool__(self) -> bool:
        return bool(self.decided())

    def __iter__(self) -> Any:
        return iter(self.decided())

    def __getitem__(self, key: Any) -> Any:
        return self.decided()[key]

    def __setitem__(self, key: Any, value: Any) -> None:
        self.decided()[key] = value


def _text(truth: Any) -> Any:
    return truth.name if isinstance(truth, Traced) else bool(truth)  # type: ignore[attr-defined]


def decided(value: Any) -> Any:
    """The value, or a nested list of them, with an array for each selection."""
    if type(value) in (list, tuple):
        return type(value)(map(decided, value))
    return value.decided() if type(value) is Selection else value
