import json
import pickle
import re
import traceback

import pytest
from python_calamine import CalamineWorkbook

import clsc
from clsc._support import pools
from clsc.evaluation.methods import baseline_label, labelled_methods
from support import Share


@pytest.mark.parametrize(
    ("methods", "given", "expected"),
    [
        ({"Mack": "mack", "ODP bootstrap": "bcl"}, None, "ODP bootstrap"),
        ({"bcl": "mack", "ODP": "bcl"}, None, "ODP"),
        (["gee", "mack"], None, "gee"),
        ({"ODP": "bcl", "Mack": "mack"}, "Mack", "Mack"),
        ({"ODP": "bcl", "Mack": "mack"}, "mack", "Mack"),
        ({"ODP": "bcl", "bcl": "mack"}, "bcl", "bcl"),
    ],
)
def test_the_baseline_is_chosen_by_the_method(methods, given, expected):
    assert baseline_label(labelled_methods(methods), given) == expected


def test_an_unknown_baseline_is_refused():
    with pytest.raises(clsc.InputError, match="Choose from: mack"):
        baseline_label(labelled_methods("mack"), "bcl")


def test_every_output_of_a_backtest_names_its_baseline(ukmotor, tmp_path):
    result = clsc.backtest(ukmotor, {"Mack": "mack", "ODP": "bcl"}, holdout=1, draws=20, rng=1)
    assert "baseline ODP" in repr(result)
    assert "baseline ODP" in result._repr_html_()
    for suffix in ("tex", "html", "json", "xlsx"):
        clsc.export(result, tmp_path / f"out.{suffix}")
    assert "baseline is ODP" in (tmp_path / "out.tex").read_text("utf-8")
    assert "baseline ODP" in (tmp_path / "out.html").read_text("utf-8")
    assert json.loads((tmp_path / "out.json").read_text("utf-8"))["baseline"] == "ODP"
    summary = CalamineWorkbook.from_path(str(tmp_path / "out.xlsx")).get_sheet_by_name("summary")
    assert "baseline ODP" in str(summary.to_python())


@pytest.mark.parametrize("form", ["table", "csv", "latex"])
def test_the_command_names_the_baseline_beside_any_table(cli, form):
    words = "backtest ukmotor --holdout 1 --method mack,bcl --draws 20 --table scores --format"
    run = cli(*words.split(), form)
    assert "baseline bcl" in run.prose + run.err


SQUARE = clsc.KnownModel(origins=5).square(rng=0)
RUNS = {
    "backtest": lambda method, **options: clsc.backtest(SQUARE, [Share(), method], **options),
    "compare": lambda method, **options: clsc.compare(SQUARE, [Share(), method], **options),
    "study": lambda method, **options: clsc.study(model=method, triangles=2, **options),
}


def run_as_if_in_workers(pool, calls):
    """Stand in for local workers. As from those, an exception arrives without its traceback."""
    try:
        return [(key, call()) for key, call in calls.items()]
    except Exception as error:
        arrived = pickle.loads(pickle.dumps(error))
    raise arrived


@pytest.mark.parametrize(
    ("tool", "workers"),
    [
        *[(tool, workers) for tool in RUNS for workers in ("none", "stand-in")],
        # An exception stops real workers, so each of these makes the next test start new ones.
        ("backtest", "real"),
        pytest.param("compare", "real", marks=pytest.mark.sweep),
        pytest.param("study", "real", marks=pytest.mark.sweep),
    ],
)
def test_an_exception_can_be_raised_with_its_traceback(tool, workers, monkeypatch):
    jobs = 1 if workers == "none" else 2
    if workers == "stand-in":
        monkeypatch.setattr(pools.LocalPool, "run", run_as_if_in_workers)

    class Local(clsc.Method):
        def reserve(self, triangle, draws, rng, horizon):
            return {}["missing_factor"]

    with pytest.raises(KeyError, match="missing_factor") as caught:
        RUNS[tool](Local(), errors="raise", jobs=jobs)
    assert 'return {}["missing_factor"]' in "".join(traceback.format_exception(caught.value))
    with pytest.raises(clsc.InputError, match="Choose from: warn, raise"):
        RUNS[tool](Local(), errors="ignore")


class Moody(Share):
    """Fails the first time."""

    calls = 0

    def reserve(self, triangle, draws, rng, horizon):
        self.calls += 1
        if self.calls == 1:
            raise ValueError("not today")
        return super().reserve(triangle, draws, rng, horizon)


def test_a_failure_is_a_warning_with_the_first_reason():
    with pytest.warns(clsc.ClscWarning, match='moody failed on 1 of 1 .*not today.*errors="raise"'):
        RUNS["backtest"](Moody())
    with pytest.warns(clsc.ClscWarning, match=r"1 of 2 .*\(triangle 0\): ValueError: not today"):
        assert "not today" in repr(RUNS["study"](Moody()))


@pytest.mark.parametrize(
    "words",
    [
        "compare abc --method mack,pic",
        "backtest abc --holdout 1 --method mack,pic",
        "study --triangles 2 --origins 2 --method mack",
    ],
)
def test_the_commands_can_stop_at_the_first_error(cli, words):
    signs_of_going_on = re.compile("Warning: .*pic|Every fit failed")
    assert signs_of_going_on.search(cli(*words.split()).err)
    stopped = cli(*words.split(), "--errors", "raise")
    assert stopped.status == 2
    assert not signs_of_going_on.search(stopped.err)
