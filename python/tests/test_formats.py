import math

import ml_dtypes
import numpy as np
import pytest

import bean
from bean import _formats


def accumulate(x, w):
    total = np.float32(0)
    for a, b in zip(x, w, strict=True):
        total += np.float32(a) * b
    return np.float16(total)


def stores(x, w):
    wide, narrow = np.zeros(2), np.zeros(2, dtype=np.float16)
    wide[:] = x[:2]
    narrow[:] = wide * wide / 3
    return wide / 3 + narrow


class Model:
    def scale(self, x):
        return np.asarray(x) * np.full(4, 0.1)


@pytest.mark.skipif(np.__version__.startswith("1."), reason="NumPy 1 mixes formats by other rules")
@pytest.mark.parametrize(
    "function",
    [accumulate, stores]
    + [
        lambda x, w: x * w + 0.1 - x / 3,
        lambda x, w: x * np.float32(0.1),
        lambda x, w: x * np.float64(0.1),
        lambda x, w: x * np.arange(4),
        lambda x, w: x[0] * math.sqrt(abs(w[0])),
        lambda x, w: float(x[0]) * float(w[0]) / 3,
        lambda x, w: np.where(x > 0.1, 0.1, 0.3) * w,
        lambda x, w: np.where(x > 0, x, 0.1) * (w > 0),
        lambda x, w: np.array([x[0], w[0]], dtype=np.float32) / 3,
        lambda x, w: np.array([x.sum(), x.mean(), x @ w, np.cumsum(w)[-1]]),
        lambda x, w: np.stack([x, w, x * w]).sum(axis=0),
        lambda x, w: np.sqrt(np.maximum(x, 0.1)) ** 2,
        lambda x, w: Model().scale(x),
    ],
)
def test_half_precision_gives_numpy_s_bits_and_dtype(function):
    program = bean.trace(function, {"x": 4, "w": 4}, formats={"x": np.float16, "w": "f16"})
    for x, w in np.random.default_rng(0).uniform(-2, 2, (100, 2, 4)).astype(np.float16):
        found, expected = program(x, w), np.asarray(function(x, w))
        assert found.dtype == expected.dtype and np.array_equal(found, expected)


@pytest.mark.parametrize("name", ["bf16", "e4m3", "e5m2"])
def test_the_formats_of_ml_dtypes(name):
    dtype = getattr(ml_dtypes, _formats.LAYOUTS[name].dtype)
    x = np.random.default_rng(0).uniform(-2, 2, (200, 2)).astype(dtype)
    for format in (name, dtype, np.dtype(dtype)):
        program = bean.trace(lambda x: x[0] * x[1] + x[0], {"x": 2}, formats={"x": format})
        assert program.unit == name and program(x).dtype == dtype
        assert np.array_equal(program(x), x[:, 0] * x[:, 1] + x[:, 0])
    wide = x.astype(np.float32) / 3
    assert np.array_equal(bean.trace(lambda x: x.astype(dtype), {"x": 2})(wide), wide.astype(dtype))
    assert bean.trace(lambda x: dtype(x), {"x": ()})(wide[0, 0]) == dtype(wide[0, 0])


@pytest.mark.parametrize("name", ["e4m3", "e5m2", "f16", "bf16"])
def test_the_package_rounds_as_the_kernels_do(name):
    x = np.ldexp(np.arange(-4200, 4200, 3.0), np.arange(2800) % 50 - 40)
    expected = bean.check(f"f64({name}(x))")(x)
    np.testing.assert_array_equal([_formats.rounded(value, name) for value in x.tolist()], expected)


def test_each_rounding_weighs_what_its_format_does():
    program = bean.trace(accumulate, {"x": 1000, "w": 1000}, exact=["w"], formats={"x": "f16", "w": "f16"})
    assert program.unit == "f16" and 1.1 < program.grades["x"] < 1.13
    assert program.bounds()["x"] == pytest.approx(program.grades["x"] / 2047)


def test_only_inputs_with_no_format_choose_the_precision():
    program = bean.trace(lambda x, y: x * y, {"x": (), "y": ()}, formats={"x": "f16"})
    third = np.float32(1 / 3)
    assert program(np.float64(3), third).dtype == np.float32 and program(np.float16(3), 1 / 3).dtype == np.float64
    with pytest.raises(ValueError, match="'x' is too large for float16"):
        program(1e5, 1.0)


def test_float64_by_name_stays_in_a_call_on_float32():
    x = np.float32([1, 3])
    assert bean.trace(lambda x: x.astype(np.float64) / 7, {"x": 2})(x).tolist() == [1 / 7, 3 / 7]
    assert bean.trace(lambda x: x.astype(x.dtype) / 7, {"x": 2})(x).dtype == np.float32


@pytest.mark.parametrize("formats", [{"x": "f17"}, {"x": int}, {"x": None}, {"x": "f8"}, {"y": "f16"}, "f16"])
def test_a_wrong_format_names_the_input(formats):
    with pytest.raises((TypeError, ValueError), match="'x'"):
        bean.trace(np.sum, {"x": 2}, formats=formats)
