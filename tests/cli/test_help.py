import re
import shlex
import shutil
from pathlib import Path

import pytest

from clsc.cli import app
from clsc.evaluation.methods import DEFAULT_METHODS
from clsc.running import DEFAULT_METHOD

COMMANDS = app.commands
SAMPLES = Path(__file__).parents[2] / "docs" / "samples"


def sections_of(text):
    """Return the text under each heading of a help page."""
    _, *pieces = re.split(r"^(\w[\w ]*):$", text, flags=re.MULTILINE)
    return dict(zip(pieces[::2], pieces[1::2], strict=True))


def test_flags_stand_under_their_headings(cli):
    sections = sections_of(cli("reserve", "--help").out)
    assert "--sheet" in sections["Input"]
    assert "--copula" in sections["Model"]
    assert "--report" in sections["Output"]
    assert sections["Help"].split()[:2] == ["-h,", "--help"]
    assert len(sections["Help"].strip().splitlines()) == 1


@pytest.mark.usefixtures("small_suite")
@pytest.mark.parametrize("name", COMMANDS)
def test_help_lists_every_flag_and_has_examples_that_run(cli, tmp_path, monkeypatch, name):
    monkeypatch.setenv("COLUMNS", "80")
    # Workers are slow to start, and have tests of their own.
    monkeypatch.setattr("clsc._support.parallel.LocalPool", lambda jobs: None)
    shutil.copytree(SAMPLES, tmp_path, dirs_exist_ok=True)
    page = cli(name, "--help").out
    assert max(map(len, page.splitlines())) <= 80
    flags = {flag for parameter in COMMANDS[name].params for flag in parameter.opts}
    assert flags - {"source"} <= set(page.split())
    few_draws = ["--draws", 200] if "--draws" in flags else []
    for example in sections_of(page)["Examples"].strip().splitlines():
        program, command, *words = shlex.split(example)
        assert (program, command) == ("clsc", name)
        if "--check" not in words:  # slow, and tested with the plug-ins
            assert cli(command, *words, *few_draws).status == 0


def test_help_names_the_true_defaults(cli):
    """The help spells them out, because importing them would load NumPy."""
    assert f"which is {DEFAULT_METHOD} by default" in cli("reserve", "--help").prose
    assert f"By default {','.join(DEFAULT_METHODS)}." in cli("compare", "--help").prose


def modules_loaded_by(process, *words):
    run = process("-X", "importtime", *words)
    assert run.status == 0
    loaded = {line.split("|")[-1].strip() for line in run.err.splitlines()}
    assert "clsc" in loaded
    return loaded


@pytest.mark.parametrize(
    "words",
    [["-c", "import clsc"], ["-m", "clsc", "--help"], ["-m", "clsc", "reserve", "--help"]],
)
def test_help_loads_no_numerical_library(process, words):
    heavy = {"numpy", "pandas", "scipy", "statsmodels", "matplotlib", "copulae", "joblib"}
    assert not modules_loaded_by(process, *words) & {*heavy, "distributed", "clsc.registry"}


def test_a_plain_reserve_loads_only_what_it_needs(process):
    needless = {"statsmodels", "matplotlib", "joblib", "jinja2", "xlsxwriter", "clsc.evaluation"}
    assert not modules_loaded_by(process, "-m", "clsc", "reserve", "abc") & needless
