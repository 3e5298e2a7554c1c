"""Pickles of this release, and the file that release 0.1.0 wrote with `pickle.dump`."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import bean


@pytest.fixture(scope="module")
def old():
    return pickle.loads((Path(__file__).parent / "pickles" / "0.1.0.pickle").read_bytes())


def test_an_old_program_still_runs_and_has_all_that_is_new(old):
    polyval = old["polyval"]
    assert polyval.threads == 1 and polyval.grades == {"p": 6, "x": 0} and repr(polyval).startswith("polyval : num")
    assert polyval([1, 0, 0, -8], 3.0) == 19 and polyval.bound(ranges=(1, 2)).relative.proved < 1e-15
    assert old["named"](2.0, 3.0) == 5 and old["core"](2.0, 3.0).dtype == np.float32


def test_an_old_program_keeps_its_form_and_its_reason(old):
    for pair in (old["pair"], pickle.loads(pickle.dumps(old["pair"]))):
        first, squares = pair([2.0, 3.0])
        assert (first, squares.tolist()) == (3.0, [4.0, 9.0]) and pair.reason.startswith("model.py:2: not proved")


def test_an_old_report_and_an_old_error_are_whole(old):
    report = old["report"]
    assert (report.rows, report.certified, report.mixed) == (2, True, None) and "least=0.35" in repr(report)
    assert report.least_values["p"].tolist() == [0.1, 0.2, 0.3, 0.4]
    assert isinstance(old["error"], bean.Error) and "used twice" in str(old["error"])


def test_a_new_program_keeps_its_domain_its_formats_and_its_places():
    program = bean.trace(lambda x: (x + 1) * 1j if x > 0 else x, {"x": ()}, formats={"x": "f16"}, along={"x": 1})
    copy = pickle.loads(pickle.dumps(program))
    assert repr(copy) == repr(program) and "test_pickles.py" in copy.reason and copy(2048) == 2048j
    with pytest.warns(RuntimeWarning, match="along"):
        assert np.isnan(copy(-1))
    report = program.verify(3.0)
    assert pickle.loads(pickle.dumps(report)) == report
