"""A user's function at each output, with all three engines."""

import numpy as np
import pytest

import app
from app.runtime.errors import BreakdownError, InputError
from tests.helpers import DISC, PAIR, RING, SCAN, assert_same_arrays

ENGINES = pytest.mark.parametrize("case", [DISC, PAIR, RING], ids=["hydro", "nbody", "tree"])


def spread(now):
    return {"spread": now.snapshot()["position"].std(axis=0), "rows": len(now.series["t"])}


@ENGINES
def test_it_records_its_own_series_and_changes_nothing(run, case):
    done, plain = run(case, callback=spread), run(case)
    own = {name: done.series.pop(name) for name in ("spread", "rows")}
    np.testing.assert_array_equal(own["rows"], 1 + np.arange(len(plain.series["t"])))
    np.testing.assert_array_equal(own["spread"][-1], plain.snapshot(-1)["position"].std(axis=0))
    assert_same_arrays(done.series, plain.series)
    assert_same_arrays(done.snapshot(-1), plain.snapshot(-1))


@ENGINES
@pytest.mark.parametrize("rows", [1, 4])
def test_it_ends_the_run(run, case, rows):
    def enough(now):
        if len(now.series["t"]) == rows:
            now.stop("seen enough")

    done = run(case, callback=enough)
    assert (done.status, done.message, len(done.series["t"])) == ("ended", "seen enough", rows)
    assert done.snapshot(-1)["t"] == done.series["t"][-1]


@ENGINES
def test_one_that_raises_is_named_and_the_run_goes_on_from_there(run, tmp_path, case):
    def fragile(now):
        return {"inverse": 1 / (3 - len(now.series["t"]))}

    with pytest.raises(BreakdownError, match=r"fragile raised ZeroDivisionError: .* in line"):
        app.run(case, tmp_path / "run", quiet=True, callback=fragile)
    assert app.load(tmp_path / "run").status == "failed"
    done = app.run(case, tmp_path / "run", restart=True, quiet=True)
    np.testing.assert_array_equal(done.series.pop("inverse")[:4], [0.5, 1, np.nan, np.nan])
    assert_same_arrays(done.series, run(case).series)


@pytest.mark.parametrize(
    ("callback", "message"),
    [
        (lambda now: {"x": np.nan}, "returned NaN as 'x'"),
        (lambda now: {"a": 1}, "'a', which the series has already"),
        (lambda now: {"x/y": 1}, "use only letters"),
        (lambda now: {"x": "text"}, "give a number or an array"),
        (lambda now: {"x": now.series["t"]}, r"with the shape .2,., not .1,."),
        (lambda now: True, "must return a dict"),
        (lambda now: now.series["a"].fill(0), "read-only"),
    ],
)
def test_what_cannot_be_recorded_stops_the_run(run, callback, message):
    with pytest.raises(BreakdownError, match=message):
        run(PAIR, callback=callback)


def test_a_survey_takes_none(run):
    with pytest.raises(InputError, match="for a single run"):
        run(SCAN, callback=spread)


def test_its_series_can_be_drawn(run):
    assert len(app.plot.draw_series(run(PAIR, callback=spread), "spread").lines) == 3
