import copy
import math

import numpy as np
import pytest

import bean


def test_numpy_s_norm_has_the_textbook_bound():
    program = bean.trace(np.linalg.norm, {"x": 100})
    assert program.proved and program.grades == {"x": 51}
    assert program.components["x"].shape == (100,) and program.components["x"][-1] == 2
    assert repr(program).startswith("norm : num") and "51ε" in repr(program)
    assert bean.check(program.source).grades == program.grades


@pytest.mark.parametrize(
    "function",
    [
        lambda a, b: a @ b,
        lambda a, b: np.sum(a) * np.prod(b) + np.mean(a) - np.var(b),
        lambda a, b: np.cross(a, b),
        lambda a, b: np.add.reduceat(a * b, [0, 2]),
        lambda a, b: np.polyval(a, b[0]) + np.polynomial.polynomial.polyval(b[1], a),
        lambda a, b: np.outer(a, b).T / np.float32(0.1) - np.array(2.5) * np.int8(-3),
        lambda a, b: 1 / abs(-a) ** 2 + np.sqrt(np.fabs(b)) - 2**70 * a**-1 * 1e-21 + b**0,
        lambda a, b: bean.fma(a, b, 0.1) + bean.fma(2, copy.deepcopy(a)[0], b[1]),
        lambda a, b: [sum(a), 3, -0.0],
    ],
)
def test_a_kernel_computes_what_the_function_does(function):
    a, b = np.random.default_rng(0).uniform(0.5, 2, (2, 3))
    expected = np.array(function(a, b), dtype=float)
    np.testing.assert_allclose(bean.trace(function, {"a": 3, "b": 3})(a, b), expected, rtol=1e-13)


def checked_length(x):
    if not np.isfinite(x).all() or x[0] < 0:
        raise ValueError("out of range")
    return math.sqrt(sum(float(part) ** 2 for part in x.astype(float)))


@pytest.mark.parametrize(
    ("function", "grade"), [(np.max, 0), (lambda x: np.maximum(x.sum(), 0), 2), (checked_length, 2.5)]
)
def test_a_choice_or_a_check_does_not_cost_the_proof(function, grade):
    assert bean.trace(function, {"x": 3}).grades == {"x": grade}


def test_a_float_means_exactly_its_value():
    assert bean.trace(lambda x: 0.1 * x, {"x": ()}).grades["x"] == 1
    assert bean.check("0.1 * x").grades["x"] == 2
    for constant in [5e-324, -1.7976931348623157e308, 1 / 3, 1e22, np.float32(0.1), -0.0]:
        assert (
            bean.trace(lambda x, constant=constant: constant, {"x": ()})(1.0).tobytes()
            == np.float64(constant).tobytes()
        )


def test_results_keep_their_form():
    def function(t1, mixed):
        t1[0] = t1[0] * mixed
        return mixed, (t1.reshape(2, 1), [t1[1]])

    first, (second, third) = bean.trace(function, {"t1": 2, "mixed": ()})(np.ones((5, 2)), 3.0)
    assert (first.shape, second.shape, third.shape) == ((5,), (5, 2, 1), (5, 1))
    assert second[0].tolist() == [[3], [1]]
    assert bean.trace(lambda mixed: mixed, {"mixed": ()})(2.0) == 2


@pytest.mark.parametrize(
    ("function", "advice"),
    [
        (lambda x: x[0] + math.inf, "finite"),
        (lambda x: None, "must return"),
        (lambda x: x[:0], "empty"),
    ],
)
def test_a_result_that_no_formula_has_is_refused(function, advice):
    with pytest.raises(bean.TraceError, match=advice):
        bean.trace(function, {"x": 2})


def test_a_tracer_cannot_outlive_its_trace():
    kept = []
    bean.trace(lambda x: kept.append(x) or x, {"x": ()})
    for function in [lambda x: x + kept[0], lambda x: kept[0], lambda x: -kept[0]]:
        with pytest.raises(bean.TraceError, match="between calls"):
            bean.trace(function, {"x": ()})


@pytest.mark.parametrize(
    ("shapes", "claims"),
    [({"x y": 2}, {}), ({"x": 0}, {}), ({"x": 2.5}, {}), ({"x": (10**6, 10**6)}, {}), ({"x": 2}, {"exact": ["z"]})],
)
def test_wrong_declarations_name_the_input(shapes, claims):
    with pytest.raises((TypeError, ValueError), match="'[xz]"):
        bean.trace(np.sum, shapes, **claims)


def test_a_reason_points_at_the_user_s_line():
    def increment(x):
        doubled = 2 * x
        return np.sum([doubled, 1])

    program = bean.trace(increment, {"x": ()})
    assert not program.proved and program.grades == {} and program.components == {}
    assert program.reason.startswith(f"{__file__}:{increment.__code__.co_firstlineno + 2}: not proved")
    assert "mixed" in program.reason and program(3.0) == 7
    assert bean.trace(increment, {"x": ()}, mixed=True).result_grade == 1


def test_fma_rounds_once_outside_a_trace():
    assert bean.fma(0.1, 10, -1) == 2.0**-54
    assert bean.fma(np.array([1e308, 2.0]), 10, 1).tolist() == [math.inf, 21]
