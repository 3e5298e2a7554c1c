import bisect
import math
import statistics
import sys
import time

import numpy as np
import pytest
from agreement import assert_agrees

import bean


def roots(a, b, c):
    if a == 0:
        raise ValueError("not quadratic: a = %g, b = {:.3f}".format(b) % a)  # noqa: UP031, UP032
    d = b * b - 4 * a * c
    if d < 0:
        return complex(-b, math.sqrt(-d)) / (2 * a), complex(-b, -math.sqrt(-d)) / (2 * a)
    q = -(b + math.copysign(math.sqrt(d), b)) / 2
    return q / a, c / q


def solve(A, b):
    A, b, n = np.array(A, dtype=float), b.astype(float), len(b)
    for k in range(n):
        p = k + np.argmax(np.abs(A[k:, k]))
        if A[p, k] == 0:
            sys.exit("singular")
        A[[k, p]], b[[k, p]] = A[[p, k]], b[[p, k]]
        for i in range(k + 1, n):
            b[i] -= A[i, k] / A[k, k] * b[k]
            A[i] -= A[i, k] / A[k, k] * A[k]
    x = np.empty(n)
    for i in reversed(range(n)):
        x[i] = (b[i] - np.dot(A[i, i + 1 :], x[i + 1 :])) / A[i, i]
    return x


def bubble(x):
    x = list(x)
    for end in reversed(range(len(x))):
        for i in range(end):
            if x[i] > x[i + 1]:
                x[i], x[i + 1] = x[i + 1], x[i]
    return x


def halvings(x):
    count = 0
    while abs(x) > 0.1 and count < 20:
        x, count = x / 2, count + 1
    return x, count


def running_largest(x):
    best = -math.inf
    for value in x:
        if value > best:
            best = value
    return best


def no_last_arm(x):
    if x < 0:
        return -x
    elif x >= 0:
        return 2 * x


def caught(x, y):
    try:
        return math.sqrt(x) + 1 / (math.floor(y) + 0.0)
    except ValueError:
        return -1.0
    except ZeroDivisionError:
        return -2.0


def identity_of_a_condition(x):
    is_positive = x > 0
    return x if is_positive is True else 2 * x


@pytest.mark.parametrize(
    ("function", "shapes"),
    [
        (roots, {"a": (), "b": (), "c": ()}),
        (solve, {"A": (4, 4), "b": 4}),
        (bubble, {"x": 5}),
        (sorted, {"x": 5}),
        (statistics.median, {"x": 4}),
        (halvings, {"x": ()}),
        (running_largest, {"x": 4}),
        (no_last_arm, {"x": ()}),
        (caught, {"x": (), "y": ()}),
        (identity_of_a_condition, {"x": ()}),
        (lambda x, y: (x > 0 and y) or x - y, {"x": (), "y": ()}),
        (lambda x: x if 0 < x <= 1 or not x > -1 else x * x, {"x": ()}),
        (lambda x: x[max(range(5), key=lambda i: abs(x[i]))], {"x": 5}),
        (lambda x: x[np.argsort(x)][1] + x[x.argmin()], {"x": 4}),
        (lambda x: [1.0, 2.0, 4.0][bisect.bisect([-1, 1], x)] * x, {"x": ()}),
        (lambda x: x[list(abs(x)).index(max(abs(x)))] * {True: 1, False: 2}[x[0] > 0], {"x": 4}),
        (lambda x: sum(x[k] for k in range(1 + (x > 0).sum())) if x[3] < 0 else x[3], {"x": 4}),
        (lambda x, t: t[int(x * 2)], {"x": (), "t": 3}),
        (lambda x: len(x[x > 0]) * x[x > 0][0], {"x": 4}),
        (lambda x: x[0] if all(v > -1.5 for v in x) else x[1], {"x": 6}),
    ],
)
def test_every_path_computes_what_the_function_does(function, shapes):
    assert_agrees(function, shapes, rows=200)


def signs(x):
    total = 0.0
    for value in x:
        if value > 0:
            total += value
    return total


def newton(a):
    x = a
    while abs(x * x - a) > 1e-9 * a:
        x = (x + a / x) / 2
    return x


def test_4096_paths_are_followed():
    assert_agrees(signs, {"x": 12})


@pytest.mark.parametrize(("function", "shape", "line"), [(signs, 40, 3), (newton, (), 2)])
def test_too_many_paths_name_the_line_and_a_way_out(function, shape, line):
    calls = []
    with pytest.raises(bean.TraceError, match=f"test_branches.py:{function.__code__.co_firstlineno + line}: .*along"):
        bean.trace(lambda x: calls.append(0) or function(x), {"x": shape})
    assert len(calls) < 1000


def test_iterations_cut_a_loop_short():
    program = bean.trace(newton, {"a": ()}, iterations=6)
    assert program(2.0) == newton(2.0)
    with pytest.warns(RuntimeWarning, match="iterations=6"):
        assert np.isnan(program(1e12))


def checked_log(x):
    if x[0] <= 0:
        raise ValueError("x must be positive")
    return np.log(x[0]), x[1]


def test_a_path_that_raises_is_outside_the_domain():
    program, rows = bean.trace(checked_log, {"x": 2}), [[1.0, 5.0], [-1.0, 5.0], [2.0, 5.0]]
    with pytest.warns(RuntimeWarning, match=r"1 of 3 rows .*test_branches.py:\d+ raises ValueError") as warned:
        logs, others = program(rows)
    assert warned[0].filename == __file__
    np.testing.assert_array_equal([logs, others], [[0, np.nan, math.log(2)], [5, np.nan, 5]])
    assert program.verify(rows).outside_model == 1


def test_if_every_path_raises_the_exception_is_the_function_s_own():
    class Mine(Exception):
        pass

    def never(x):
        raise Mine("negative" if x < 0 else "positive")

    with pytest.raises(Mine, match="tive"):
        bean.trace(never, {"x": ()})
    with pytest.raises(ValueError, match="broadcast"):
        bean.trace(lambda x: x + x[:2] if x[0] > 0 else x, {"x": 3})


def test_along_follows_one_path_and_gives_nothing_off_it():
    random = np.random.default_rng(0)
    A, b = random.normal(size=(12, 12)), random.normal(size=12)
    program = bean.trace(solve, {"A": A.shape, "b": 12}, along={"A": A})
    np.testing.assert_allclose(program(A * 3, b), solve(A * 3, b), rtol=1e-9)
    with pytest.warns(RuntimeWarning, match="along"):
        assert np.isnan(program(A[::-1], b)).all()
    assert "along" in repr(program) and program.verify([A, A[::-1]], b).outside_model == 1


def test_along_still_forks_on_inputs_that_it_leaves_out():
    program = bean.trace(lambda x, y: (x if x > 0 else 0) + (y if y > 0 else 2 * y), {"x": (), "y": ()}, along={"x": 1})
    assert program(1.0, [2.0, -2.0]).tolist() == [3, -3]


def test_an_example_is_worked_out_in_the_formats_of_the_program():
    program = bean.trace(lambda x: x if x + 1 == 1 else -x, {"x": ()}, formats={"x": "f16"}, along={"x": 2.0**-12})
    assert program(2.0**-12) == 2.0**-12


def test_a_function_that_changes_from_call_to_call_is_refused():
    def noisy(x):
        return (x if x > 0 else -x) + time.perf_counter_ns()

    with pytest.raises(bean.TraceError, match="called again"):
        bean.trace(noisy, {"x": ()})


def test_paths_must_agree_on_the_form_of_the_result():
    with pytest.raises(bean.TraceError, match="one form"):
        bean.trace(lambda x: [x, x] if x > 0 else x, {"x": ()})
    # NumPy drops leading zeros, which only some rows have.
    program = assert_agrees(np.polymul, {"a": 2, "b": 2})
    with pytest.warns(RuntimeWarning, match="shape"):
        assert np.isnan(program([0.0, 1.0], [1.0, 1.0])).all()
