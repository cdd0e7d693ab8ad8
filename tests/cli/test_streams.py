"""Redirected, full and closed streams. A real process runs where its exit is under test."""

import io
import os
import sys

import pytest

import clsc

needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="limits a process as POSIX does")


def limit_file_size():
    import resource

    resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))


def test_redirected_output_is_utf8_whatever_the_locale(cli, ukmotor, tmp_path, monkeypatch):
    origins = [f"Kč {origin}" for origin in ukmotor.origins]
    clsc.export(clsc.Triangle(ukmotor.values, origins=origins), tmp_path / "czech.csv")
    streams = {name: io.TextIOWrapper(io.BytesIO(), "cp1252") for name in ("stdout", "stderr")}
    with monkeypatch.context() as patch:
        for name, stream in streams.items():
            patch.setattr(sys, name, stream)
        cli("reserve", "czech.csv", "--method", "mack")
    for stream in streams.values():
        assert "Kč 2013".encode() in stream.buffer.getvalue()


@needs_posix
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_standard_output_that_fills_up_is_an_error(process, tmp_path, unbuffered):
    settings = {"PYTHONUNBUFFERED": unbuffered, "PYTHONDONTWRITEBYTECODE": "1"}
    with (tmp_path / "out.txt").open("w") as file:
        run = process(
            "-m", "clsc", "datasets", env=settings, stdout=file, preexec_fn=limit_file_size
        )
    assert run.status == 2
    assert run.err.startswith("Error: Cannot write to standard output: File too large.")
    assert run.err.count("\n") == 1


@needs_posix
def test_a_file_that_outgrows_the_space_leaves_the_old_one(cli, tmp_path, monkeypatch):
    import resource

    (tmp_path / "out.xlsx").write_text("old")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # The limit would cut it short.
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (200, limits[1]))
    try:
        run = cli("datasets", "--output", "out.xlsx")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert run.status == 2
    assert run.err.startswith("Error: Cannot write out.xlsx: File too large. Free some space")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.xlsx", "old")]


@needs_posix
def test_a_reader_that_stops_early_still_gets_the_warnings(process):
    reading_end, writing_end = os.pipe()
    os.close(reading_end)
    command = "-m clsc reserve abc --method paper --mean weibull --copula frank --draws 100"
    run = process(*command.split(), stdout=writing_end, env={"PYTHONUNBUFFERED": ""})
    os.close(writing_end)
    assert run.status == 141
    assert "Warning: The fit of weibull" in run.err
    assert "Broken pipe" not in run.err


def test_closed_standard_output_is_refused_unless_a_file_is_saved(cli, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", None)
        refused = cli("datasets")
        saved = cli("datasets", "--output", "out.csv")
    assert refused.status == 2
    assert "Standard output is closed" in refused.err
    assert saved.status == 0
    assert "abc" in (tmp_path / "out.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize("on_terminal", [True, False])
def test_a_long_step_shows_progress_on_a_terminal_alone(cli, monkeypatch, on_terminal):
    monkeypatch.setattr("clsc.cli.streams.is_terminal", lambda _: on_terminal)
    monkeypatch.setattr("clsc.cli.streams._SECONDS_BETWEEN_UPDATES", 0.001)
    run = cli("reserve", "abc", "--seed", 1)
    assert ("\rFitting and simulating: 0 s" in run.err) == on_terminal
    assert run.err.endswith(" \r") == on_terminal
