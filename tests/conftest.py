import os
from dataclasses import dataclass

import pytest
from hypothesis import settings

import clsc
from clsc.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
# Test processes already fill the cores; their children inherit this.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def abc():
    return clsc.datasets.load("abc")


@pytest.fixture(scope="session")
def ukmotor():
    return clsc.datasets.load("ukmotor")


@pytest.fixture(scope="session")
def paper_fit(abc):
    return clsc.CMV().fit(abc, rng=1)


@dataclass
class Run:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        return Run(stop.value.code or 0, *capsys.readouterr())

    return run
