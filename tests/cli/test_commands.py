import io
import json
import re
import shlex
import subprocess
import sys

import pandas as pd
import pytest

import clsc


@pytest.fixture
def lines(cli, abc, tmp_path):
    """A long file of two good triangles of different shapes, and a bad one."""
    cells = abc.to_frame().stack(future_stack=True).dropna().rename("paid").reset_index()
    parts = {"motor": cells, "[red]home": cells[cells["age"] < 8], "tiny": cells.iloc[:2]}
    pd.concat(parts, names=["line"]).reset_index(level=0).assign(company=7).to_csv(
        tmp_path / "lines.csv", index=False
    )
    return "lines.csv"


def test_reserve_prints_the_papers_table(cli):
    run = cli("reserve", "abc", "--method", "paper", "--seed", 1)
    assert run.status == 0
    assert f"{clsc.reserve(clsc.datasets.load('abc'), 'paper', rng=1).mean:,.0f}" in run.out
    assert "α = 2.033, 1.106; exponential, β = 109.8, 0.4053; gumbel, γ = 1.776" in run.out
    assert run.err.startswith("Read 11 origins")
    assert run.err.count("\n") == 1


def test_json_holds_what_repeats_an_unseeded_run(cli, ukmotor):
    first = json.loads(
        cli("reserve", "ukmotor", "--copula", "frank", "--draws", 200, "--format", "json").out
    )
    assert (first["format_version"], first["draws"], first["warnings"]) == (1, 200, [])
    assert list(first["origins"][0]) == ["origin", *first["total"]]
    assert first["input"]["digest"] == ukmotor.digest
    assert {"clsc", "numpy"} <= set(first["versions"])
    assert json.loads(cli(*shlex.split(first["command"])[1:], "--format=json").out) == first
    assert (
        clsc.reserve(ukmotor, first["settings"]["method"], draws=200, rng=first["seed"]).mean
        == first["total"]["reserve"]
    )


def test_csv_is_the_table_alone_and_warnings_go_to_standard_error(cli):
    run = cli(
        "reserve",
        "abc",
        "--method",
        "paper",
        "--mean",
        "weibull",
        "--copula",
        "frank",
        "--format",
        "csv",
        "--seed",
        0,
    )
    assert pd.read_csv(io.StringIO(run.out)).shape == (12, 8)
    assert "Warning: The fit of weibull" in run.err
    assert "seed 0" in run.err


def test_a_gap_to_the_chain_ladder_is_explained_in_every_output(cli, tmp_path):
    run = cli("reserve", "abc", "--format", "csv", "--report", "r.html", "--seed", 0)
    page = (tmp_path / "r.html").read_text(encoding="utf-8").split("<table")[0]
    for text in (run.err, page, cli("compare", "abc", "--method", "calibrated", "--seed", 0).out):
        assert "two Mack standard errors above" in text


def test_discounting_and_cash_flows(cli, tmp_path, ukmotor):
    (tmp_path / "curve.csv").write_text("Term;Spot (%)\n1;2,5\n5;3\n")
    words = "reserve", "ukmotor", "--method", "mack", "--seed", 0, "--yield-curve", "curve.csv"
    run = cli(
        *words,
        "--confidence",
        "75%",
        "--timing",
        "end",
        "--output",
        "out.json",
        "--report",
        "out.html",
    )
    expected = clsc.reserve(ukmotor, "mack", rng=0).discounted({1: 0.025, 5: 0.03}, timing="end")
    stored = json.loads((tmp_path / "out.json").read_text())
    assert stored["risk_adjustment"]["risk_adjustment"] == pytest.approx(
        expected.risk_adjustment(0.75)
    )
    assert "flat beyond year 5, with payments at the end of each period" in run.out
    assert "Risk adjustment" in (tmp_path / "out.html").read_text(encoding="utf-8")
    assert (
        cli(*words, "--table", "cash-flows", "--format", "csv")
        .out.splitlines()[1]
        .startswith("2014,")
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("reserve nothing.csv", "no file nothing.csv.*abc, raa"),
        ("reserve .", "Cannot read"),
        ("reserve abc --method magic", "Choose from"),
        ("reserve abc --method bcl --mean weibull", "no option 'mean'"),
        ("reserve abc --incremental", "ready-made"),
        ("reserve abc --draws 0", "from 2 to"),
        ("reserve abc --seed -1", "from 0 up"),
        ("reserve abc --quantile 99.5", "between 0 and 1"),
        ("reserve abc --discount 3", "3% as 0.03"),
        ("reserve abc --discount much", "needs a number"),
        ("reserve abc --horizon soon", "ultimate"),
        ("reserve abc --format xml", "table, csv, json"),
        ("reserve abc --table none --report r.html", "Choose from: reserve"),
        ("reserve abc --output out.doc", r"\.csv"),
        ("reserve abc --output no/out.csv", "folder that exists"),
        ("reserve abc --correlation 0.5", "--by"),
        ("reserve abc --method gee(variance=cubic)", "linear, quadratic"),
        ("reserve abc --method paper(mean=3)", "registered name"),
        ("reserve abc --method paper(alpha_bounds=3)", "pair for each"),
        ("reserve abc --method paper(volume=3)", "sqrt, linear"),
        ("reserve lines.csv --output ./lines.csv", "never overwritten"),
        ("reserve lines.csv", "more than one row.*--by"),
        ("reserve lines.csv --by region", "The columns are"),
        ("compare abc --method bcl,bcl", "name of its own"),
        ("backtest abc", "--holdout"),
        ("search abc --jobs 0", "jobs"),
        ("study --alpha 1", "2 numbers"),
        ("study --beta-bounds 200", "LOW:HIGH"),
    ],
)
def test_bad_input_exits_with_2_and_the_remedy(cli, lines, tmp_path, words, message):
    run = cli(*words.split())
    assert (run.status, run.out) == (2, "")
    assert re.search(f"Error: .*{message}", run.err)
    assert [path.name for path in tmp_path.iterdir()] == [lines]


def test_a_portfolio_with_a_bad_triangle(cli, lines, tmp_path):
    (tmp_path / "rho.csv").write_text(",motor/7,[red]home/7\nmotor/7,1,50%\n[red]home/7,0.5,1\n")
    words = "reserve", lines, "--by", "line,company", "--method", "mack", "--seed", 0
    run = cli(*words, "--correlation", "rho.csv", "--output", "out.json")
    stored = json.loads((tmp_path / "out.json").read_text())
    assert [bool(row["reason"]) for row in stored["triangles"]] == [False, False, True]
    assert stored["aggregate"][-1]["q99.5"] > 0
    assert all(text in run.out for text in ("5,277,760", "[red]home", "Diversification benefit"))
    assert "the portfolio leaves them out" in run.err
    assert json.loads(cli(*words, "--format", "json").out)["triangles"] == stored["triangles"]


@pytest.mark.parametrize(
    ("words", "rows"),
    [
        (
            "compare ukmotor --method mack,gee(correlation=ar1,variance=quadratic) --plot p.svg",
            8,
        ),
        ("search abc --mean frechet,weibull --variance exponential --top 3", 3),
        ("study --triangles 3 --estimator qml --beta-bounds :200,: --seed 0", 5),
        (
            "backtest lines.csv --by line --holdout 2 --method bcl --method mack --plot p.png",
            2,
        ),
        ("datasets", 5),
    ],
)
def test_every_tool_exports_every_format(cli, lines, words, rows):
    runs = {
        name: cli(*words.split(), "--format", name, "--output", "out.xlsx")
        for name in ("table", "csv", "json", "latex")
    }
    assert {run.status for run in runs.values()} == {0}
    assert len(pd.read_csv(io.StringIO(runs["csv"].out))) == rows
    assert json.loads(runs["json"].out)["format_version"] == 1
    assert runs["latex"].out.split(r"\midrule")[1].count(r"\\") == rows


def test_plugins_lists_kind_name_formula_and_provider(cli):
    table = pd.read_csv(io.StringIO(cli("plugins", "--format", "csv").out))
    assert ["mean decay", "bondy", "α₁^(α₂^−j).", "clsc"] in table.to_numpy().tolist()


def test_plugins_check_exits_with_1_on_a_failure(cli, monkeypatch):
    from clsc.registry import Entry, installed
    from support import Harmonic

    class Rising(Harmonic):
        def factor(self, age, params):
            return 1 + params[0] * age ** params[1]

    kept = [entry for entry in installed().entries if entry.part.name in ("exponential", "frechet")]
    monkeypatch.setattr(installed(), "entries", kept)
    assert cli("plugins", "--check").status == 0
    kept.append(Entry(Rising(), "stranger"))
    run = cli("plugins", "--check")
    assert run.status == 1
    assert "stranger:rising fails limit" in run.err


@pytest.mark.parametrize(
    "arguments",
    [["-c", "import clsc"], ["-m", "clsc", "--help"], ["-m", "clsc", "reserve", "--help"]],
)
def test_heavy_libraries_stay_unloaded(arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *arguments], capture_output=True, text=True, check=True
    )
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "clsc" in loaded
    assert not loaded & {"statsmodels", "matplotlib", "copulae", "joblib", "distributed"}
