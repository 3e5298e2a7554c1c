"""What a function's bytecode does with names, where that matters to a copy of it."""

import builtins
import contextlib
import dis
import types
from dataclasses import dataclass, field
from typing import Any

from . import frames
from .tape import refuse

_ASSIGNMENTS = {dis.opmap["STORE_GLOBAL"], dis.opmap["STORE_DEREF"]}
#: How many instructions before an `is` may have loaded its operands.
_REACH = 6


@dataclass
class Usage:
    #: The globals and the cells that it assigns to.
    assigned: set[str] = field(default_factory=set)
    rebound: set[str] = field(default_factory=set)
    #: What it names on either side of `is`.
    compared: list[Any] = field(default_factory=list)
    compares_identity_with_bools: bool = False


def usage_of(function: types.FunctionType, code: types.CodeType) -> Usage:
    usage, is_library = Usage(), frames.is_library(code)
    for part in frames.nested(code):
        if not is_library and "FloatingPointError" in part.co_names and {"errstate", "seterr"} & set(part.co_names):
            refuse(f"`{part.co_name}` looks for FloatingPointError, which a traced operation never raises")
        # Decoding is slow, and most code has nothing to find.
        if is_library and _ASSIGNMENTS.isdisjoint(part.co_code[::2]):
            continue
        instructions = list(dis.get_instructions(part))
        for position, instruction in enumerate(instructions):
            if instruction.opname == "STORE_GLOBAL":
                usage.assigned.add(instruction.argval)
            elif instruction.opname == "STORE_DEREF":
                usage.rebound.add(instruction.argval)
            elif instruction.opname == "IS_OP" and not is_library:
                before = instructions[max(position - _REACH, 0) : position]
                if before[-1].opname == "LOAD_CONST":
                    usage.compares_identity_with_bools |= isinstance(before[-1].argval, bool)
                else:
                    # What `type` returns is a stand-in too, so `type(x) is float` is right as it stands.
                    asks_types = "type" in part.co_names
                    named = _operands(function, code, before)
                    usage.compared += [each for each in named if not (asks_types and isinstance(each, type))]
    return usage


def _operands(function: types.FunctionType, code: types.CodeType, instructions: list[dis.Instruction]) -> list[Any]:
    """The last two values that the instructions load, if they have names such as `f` or `np.tanh`."""
    cells = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
    loaded: list[Any] = []
    for instruction in instructions:
        name = instruction.argval
        if instruction.opname == "LOAD_GLOBAL":
            loaded.append(function.__globals__.get(name, vars(builtins).get(name)))
        elif instruction.opname == "LOAD_ATTR" and loaded:
            loaded[-1] = getattr(loaded[-1], name, None) if isinstance(loaded[-1], types.ModuleType) else None
        else:
            loaded.append(None)
            if instruction.opname == "LOAD_DEREF" and name in cells:
                with contextlib.suppress(ValueError):
                    loaded[-1] = cells[name].cell_contents
    return loaded[-2:]
