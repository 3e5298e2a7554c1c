"""What `verify` and `bound` give."""

import math
import pickle
import warnings
from fractions import Fraction
from xml.etree import ElementTree

import numpy as np
import pytest

import bean


def difference(x):
    larger = math.sqrt(x + 1)
    return larger - math.sqrt(x)


UNSTABLE = bean.trace(difference, {"x": ()})
STABLE = bean.trace(lambda x: 1 / (math.sqrt(x + 1) + math.sqrt(x)), {"x": ()})
LINE = bean.trace(lambda p, x: p[0] + p[1] * x, {"p": 2, "x": ()})


def test_each_error_has_its_own_row():
    x = np.array([[1000.1, math.sqrt(2)], [3.0, 0.5]])
    report = bean.check("x*x - 2").verify(x=x)
    exact = Fraction(math.sqrt(2)) ** 2 - 2
    assert (report.absolute.row, report.relative.row) == (0, 1)
    assert report.relative.values["x"] == math.sqrt(2) and report.relative.output == math.sqrt(2) ** 2 - 2
    assert report.relative.exact == float(exact)
    assert report.relative.found == pytest.approx(float(abs(Fraction(report.relative.output) / exact - 1)))
    assert report.least == pytest.approx(report.backward.found / report.epsilon)
    assert report.mixed.found <= report.backward.found and report.conclusion == "ill_conditioned"


def test_a_search_tells_a_formula_from_its_cure():
    bad, good = (program.verify(search=True, ranges={"x": (1, 1e9)}) for program in (UNSTABLE, STABLE))
    assert bad.mixed.found > 1e6 * good.mixed.found and 1 <= bad.mixed.values["x"] <= 1e9
    assert UNSTABLE.verify(**bad.mixed.values).mixed.found == bad.mixed.found
    assert repr(bad).startswith("difference: ") and "UNSTABLE" in repr(bad) and "UNSTABLE" not in repr(good)


def test_a_run_in_float32_can_be_repeated_from_its_values():
    report = UNSTABLE.verify(random=100, ranges=(1, 100), dtype=np.float32, errors="relative")
    assert report.absolute is None and report.epsilon == pytest.approx(2.0**-24)
    assert UNSTABLE(**report.relative.values) == report.relative.output


def test_normwise_measures_against_the_largest_output():
    program = bean.trace(lambda x: np.array([x[0] * x[0] - 2, x[1]]), {"x": 2})
    x = [math.sqrt(2), 1.0]
    assert program.verify(x).relative.found > 0.1 and program.verify(x, normwise=True).relative.found < 1e-15


def test_outputs_are_judged_in_the_form_of_a_result():
    program = bean.trace(lambda x: (x[0] * 2, x * (1 + 2j)), {"x": 2})
    x = np.ones((3, 2))
    doubled, turned = program(x)
    assert program.verify(x, outputs=(doubled, turned)).absolute.found == 0
    turned[2, 1] += 0.25j
    found = program.verify(np.broadcast_to(1.0, (3, 2)), outputs=(doubled, turned)).absolute
    assert (found.found, found.row, found.output[1][1], found.exact[1][1]) == (0.25, 2, 1 + 2.25j, 1 + 2j)
    assert LINE.verify([1, 1], 1, outputs=np.nan).relative.found == math.inf


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"p": [1, 1], "x": np.ones(0)}, "no rows"),
        ({"p": [1, 1], "x": np.ones(3), "outputs": np.ones(4)}, r"'outputs' has shape \(4,\).*\(3,\)"),
        ({"outputs": [1.0]}, "beside the inputs"),
        ({"p": [1, 1], "x": 1, "ranges": (1, 2)}, "rows are given"),
        ({"ranges": {"y": (1, 2)}}, "`y`"),
        ({"ranges": {"x": (2, 1)}}, "`x`"),
        ({"ranges": {"x": 2}}, "'x' must be a pair"),
        ({"errors": ["forward"]}, "forward"),
        ({"serch": True}, "'serch' is not an input, nor an option"),
    ],
)
def test_wrong_options_of_verify_are_named(options, message):
    with pytest.raises((TypeError, ValueError, bean.Error), match=message):
        LINE.verify(**options)


def test_an_input_hides_an_option():
    program = bean.check("ranges * outputs")
    assert program.verify(ranges=2.0, outputs=3.0).absolute.found == 0
    assert program.bound(ranges=0.1, outputs=3.0).absolute.proved > 0


def test_verify_warns_that_float16_runs_in_float32():
    with pytest.warns(RuntimeWarning, match="formats="):
        assert UNSTABLE.verify(np.float16([3])).epsilon < 1e-7
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert bean.trace(np.square, {"x": ()}, formats={"x": "f16"}).verify(np.float16([3])).epsilon > 1e-4


def test_a_bound_holds_and_is_nearly_reached():
    limits = UNSTABLE.bound(ranges={"x": (1, 100)})
    runs = UNSTABLE.verify(random=2000, ranges={"x": (1, 100)})
    for kind in ("absolute", "relative", "backward", "mixed"):
        bracket = getattr(limits, kind)
        assert max(getattr(runs, kind).found, bracket.found) <= bracket.proved < 1.5 * bracket.found
    assert UNSTABLE(**limits.absolute.values) == limits.absolute.output and limits.hazards == []
    ((low, high),) = limits.result
    assert low <= difference(100) < difference(1) <= high


def test_an_array_fixes_an_input_and_ranges_may_differ_by_element():
    fixed = LINE.bound(ranges={"x": (1, 2)}, p=[1000, 0.1], errors=["absolute"])
    assert fixed.absolute.values["p"].tolist() == [1000, 0.1] and fixed.mixed is None
    apart = LINE.bound(ranges={"p": ([1, 10], [2, 20]), "x": (1, 1)})
    assert apart.result == [(11, 22)]
    with pytest.raises(bean.Error, match="`x`"):
        LINE.bound(p=[1, 1])


def test_causes_and_hazards_point_at_the_user_s_lines():
    first = difference.__code__.co_firstlineno
    limits = UNSTABLE.bound(ranges=(1, 100))
    assert {cause.place for cause in limits.causes} == {
        bean.Place(__file__, first + 1),
        bean.Place(__file__, first + 2),
    }
    assert "larger = math.sqrt(x + 1)" in repr(limits) and "<source>" not in repr(limits)

    limits = UNSTABLE.bound(ranges=(-0.5, 1))
    hazard = next(hazard for hazard in limits.hazards if hazard.kind == "negative_root")
    assert limits.absolute.proved is None and hazard.values["x"] < 0 and hazard.place.line == first + 2


def test_a_bound_leaves_out_the_paths_that_raise():
    def checked(x):
        if x < 0.5:
            raise ValueError("too small")
        return math.log(x) + np.maximum(x, 1.0)

    limits = bean.trace(checked, {"x": ()}).bound(ranges=(-1, 2))
    assert limits.absolute.proved < 1e-15 and limits.hazards == []


def test_a_notebook_gets_the_text_as_text_and_the_plot():
    def function(x):
        return x * x - 2 if x < 3 else x  # <b>

    program = bean.trace(function, {"x": ()})
    limits = pickle.loads(pickle.dumps(program.bound(ranges=(1, 2))))
    assert ElementTree.fromstring(limits.plot).tag.endswith("svg") and limits.plot in limits._repr_html_()
    assert "&lt;b&gt;" in limits._repr_html_() and "<b>" not in limits._repr_html_()
    assert program._repr_html_().startswith("<pre>") and program.verify(1.5)._repr_html_().startswith("<pre>")
