"""Bean's formats and NumPy's dtypes.

A function is traced as it runs on float64. That is the *default* format, `None`, which a call on float32 arrays
replaces by f32. Every other format is named in the formula and stays as it is.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

Format = str | None


@dataclass(frozen=True)
class Layout:
    #: The name of its dtype, in NumPy or in ml_dtypes.
    dtype: str
    bits: int
    least_exponent: int
    largest: float


LAYOUTS = {
    "e5m2": Layout("float8_e5m2", 3, -14, 57344.0),
    "e4m3": Layout("float8_e4m3fn", 4, -6, 448.0),
    "f16": Layout("float16", 11, -14, 65504.0),
    "bf16": Layout("bfloat16", 8, -126, float.fromhex("0x1.fep127")),
    "f32": Layout("float32", 24, -126, float.fromhex("0x1.fffffep127")),
    "f64": Layout("float64", 53, -1022, float.fromhex("0x1.fffffffffffffp1023")),
}
_BY_DTYPE = {layout.dtype: name for name, layout in LAYOUTS.items()}

#: The dtype that traced float64 values show. It equals float64, but `astype(x.dtype)` can be told from `astype(float)`.
DEFAULT = np.dtype(np.float64, metadata={"format": None})
BOOL = np.dtype(bool)
WHOLE = np.dtype(np.int64)
OBJECT = np.dtype(object)


def _dtype(name: str) -> np.dtype[Any]:
    if name.startswith("f"):
        return np.dtype(LAYOUTS[name].dtype)
    try:
        import ml_dtypes
    except ImportError:
        return np.dtype(np.float32, metadata={"format": name})
    scalar_type: type[np.generic] = getattr(ml_dtypes, LAYOUTS[name].dtype)
    return np.dtype(scalar_type)


_DTYPES: dict[Format, np.dtype[Any]] = {None: DEFAULT, "f64": DEFAULT}


def dtype_of(format: Format) -> np.dtype[Any]:
    """Always the same object. Without ml_dtypes, a format that NumPy lacks is carried in float32."""
    if format not in _DTYPES:
        _DTYPES[format] = _dtype(str(format))
    return _DTYPES[format]


def format_of(dtype: np.dtype[Any]) -> Format:
    """The format of a real dtype that Bean has, and otherwise None."""
    if dtype.metadata and "format" in dtype.metadata:
        return dtype.metadata["format"]  # type: ignore[no-any-return]
    return _BY_DTYPE.get(dtype.type.__name__)


def is_float(dtype: np.dtype[Any]) -> bool:
    return dtype.type.__name__ in _BY_DTYPE


def named(given: Any) -> str:
    """The format that a user means by a name or a dtype."""
    if isinstance(given, str) and (given in LAYOUTS or given in _BY_DTYPE):
        return _BY_DTYPE.get(given, given)
    try:
        # NumPy would read "f8" as float64, and None too.
        dtype = OBJECT if given is None or (isinstance(given, str) and given[1:].isdigit()) else np.dtype(given)
    except TypeError:
        dtype = OBJECT
    if not is_float(dtype):
        raise ValueError(f"{given!r} is not a format: use one of {', '.join(reversed(LAYOUTS))}, or its dtype")
    return format_of(dtype) or "f64"


def join(a: Format, b: Format) -> Format:
    """The narrowest format that holds both. The default holds all but f64, since it may be f32."""
    if a == b:
        return a
    if a is None or b is None:
        return "f64" if "f64" in (a, b) else None
    return next(name for name in LAYOUTS if _holds(name, a) and _holds(name, b))


def _holds(wide: str, narrow: str) -> bool:
    outer, inner = LAYOUTS[wide], LAYOUTS[narrow]
    return outer.bits >= inner.bits and outer.largest >= inner.largest


def rounded(number: float, format: Format) -> float:
    """The nearest number of a format, with ties to even."""
    if format is None or format == "f64" or number == 0:
        return number
    layout = LAYOUTS[format]
    if abs(number) <= 2 * layout.largest:
        last_place = max(math.frexp(number)[1] - 1, layout.least_exponent) - layout.bits + 1
        number = math.copysign(math.ldexp(round(math.ldexp(number, -last_place)), last_place), number)
    if abs(number) > layout.largest:
        return math.nan if format == "e4m3" else math.copysign(math.inf, number)
    return number
