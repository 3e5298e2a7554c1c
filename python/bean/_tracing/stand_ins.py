"""Objects that pass for a module, a function or a class, and differ from it only in what a call does."""

import functools
import types
from collections.abc import Callable
from typing import Any

import numpy as np

from . import dispatch, standard


def original_of(value: Any) -> Any:
    return value.stands_for if type(value) in (Module, Routine, Class) else value


class Module(types.ModuleType):
    def __init__(self, module: types.ModuleType, stand_in: Callable[[Any], Any]) -> None:
        super().__init__(module.__name__)
        vars(self).update(stands_for=module, _stand_in=stand_in)

    def __getattr__(self, name: str) -> Any:
        return self._stand_in(getattr(self.stands_for, name))

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self.stands_for, name, value)


class Routine(functools.partial[Any]):
    """As a `partial` it adds no frame to a call, so recursion goes as deep as it did."""

    stands_for: Any

    def __new__(cls, original: Any, call: Callable[..., Any]) -> "Routine":
        routine = super().__new__(cls, call)
        vars(routine).update(stands_for=original, __doc__=original.__doc__)
        return routine

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        is_method = instance is not None and type(self.stands_for) is types.FunctionType
        return types.MethodType(self, instance) if is_method else self

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self.stands_for, name, value)

    def __getattr__(self, name: str) -> Any:
        value = getattr(self.stands_for, name)
        return dispatched(value) if isinstance(self.stands_for, np.ufunc) and callable(value) else value

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self.stands_for)

    def __eq__(self, other: object) -> bool:
        return self.stands_for is original_of(other)

    def __hash__(self) -> int:
        return hash(self.stands_for)

    def __repr__(self) -> str:
        return repr(self.stands_for)


def dispatched(function: Any) -> Routine:
    return Routine(function, lambda *arguments, **options: dispatch.call(function, arguments, options))


class Class(type):
    """The class of a stand-in for a class such as `float`."""

    stands_for: type
    convert: Callable[..., Any]

    def __new__(cls, name: str, bases: tuple[type, ...], namespace: dict[str, Any], **options: Any) -> Any:
        if "stands_for" in namespace:
            return super().__new__(cls, name, bases, namespace)
        # The traced code is deriving a class of its own.
        return type(name, tuple(map(original_of, bases)), namespace, **options)

    def __call__(cls, /, *arguments: Any, **options: Any) -> Any:
        return cls.convert(*arguments, **options)

    def __instancecheck__(cls, instance: Any) -> bool:
        return isinstance(instance, cls.stands_for)

    def __subclasscheck__(cls, subclass: type) -> bool:
        return issubclass(original_of(subclass), cls.stands_for)

    def __eq__(cls, other: object) -> bool:
        return bool(cls.stands_for == original_of(other))

    def __hash__(cls) -> int:
        return hash(cls.stands_for)

    def __repr__(cls) -> str:
        return repr(cls.stands_for)


@functools.cache
def class_for(original: type) -> Any:
    convert = standard.conversion(original)
    if convert is None:
        return original
    # NumPy reads `dtype` where it is given a class that it does not know.
    namespace = {"stands_for": original, "convert": staticmethod(convert), "dtype": np.dtype(original)}
    try:
        return Class(original.__name__, (original,), namespace | {"__module__": original.__module__})
    except TypeError:
        return Class(original.__name__, (), namespace)
