"""Stand-ins reach all the code that a function calls, and nothing else."""

import builtins
import functools
import math
import math as renamed
import numbers
import statistics
import threading
from math import sqrt

import numpy as np
import pytest
from agreement import assert_agrees

import bean


class Vector:
    def __init__(self, parts):
        self.parts = np.zeros(len(parts))
        self.parts[:] = parts

    def __abs__(self):
        return math.sqrt(sum(self.squares()))

    def squares(self):
        for part in self.parts:
            yield float(part) ** 2

    @property
    def angle(self):
        return math.atan2(*self.parts)


class Longer(Vector):
    def __abs__(self):
        return math.exp(super().__abs__())


def decorated(function):
    @functools.wraps(function)
    def wrapper(*arguments):
        return math.cos(function(*arguments))

    return wrapper


@decorated
def with_a_default(x, root=sqrt):
    return root(abs(x[0]))


def imports_inside(x):
    from math import sin

    import numpy

    return sin(x[0]) + numpy.full(2, x[1], dtype=float)


@functools.cache
def chebyshev(n, x):
    return [1, math.sin(x)][n] if n < 2 else 2 * x * chebyshev(n - 1, x) - chebyshev(n - 2, x)


def closed_over(function):
    def recursive(x, depth=2):
        return function(recursive(x, depth - 1)) if depth else x[0]

    return recursive


def by_type(x):
    first = float(x[0])
    checks = [type(first) is float, isinstance(first, (int, float)), isinstance(x[0], np.floating), np.isscalar(first)]
    checks += [isinstance(first, numbers.Real), float is float, type(x) is np.ndarray, x.dtype == float]
    checks += [isinstance(first, int), type(first) in (str, complex), np.issubdtype(x.dtype, np.floating)]
    return [first * check for check in checks] + [np.finfo(x.dtype).eps, type(first)(x[1])]


TABLE = {"softplus": lambda x: math.log1p(math.exp(x))}
SLOPES = {closed_over: 2.0, math.sin: 3.0}
SCALE = 0.0


def assigns_a_global(x):
    global SCALE
    SCALE = 3.0
    return math.sin(x[0]) * SCALE


class Layer:
    def __init__(self, activation):
        self.activation = activation

    def __call__(self, x):
        return np.tanh(x) if self.activation is np.tanh else x


@pytest.mark.parametrize(
    "function",
    [with_a_default, imports_inside, closed_over(math.sin), by_type, assigns_a_global, Layer(np.tanh)]
    + [Layer(np.tanh).__call__, functools.partial(closed_over(math.sin), depth=1)]
    + [
        lambda x: renamed.exp(x[0]) + sqrt(abs(x[1])),
        lambda x: abs(Longer(x)) + Vector(x).angle,
        lambda x: chebyshev(40, float(x[0]) / 4),
        lambda x: TABLE["softplus"](x[0]),
        lambda x: SLOPES.get(closed_over, 1.0) * SLOPES[math.sin] * x[0],
        eval("lambda x: math.sin(x[0])"),
    ],
)
def test_stand_ins_are_found_however_the_code_gets_there(function):
    assert_agrees(function, {"x": 2}, rows=5)


def snapshot():
    spaces = [vars(module) for module in (np, math, builtins, np.linalg, Vector)]
    return [dict(space) for space in spaces], Vector.__abs__.__code__, sqrt, "float" in globals()


def test_nothing_is_left_changed_even_after_an_exception():
    def failing(x):
        abs(Vector(x))
        raise KeyboardInterrupt

    before = snapshot()
    bean.trace(lambda x: abs(Vector(x)), {"x": 2})
    with pytest.raises(KeyboardInterrupt):
        bean.trace(failing, {"x": 2})
    assert snapshot() == before


def test_another_thread_is_not_disturbed_and_can_trace_too():
    seen = []

    def other():
        vector = Vector([3, 4])
        seen.append((type(np.zeros(2)), type(vector.parts), abs(vector), type(math.sqrt), type(float("1"))))
        assert_agrees(lambda x: abs(Vector(x)), {"x": 2}, rows=1)
        seen.append("traced")

    def function(x):
        length = abs(Vector(x))
        start(other)
        return length

    def run(target):
        thread = threading.Thread(target=target)
        thread.start()
        thread.join()

    start = functools.partial(lambda run, _: run[0](run[1]), (run, other))
    bean.trace(function, {"x": 2})
    assert seen == [(np.ndarray, np.ndarray, 5.0, type(len), float), "traced"]


def test_what_a_trace_leaves_with_the_function_works_afterwards():
    kept = {}

    def function(x):
        kept.update(table=np.linspace(0, 1, 3), parse=lambda text: type(float(text))(math.sqrt(float(text))))
        return x

    bean.trace(function, {"x": ()})
    assert kept["parse"]("4") == 2 and np.sum(kept["table"] * 2) == 3


OUTSIDE = np.zeros(2)


def stores_outside(x):
    OUTSIDE[0] = x[0]


def swallows_the_refusal(x):
    try:
        return math.gamma(x[0])
    except Exception:
        return x[0]


def swallows_numpy_s_error(x):
    try:
        return np.bincount([0, 0], weights=x)
    except TypeError:
        return x[:1]


def refused_on_one_path(x):
    return np.linalg.det(np.outer(x, x)) if x[0] > 0 else x[0]


@pytest.mark.parametrize(
    ("function", "line", "advice"),
    [
        (lambda x: np.linalg.solve(np.outer(x, x), x), 0, "LAPACK"),
        (lambda x: np.linalg.eigvalsh(np.diag(x)), 0, "LAPACK"),
        (lambda x: np.fft.fft(x), 0, "as an input"),
        (refused_on_one_path, 1, "LAPACK"),
        (stores_outside, 1, "made outside"),
        (swallows_the_refusal, 2, "math.gamma"),
        (swallows_numpy_s_error, 2, "Compiled code"),
        (lambda x: np.spacing(x), 0, "no such function"),
        (lambda x: len(set(x)), 0, "set"),
        (lambda x: float("%.2f" % x[0]), 0, "string"),  # noqa: UP031
        (lambda x: round(float(x[0]), 2), 0, "numpy.round"),
        (lambda x: x.view(np.int64), 0, "bits"),
        (lambda x: memoryview(x).cast("B")[0], 0, "bits"),
        (lambda x: x.ctypes.data, 0, "bits"),
        (lambda x: np.frombuffer(x), 0, "bits"),
        (lambda x: x.astype(np.longdouble), 0, "formats"),
        (lambda x: statistics.mean(x), 0, "fraction"),
    ],
)
def test_what_cannot_be_traced_is_an_error_at_the_user_s_line(function, line, advice):
    with pytest.raises(bean.TraceError, match=advice) as raised:
        bean.trace(function, {"x": 2})
    assert str(raised.value).startswith(f"{__file__}:{function.__code__.co_firstlineno + line}: ")
