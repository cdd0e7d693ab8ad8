import io
import json
import re
import shlex

import pandas as pd
import pytest

import clsc
from clsc.registry import Entry, installed
from support import Harmonic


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
    assert (
        "α = 2.033, 1.106; exponential, β = 109.8, 0.4053; gumbel, γ = 1.776 (theta)" in run.prose
    )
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
    command = "reserve abc --method paper --mean weibull --copula frank --format csv --seed 0"
    run = cli(*command.split())
    assert pd.read_csv(io.StringIO(run.out)).shape == (12, 8)
    assert "Warning: The fit of weibull" in run.err
    assert "seed 0" in run.err


def test_a_gap_to_the_chain_ladder_is_explained_in_every_output(cli, tmp_path):
    few = "--draws", 200, "--seed", 0
    run = cli("reserve", "abc", "--format", "csv", "--report", "r.html", *few)
    page = (tmp_path / "r.html").read_text(encoding="utf-8").split("<table")[0]
    comparison = cli("compare", "abc", "--method", "calibrated", *few)
    for text in (run.err, page, comparison.prose):
        assert "From the chain ladder" in text


def test_discounting_and_cash_flows(cli, tmp_path, ukmotor):
    (tmp_path / "curve.csv").write_text("Term;Spot (%)\n1;2,5\n5;3\n")
    words = "reserve", "ukmotor", "--method", "mack", "--seed", 0, "--yield-curve", "curve.csv"
    more = "--confidence 75% --timing end --output out.json --report out.html"
    run = cli(*words, *more.split())
    expected = clsc.reserve(ukmotor, "mack", rng=0).discounted({1: 0.025, 5: 0.03}, timing="end")
    stored = json.loads((tmp_path / "out.json").read_text())
    assert stored["risk_adjustment"]["risk_adjustment"] == pytest.approx(
        expected.risk_adjustment(0.75)
    )
    assert "flat beyond year 5, with payments at the end of each period" in run.prose
    assert "Risk adjustment" in (tmp_path / "out.html").read_text(encoding="utf-8")
    cash_flows = cli(*words, "--table", "cash-flows", "--format", "csv")
    assert cash_flows.out.splitlines()[1].startswith("2014,")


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
        ("reserve abc --method mack --table none --report r.html", "Choose from: reserve"),
        ("reserve abc --output out.doc", r"\.csv"),
        ("reserve abc --output no/out.csv", "folder that exists"),
        pytest.param(f"reserve abc --output {'x' * 300}.csv", "shorter name", id="long output"),
        pytest.param(f"reserve {'x' * 300}.csv", "There is no file", id="long source"),
        ("compare abc --method mack --table none --plot p.png", "Choose from: origins"),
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


@pytest.mark.parametrize(
    "flag",
    [
        *("--incurred", "--case-reserves", "--exposure", "--factors", "--booked"),
        *("--yield-curve", "--correlation", "--previous"),
    ],
)
def test_no_file_that_a_flag_reads_is_overwritten(cli, tmp_path, flag):
    (tmp_path / "in.csv").write_text("old")
    assert "never overwritten" in cli("reserve", "abc", flag, "in.csv", "--output", "in.csv").err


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
    ("words", "plot", "rows"),
    [
        (
            "compare ukmotor --method mack,gee(correlation=ar1,variance=quadratic) --draws 200",
            "--plot p.svg",
            8,
        ),
        ("search abc --mean frechet,weibull --variance exponential --top 3", "", 3),
        ("study --triangles 3 --estimator qml --beta-bounds :200,: --seed 0", "", 5),
        (
            "backtest lines.csv --by line --holdout 2 --method bcl --method mack --draws 200",
            "--plot p.png",
            2,
        ),
        ("datasets", "", 6),
    ],
)
def test_every_tool_exports_every_format(cli, lines, words, plot, rows):
    # The files are the same in every format, so they are written once.
    runs = {"table": cli(*words.split(), *plot.split(), "--output", "out.xlsx")}
    runs |= {name: cli(*words.split(), "--format", name) for name in ("csv", "json", "latex")}
    assert {run.status for run in runs.values()} == {0}
    assert len(pd.read_csv(io.StringIO(runs["csv"].out))) == rows
    assert json.loads(runs["json"].out)["format_version"] == 1
    bodies = re.findall(r"\\midrule(.*?)\\bottomrule", runs["latex"].out, re.DOTALL)
    assert {body.count(r"\\") for body in bodies} == {rows}


def test_plugins_lists_kind_name_formula_and_provider(cli):
    table = pd.read_csv(io.StringIO(cli("plugins", "--format", "csv").out))
    assert ["mean decay", "bondy", "α₁^(α₂^−j).", "clsc"] in table.to_numpy().tolist()


def test_plugins_check_exits_with_1_on_a_failure(cli, monkeypatch):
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


def test_a_file_that_cannot_be_written_stops_the_run_before_anything_is_read(cli, tmp_path):
    (tmp_path / "signed.html").write_text("old")
    (tmp_path / "signed.html").chmod(0o444)
    run = cli("reserve", "abc", "--report", "signed.html")
    assert run.status == 2
    assert run.err.startswith("Error: Cannot write signed.html, which is read-only.")
    assert (tmp_path / "signed.html").read_text() == "old"


@pytest.mark.parametrize(
    "command",
    [
        "reserve genins --method paper --copula frank --table all --tvar 0.99 --discount 3%",
        "reserve genins --draws 200",
        "reserve lines.csv --by line,company --method mack --correlation 0.5 --table all",
        "compare genins --method paper(copula=frank),bcl,mack --draws 200 --table all",
        "search abc --mean shifted_inverse_power,weibull --variance power_exponential",
        "backtest lines.csv --by line --holdout 2 --method bcl,mack --table all",
        "study --triangles 3 --table all",
        "plugins",
        "datasets",
    ],
)
def test_every_command_fits_80_columns(cli, lines, command):
    run = cli(*command.split())
    assert run.status == 0
    assert [line for line in run.out.splitlines() if len(line) > 80] == []
    tables = [block for block in run.out.split("\n\n") if "\n---" in block]
    assert tables
    assert not re.search(r"\de[-+]\d", "".join(tables))


@pytest.fixture
def harmonic(monkeypatch):
    """Install a mean decay whose parameters are called a and b."""
    monkeypatch.setattr(installed(), "entries", [*installed().entries, Entry(Harmonic(), "user")])


@pytest.mark.parametrize(
    ("command", "pattern"),
    [
        ("reserve abc --method paper --copula frank", r"harmonic, α = \S+ \(a\), \S+ \(b\);"),
        ("search abc --variance exponential", r"\d \(a\), \S+ \(b\)"),
        ("study --triangles 2", r"alpha1 a 2 .* alpha2 b 1 .* gamma1 theta 2 "),
    ],
)
def test_parameters_appear_under_their_own_names(cli, harmonic, command, pattern):
    assert re.search(pattern, cli(*command.split(), "--mean", "harmonic").prose)


def test_a_study_by_a_method_names_the_fitted_parameters_and_not_the_true_ones(cli, harmonic):
    run = cli("study", "--triangles", 2, "--method", "paper(mean=harmonic,copula=gaussian)")
    assert re.search(r"alpha1 a .* alpha2 b .* gamma1 rho ", run.prose)


@pytest.mark.parametrize(
    ("given", "left_open"), [("mean", "variance"), ("variance", "mean")], ids=["variances", "means"]
)
def test_search_tries_the_same_curves_as_it_does_in_python(cli, abc, given, left_open):
    run = cli("search", "abc", f"--{given}", "exponential", "--volume", "sqrt", "--format", "csv")
    expected = clsc.search(abc, volume="sqrt", **{given: "exponential"})
    assert pd.read_csv(io.StringIO(run.out))[left_open].tolist() == expected[left_open].tolist()


def test_each_output_is_written_and_any_other_repeat_is_warned_of(cli, tmp_path):
    flags = "--method bcl --method mack --output a.json --output b.csv --tvar 0.9 --tvar 0.99"
    run = cli("reserve", "raa", *flags.split())
    assert clsc.load(tmp_path / "a.json").facts["method"] == "mack"
    assert "tvar90,tvar99" in (tmp_path / "b.csv").read_text()
    assert re.findall(r"Warning: (\S+) was given 2 times", run.err) == ["--method"]


def test_ctrl_c_ends_with_its_usual_status(cli, monkeypatch):
    def interrupt(*arguments, **keywords):
        raise KeyboardInterrupt

    monkeypatch.setattr("clsc.running.run_method", interrupt)
    assert cli("reserve", "abc").status == 130


def test_a_portfolio_states_the_basis_of_its_figures(cli, lines):
    flags = "--by line --method mack --draws 200 --discount 3% --one-year --taper"
    run = cli("reserve", lines, *flags.split())
    for basis in ("valuation date at 3% a year", "costs 6% a year", "tapered by"):
        assert basis in run.prose
