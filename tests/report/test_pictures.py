import matplotlib
import pytest

import clsc
from support import tolerant

AWKWARD_SETTINGS = {
    "text.usetex": True,
    "font.family": "No Such Font",
    "font.size": 40,
    "figure.facecolor": "black",
    "savefig.bbox": "tight",
    "savefig.transparent": True,
}
EXPORT_AND_SHOW_SETTINGS = """
import os, clsc
result = clsc.reserve(clsc.datasets.load("ukmotor"), "mack", draws=200, rng=0)
clsc.export(clsc.aggregate({"motor": result}, 0.0), "out.html")  # This page has just one picture.
import matplotlib
print(os.environ["MPLBACKEND"], matplotlib.get_backend(), matplotlib.rcParams["text.usetex"])
"""


@pytest.fixture
def matplotlibrc(tmp_path):
    """Put awkward settings in the working folder, where matplotlib looks first."""
    lines = [f"{name}: {value}\n" for name, value in AWKWARD_SETTINGS.items()]
    (tmp_path / "matplotlibrc").write_text("".join(lines))
    return tmp_path / "matplotlibrc"


@tolerant
@pytest.mark.renders
def test_the_page_is_the_same_under_any_settings_and_leaves_them_alone(ukmotor, tmp_path):
    # Few origins give the same pictures with fewer panels, which are slow to render.
    result = clsc.reserve(clsc.read_triangle(ukmotor, valuation="2010"), "mack", draws=200, rng=0)
    clsc.export(result, tmp_path / "plain.html")
    with matplotlib.rc_context(AWKWARD_SETTINGS):
        before = dict(matplotlib.rcParams.copy())
        clsc.export(result, tmp_path / "awkward.html")
        assert dict(matplotlib.rcParams.copy()) == before
    assert (tmp_path / "awkward.html").read_bytes() == (tmp_path / "plain.html").read_bytes()


@pytest.mark.parametrize(
    ("command", "backend"),
    [
        ("reserve ukmotor --valuation 2010 --method mack --report out.html", "no_such_backend"),
        ("compare ukmotor --method mack --plot out.pdf", "module://no_such.backend_inline"),
    ],
)
def test_commands_need_no_backend(process, matplotlibrc, tmp_path, command, backend):
    run = process("-m", "clsc", *command.split(), env={"MPLBACKEND": backend})
    assert run.status == 0, run.err
    assert "font" not in run.err
    assert (tmp_path / command.split()[-1]).stat().st_size > 1000


def test_the_users_backend_and_settings_survive_an_export(process, matplotlibrc):
    run = process("-c", EXPORT_AND_SHOW_SETTINGS, env={"MPLBACKEND": "svg"})
    assert run.out.split() == ["svg", "svg", "True"]


def test_an_unreadable_matplotlibrc_is_named_before_the_work_begins(process, matplotlibrc):
    matplotlibrc.write_bytes("# Größe".encode("cp1252"))
    run = process("-m", "clsc", "reserve", "abc", "--report", "out.html")
    assert run.status == 2
    assert "Save it as UTF-8" in run.err
    assert "Read 11 origins" not in run.err
