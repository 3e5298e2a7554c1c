import os
import pickle
import signal
import threading
import tracemalloc
import warnings

import numpy as np
import pytest

import bean

LINE = bean.check("input p[2], x\np[0] + p[1] * x")
P = np.array([0.1, 0.7])
X = np.random.default_rng(0).uniform(-1, 1, (6, 50))


def unaligned(array):
    moved = np.zeros(array.nbytes + 1, np.uint8)[1:].view(array.dtype).reshape(array.shape)
    moved[...] = array
    return moved


@pytest.mark.parametrize(
    "x",
    [X, X.T, X[::-2, 1::3], X.astype(">f8"), unaligned(X), X.tolist(), np.broadcast_to(X[0], (3, 50)), X[:0], X[0, 0]]
    + [np.broadcast_to(2.5, (4, 3)), np.arange(5), X > 0, np.ma.array(X), 3],
)
def test_any_layout_gives_the_same_bits(x):
    found, expected = LINE(p=P, x=x), P[0] + P[1] * np.asarray(x, dtype=float)
    assert found.shape == expected.shape and np.array_equal(found, expected)


def test_leading_axes_broadcast():
    p = X[:, None, :2]
    assert np.array_equal(LINE(p, X[0]), p[..., 0] + p[..., 1] * X[0])


def test_float32_arrays_run_in_float32():
    p, x = P.astype(np.float32), X.astype(np.float32)
    assert LINE(p, x).dtype == LINE(p, 0.1).dtype == np.float32 and LINE(p, X).dtype == np.float64
    assert np.array_equal(LINE(p, x), p[0] + p[1] * x)
    assert 0.5 < LINE.verify(p, x).least <= 1 and LINE.bounds(np.float32)["x"] < 2e-7
    with pytest.warns(RuntimeWarning, match="rounds a constant"):
        bean.trace(lambda x: 0.1 * x, {"x": ()})(x)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("input x[3]; mixed; 16777217 + x[0]", "result_grade"),
        ("input x[3]; 16777217 * x[0], x[1] / 3 / 3 / 3", "components"),
        ("input x[3]; exact k; k * x[0]", "'k' is exact, but float32 rounds it"),
    ],
)
def test_float32_warns_of_whatever_it_changes(source, message):
    program, x = bean.check(source), np.float32([1, 2, 3])
    with pytest.warns(RuntimeWarning, match=message) as warned:
        program(x, *[0.1] * ("k" in source))
    assert [each.filename for each in warned] == [__file__]


def test_float32_does_not_warn_if_it_changes_nothing():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert bean.check("exact k; input x; 3 * k * x")(np.float32(2), 0.5) == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"p": P}, "no value for the input 'x'"),
        ({"p": P, "x": 1, "y": 2}, "'y' is not an input"),
        ({"p": X, "x": 1}, "must have shape"),
        ({"p": 1, "x": 1}, "must have shape"),
        ({"p": X[:, :2], "x": X[0]}, "do not broadcast"),
        ({"p": P, "x": 1j}, "complex128"),
        ({"p": P, "x": "1"}, "dtype"),
        ({"p": P, "x": [1, None]}, "object"),
        ({"p": P, "x": [[1], [1, 2]]}, "'x' is not an array"),
        ({"p": P, "x": np.array([2**53 + 1])}, "would be rounded"),
        ({"p": P, "x": np.ma.masked_less(X, 0)}, "masked"),
        ({"p": P, "x": [(np.ma.masked_less(X, 0),)]}, "masked"),
        ({"p": P, "x": [1.0, np.ma.masked]}, "masked"),
        ({"p": P.astype(np.float32), "x": 1e300}, "too large"),
    ],
)
def test_wrong_arguments_are_named(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        LINE(**arguments)


def test_contiguous_rows_are_not_copied():
    total, rows = bean.trace(np.sum, {"x": 100}), np.ones((20_000, 100))
    rows.flags.writeable = False
    tracemalloc.start()
    assert total(rows)[-1] == 100
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < rows.nbytes / 20


def test_a_rejected_source_has_diagnostics():
    with pytest.raises(bean.Error, match="used twice") as raised:
        bean.check("F x :=\n mul x x")
    assert [(fault.line, fault.column) for fault in raised.value.diagnostics] == [(2, 8)]
    assert bean.check("F x y := add x y\nG x y := mul x y", "F").grades == {"x": 1, "y": 1}


def test_verification_takes_rows_random_ones_or_a_search():
    given, drawn, searched = LINE.verify(p=P, x=X), LINE.verify(random=500), LINE.verify(search=True)
    assert (given.rows, drawn.rows, LINE.verify(p=P, x=[np.inf]).outside_model) == (300, 500, 1)
    for report in (given, drawn, searched):
        assert report.violations == 0 and report.certified and 0 < report.least <= max(report.observed.values()) <= 1
    assert searched.least > 0.99 and LINE.verify(**searched.least_values).least == searched.least
    assert bean.check("sqrt(x + 1) - sqrt(x)").verify(x=1e12).least > 1e9
    with pytest.raises(TypeError, match="only one"):
        LINE.verify(random=5, search=True)


#: Hours of work on the rows below, unless it is interrupted.
SLOW = bean.check("x" + " / y" * 200_000)


class Stop(Exception):
    pass


@pytest.mark.parametrize("work", [lambda: SLOW(np.ones(20_000_000), 1.0), lambda: SLOW.verify(random=100_000_000)])
def test_another_thread_runs_meanwhile_and_can_interrupt(work):
    def stop(*_):
        raise Stop

    previous = signal.signal(signal.SIGINT, stop)
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        with pytest.raises(Stop):
            work()
    finally:
        signal.signal(signal.SIGINT, previous)


def test_a_forked_child_does_not_hang():
    x = np.ones(2_000_000)
    expected = LINE(P, x)
    child = os.fork()
    if child == 0:
        signal.alarm(60)
        is_right = np.array_equal(LINE(P, x), expected) and bean.check("x * x").verify(search=True).certified
        os._exit(0 if is_right else 1)
    assert os.waitpid(child, 0)[1] == 0


def test_a_pickled_program_keeps_its_form_and_its_reason():
    program = bean.trace(lambda x: (x[0] + 1, x * x), {"x": 2})
    copy = pickle.loads(pickle.dumps(program))
    assert repr(copy) == repr(program) and "test_calls.py" in copy.reason
    first, squares = copy([2.0, 3.0])
    assert (first, squares.tolist()) == (3.0, [4.0, 9.0])
