import cmath
import colorsys
import itertools
import math
import statistics
import warnings
from math import hypot as imported_hypot

import numpy as np
import pytest
from agreement import assert_agrees, flat

import bean

UNARY = ["sqrt", "exp", "expm1", "log", "log2", "log10", "log1p", "floor", "ceil", "trunc", "fabs", "radians"]
UNARY += ["degrees", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh"]


@pytest.mark.parametrize("name", [*UNARY, "erf", "modf"])
def test_a_function_of_math(name):
    assert_agrees(getattr(math, name), {"x": ()}, tolerance=1e-14)


@pytest.mark.parametrize("name", [*UNARY, "exp2", "cbrt", "rint", "square", "reciprocal", "sinc"])
def test_a_function_of_numpy(name):
    assert_agrees(getattr(np, "arc" + name[1:] if name[0] == "a" else name), {"x": 3}, tolerance=1e-14)


EDGES = [-math.inf, -7.5, -2.5, -1.0, -0.0, 0.0, 0.1, 0.3, 0.5, 1.0, 3.0, 1e10, math.inf, math.nan]


@pytest.mark.parametrize(
    "function",
    [max, min, np.maximum, np.minimum, np.fmax, np.fmin, np.heaviside, np.copysign, np.fmod, np.mod, np.floor_divide]
    + [math.isclose, np.isclose, np.logical_xor, np.equal]
    + [
        lambda a, b: np.sort([a, b, 1.0]),
        lambda a, b: (np.argmax([a, 1.0, b]), np.argmin([a, b]), np.max([a, b]), np.clip(a, -1, b)),
        lambda a, b: (max([a, b, 0.5], key=abs), min(a, 0.5, b)),
        lambda a, b: (
            np.sign(a),
            np.isfinite(a),
            np.isinf(b),
            math.isnan(b),
            np.signbit(abs(a) * -1.5 if a == a else 1),
        ),
        lambda a, b: (a % 1, a // 1, np.round(a), np.round(b, 1)),
        lambda a, b: ((a > 0) + (b > 0), np.greater(a, 0) + np.greater(b, 0), (a < b) * 3.0),
    ],
)
def test_choices_are_exact_even_on_ties_infinities_and_nan(function):
    program = bean.trace(function, {"a": (), "b": ()})
    for a, b in itertools.product(EDGES, repeat=2):
        with warnings.catch_warnings(record=True) as warned, np.errstate(all="ignore"):
            warnings.simplefilter("always")
            found, expected = flat(program(a, b)), flat(function(a, b))
        is_outside = any("outside the domain" in str(each.message) for each in warned)
        if is_outside:
            assert not (math.isfinite(a) and math.isfinite(b) and b != 0)
        else:
            np.testing.assert_array_equal(found.real, expected.real, err_msg=f"{a}, {b}")


def sigmoid(x):
    y, is_positive = np.empty_like(x), x >= 0
    y[is_positive] = 1 / (1 + np.exp(-x[is_positive]))
    e = np.exp(x[~is_positive])
    y[~is_positive] = e / (1 + e)
    return y


def masked(x):
    x = x.copy()
    x[x < -1] = 0
    x[x > 1] *= 3
    return x, x[x > 0].sum(), np.sum(x[x < 0] ** 2)


def online_softmax(x):
    top, total = -math.inf, 0.0
    for value in x:
        new_top = max(top, value)
        total = total * math.exp(top - new_top) + math.exp(value - new_top)
        top = new_top
    return np.exp(x - top) / total


@pytest.mark.parametrize(
    "function",
    [max, min, np.max, np.sort, np.sign, sigmoid, masked, online_softmax]
    + [
        lambda x: np.where(x > 0, np.sqrt(x), 0.1 * x),
        lambda x: np.clip(x, -1, 1) + x.clip(0) + np.maximum(x, 0),
        lambda x: np.isfinite(x) * x + np.sum((x > 0) & ~(x > 1)) + np.count_nonzero(x < 0),
        lambda x: [max(0.0, value) for value in x],
        lambda x: x.reshape(8, 5).max(axis=1, keepdims=True) - np.minimum.accumulate(x)[:5],
        lambda x: np.interp(x, [-1, 0, 1], [3, 1, 2]),
    ],
)
def test_a_choice_for_each_element_takes_no_path(function):
    calls = []
    bean.trace(lambda x: calls.append(0) or function(x), {"x": 40})
    assert len(calls) == 1
    assert_agrees(function, {"x": 40})


def filled(x):
    arrays = [
        np.zeros(3),
        np.ones(3),
        np.empty(3),
        np.eye(3)[0],
        np.full(3, 2.0),
        np.full(3, x[0]),
        np.array([1.0, 2, 3]),
    ]
    arrays += [np.linspace(0, 1, 3), np.zeros(3, dtype=x.dtype), np.zeros_like(x), np.arange(3.0), np.zeros(3, object)]
    for array in arrays:
        array[:] = 1
        array[1] = x[1]
        array *= x
    return arrays


def aliases(x):
    Z = np.zeros((2, 2))
    np.fill_diagonal(Z, 1.0)
    row, same, transposed = np.ravel(Z), np.asarray(Z, dtype=float), np.transpose(Z)
    row[1] = x[0]
    same[1, 1] += x[1]
    transposed[0, 1] = x[2]
    np.asarray(x, dtype=float)[0] = 5
    Z.flat[0] = x[0]
    return Z


def constants_go_to_lapack(x):
    M = np.eye(3)
    M[0, 1] = 0.5
    return np.linalg.inv(M) @ x + np.linalg.det(M)


def truncated(x):
    whole = np.zeros(3, dtype=int)
    whole[0] = (x > 0).sum() > 1
    return whole + x.astype(int)


def fft(x):
    if len(x) == 1:
        return list(x)
    even, odd = fft(x[0::2]), fft(x[1::2])
    turned = [cmath.exp(-2j * cmath.pi * k / len(x)) * odd[k] for k in range(len(odd))]
    return [a + b for a, b in zip(even, turned, strict=True)] + [a - b for a, b in zip(even, turned, strict=True)]


def fft_of_arrays(x):
    x, n = np.asarray(x, dtype=complex), len(x)
    if n == 1:
        return x
    even, odd = fft_of_arrays(x[::2]), np.exp(-2j * np.pi * np.arange(n // 2) / n) * fft_of_arrays(x[1::2])
    return np.concatenate([even + odd, even - odd])


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize(
    "function",
    [filled, aliases, constants_go_to_lapack, truncated, np.std, np.gradient, np.poly, np.nanmean, np.vander]
    + [statistics.fmean, np.vectorize(lambda x: math.sqrt(x) if x > 0 else 0.0)]
    + [
        lambda x: abs(x) ** 0.5 + 2**x + abs(x) ** x[0] + np.float_power(x, 2),
        lambda x: (
            float(x[0]) + imported_hypot(*x) + math.log(abs(x[1]), 3) + math.atan2(x[0], 2) + math.dist(x, [0, 1, 2])
        ),
        lambda x: list(map(float, x)) + [round(x[0]), int(x[1]), divmod(x[2], -0.3)[0]],
        lambda x: np.logaddexp(x, x[0]) + np.einsum("i,j->i", x, x) + np.convolve(x, x)[:3] + np.percentile(x, 30),
        lambda x: np.linspace(x[0], x[1], 4) @ np.arange(4.0) + np.polynomial.Polynomial(x)(x[0]),
        lambda x: np.average(x, weights=[1, 2, 3]) + np.cov(x, x**2)[0, 1] + np.linalg.norm(x, np.inf),
        lambda x: np.r_[x, 1.0, x[0]] @ np.c_[np.ones(5), np.r_[2.0, x, 0.0]],
        lambda x: np.asarray(np.dot(np.matrix(x).T, np.matrix(x)) * np.matrix(np.outer(x, x + 1)) + x),
        lambda x: colorsys.hsv_to_rgb(*abs(x) / 2),
        lambda x: (x[0] + 1j * x[1]) / complex(x[2], 1) + cmath.sqrt(x[0]) + cmath.rect(*x[:2]) ** 3,
        lambda x: (np.abs(z := x + 2j * x[::-1]), np.angle(z), z.conj() @ z, np.exp(z).imag, np.log(z), np.sqrt(z)),
    ],
)
def test_arrays_and_libraries(function):
    assert_agrees(function, {"x": 3})


@pytest.mark.parametrize("function", [fft, fft_of_arrays])
def test_a_recursive_fft(function):
    x = np.random.default_rng(0).normal(size=(5, 16))
    np.testing.assert_allclose(bean.trace(function, {"x": 16})(x), np.fft.fft(x), atol=1e-14)


def test_fsum_is_the_exact_sum_rounded_once():
    random = np.random.default_rng(0)
    rows = random.choice([1, -1, 3, 0], (3000, 5)) * 2.0 ** random.choice([0, -1, -52, -53, -54, -106, -107], (3000, 5))
    assert bean.trace(math.fsum, {"x": 5})(rows).tolist() == [math.fsum(row) for row in rows]


def test_scipy():
    special, stats = pytest.importorskip("scipy.special"), pytest.importorskip("scipy.stats")
    for function in (special.softmax, special.logsumexp, special.expit, special.erf, stats.zscore):
        assert_agrees(function, {"x": 3})
