"""Copies of Python functions that see stand-ins for what cannot take a traced number, such as `math.sqrt`.

A copy has the same code, but its own view of the globals. So no module is changed, and no other thread is affected.
"""

import builtins
import functools
import sys
import types
from collections.abc import Callable
from typing import Any

import numpy as np

from . import frames, standard
from .real import Real
from .stand_ins import Class, Module, Routine, class_for, dispatched, original_of
from .usage import usage_of

#: Of the standard library, only these modules compute with their arguments.
_NUMERICAL = frozenset(("math", "cmath", "builtins", "statistics", "colorsys"))
_COMPILED = ("numpy", "scipy", "ml_dtypes")
_DISPATCHER, _CACHED = type(np.dot), type(functools.lru_cache(len))
_REPLACEABLE = (types.FunctionType, types.BuiltinFunctionType, types.MethodType, types.ModuleType, type, np.ufunc)
_REPLACEABLE += (_DISPATCHER, _CACHED, functools.partial)  # type: ignore[assignment]
#: The types of compiled functions that Cython, f2py and Numba make.
_EXTENSIONS = frozenset(("cython_function_or_method", "fused_cython_function", "fortran", "CPUDispatcher"))


def is_followed(module: str) -> bool:
    """Whether the functions of a module get stand-ins."""
    top = module.partition(".")[0]
    return top in (*_NUMERICAL, "warnings") or not (top in sys.stdlib_module_names or top == "bean")


def _is_extension(function: types.BuiltinFunctionType) -> bool:
    return function.__module__ is not None and function.__module__.partition(".")[0] not in sys.stdlib_module_names


def is_copyable(code: types.CodeType) -> bool:
    is_numerical = code.co_filename.endswith(tuple(f"{name}.py" for name in _NUMERICAL))
    # A `Selection` gets its operators from NumPy's mixins, which so belong to this package.
    is_own = frames.is_own(code) or (frames.is_library(code) and code.co_filename.endswith("mixins.py"))
    return not is_own and (is_numerical or not frames.is_standard(code))


class Scope(dict[str, Any]):
    """The globals of a copy. Python reads them through `__getitem__`, but writes straight to the dict."""

    def __init__(self, copies: "Copies", original: dict[str, Any]) -> None:
        super().__init__(original, __builtins__=vars(builtins) | {"__import__": copies.imported})
        self.original = original
        #: The names that the code assigns to.
        self.assigned: set[str] = set()
        self._stand_in = copies.stand_in

    def __getitem__(self, name: str) -> Any:
        if name in self.assigned and name in self:
            value = super().__getitem__(name)
        elif name in self.original and name != "__builtins__":
            value = self.original[name]
        else:
            value = super().__getitem__(name) if name == "__builtins__" else vars(builtins)[name]
        return self._stand_in(value)

    def take(self, names: set[str]) -> None:
        self.update({name: self.original[name] for name in names - self.assigned if name in self.original})
        self.assigned |= names

    def give_back(self, names: set[str]) -> None:
        self.original.update({name: original_of(dict.get(self, name)) for name in names if name in self})
        self.assigned -= names


class Copies:
    """The stand-ins of one trace."""

    def __init__(self, kept: dict[int, Any]) -> None:
        #: By id, what some code compares with `is`. A stand-in would not be the same object, so it gets none.
        self._kept = kept
        #: Whether something had got a stand-in before it turned out to be kept. The trace must then start again.
        self.is_spoilt = False
        #: Whether some code asks `is True` or `is False`.
        self.compares_identity_with_bools = False
        # Each entry holds its original, so that nothing else gets that id.
        self._stand_ins: dict[int, tuple[Any, Any]] = {}
        self._copies: dict[int, tuple[Any, Any]] = {}
        self._scopes: dict[int, Scope] = {}
        self._memories: list[dict[Any, Any]] = []

    def begin_path(self) -> None:
        for memory in self._memories:
            memory.clear()

    def stand_in(self, value: Any) -> Any:
        known = self._stand_ins.get(id(value))
        if known is None:
            is_replaceable = issubclass(type(value), _REPLACEABLE) or type(value).__name__ in _EXTENSIONS
            if not is_replaceable or type(value) in (Module, Routine, Class) or id(value) in self._kept:
                return value
            # A function may reach itself through its closure.
            self._stand_ins[id(value)] = (value, lambda *arguments, **options: known[1](*arguments, **options))  # type: ignore[index]
            known = self._stand_ins[id(value)] = (value, self._made_for(value))
        return known[1]

    def _made_for(self, value: Any) -> Any:
        if isinstance(value, types.ModuleType):
            return Module(value, self.stand_in) if is_followed(value.__name__) else value
        if isinstance(value, type):
            return class_for(value) if value.__module__ in ("builtins", *_COMPILED) else value
        if isinstance(value, types.MethodType):
            return types.MethodType(self.stand_in(value.__func__), value.__self__)
        if isinstance(value, functools.partial):
            keywords = {name: self.stand_in(each) for name, each in value.keywords.items()}
            return functools.partial(self.stand_in(value.func), *map(self.stand_in, value.args), **keywords)
        if isinstance(value, _CACHED):
            return Routine(value, self._remembering(value))
        if isinstance(value, types.FunctionType):
            if isinstance(value.__globals__, Scope) or not is_copyable(value.__code__):
                return value
            is_numpy_s = str(value.__module__).startswith(_COMPILED) and frames.is_library(value.__code__)
            return dispatched(value) if is_numpy_s else Routine(value, self.of(value))
        if not isinstance(value, types.BuiltinFunctionType) or _is_extension(value):
            return dispatched(value)
        replacement = standard.replacement(value) if isinstance(value.__self__, types.ModuleType) else None
        return Routine(value, replacement) if replacement else value

    def _remembering(self, cached: Any) -> Callable[..., Any]:
        """A cache of this path's own, since the function's must not be left with traced numbers."""
        memory: dict[Any, Any] = {}
        self._memories.append(memory)

        def key_of(value: Any) -> Any:
            if type(value) is tuple:
                return tuple(map(key_of, value))
            return (value.kind, value.name) if isinstance(value, Real) else value

        def call(*arguments: Any, **options: Any) -> Any:
            key = key_of((arguments, tuple(options.items())))
            if key not in memory:
                memory[key] = self.stand_in(cached.__wrapped__)(*arguments, **options)
            return memory[key]

        return call

    def imported(self, *arguments: Any, **options: Any) -> Any:
        return self.stand_in(builtins.__import__(*arguments, **options))

    def of(self, function: types.FunctionType, code: types.CodeType | None = None) -> Callable[..., Any]:
        """The copy of a function. `code` is its own, if a detour has taken the place of that."""
        if id(function) not in self._copies:
            self._copies[id(function)] = (
                function,
                self._copy(function, code or detoured.get(function) or function.__code__),
            )
        return self._copies[id(function)][1]  # type: ignore[no-any-return]

    def _copy(self, function: types.FunctionType, code: types.CodeType) -> Callable[..., Any]:
        key = id(function.__globals__)
        scope = self._scopes[key] = self._scopes[key] if key in self._scopes else Scope(self, function.__globals__)
        usage = usage_of(function, code)
        assigned = usage.assigned
        self.compares_identity_with_bools |= usage.compares_identity_with_bools
        for value in usage.compared:
            if id(value) not in self._kept:
                self._kept[id(value)] = value
                self.is_spoilt |= self._stand_ins.get(id(value), (None, value))[1] is not value
        cells = zip(code.co_freevars, function.__closure__ or (), strict=True)
        closure = tuple(cell if name in usage.rebound else self._cell(cell) for name, cell in cells)
        defaults = function.__defaults__ and tuple(map(self.stand_in, function.__defaults__))
        copy = types.FunctionType(code, scope, function.__name__, defaults, closure)
        copy.__kwdefaults__ = {name: self.stand_in(each) for name, each in (function.__kwdefaults__ or {}).items()}
        copy.__qualname__ = function.__qualname__
        if not assigned:
            return copy

        def call_and_assign(*arguments: Any, **options: Any) -> Any:
            fresh = assigned - scope.assigned
            scope.take(fresh)
            try:
                return copy(*arguments, **options)
            finally:
                scope.give_back(fresh)

        return call_and_assign

    def _cell(self, cell: types.CellType) -> types.CellType:
        try:
            value = cell.cell_contents
        except ValueError:
            return cell
        stand_in = self.stand_in(value)
        return cell if stand_in is value else types.CellType(stand_in)


#: The functions that have a detour now, each with its own code.
detoured: dict[types.FunctionType, types.CodeType] = {}
