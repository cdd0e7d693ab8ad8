"""Redraw the pictures in docs/images. It needs Chromium and the extra ``schedule-p``."""

import os
import subprocess
import tempfile
from pathlib import Path

import clsc

DOCS = Path(__file__).resolve().parent


def report() -> None:
    """Photograph the top of the tutorial's report."""
    samples = DOCS / "samples"
    options = {"cumulative": False, "grain": "year", "value": "paid", "incurred": "incurred"}
    last_year, this_year = (
        clsc.read_triangle(
            samples / "transactions.csv",
            valuation=date,
            exposure=samples / "premium.csv",
            **options,
        )
        for date in ("2024-12-31", "2025-12-31")
    )
    with tempfile.TemporaryDirectory() as folder:
        previous = Path(folder) / "2024.json"
        clsc.export(clsc.reserve(last_year, rng=1), previous)
        page = Path(folder) / "2025.html"
        figures = {"discount": samples / "curve.csv", "confidence": 0.75, "one_year": True}
        clsc.export(clsc.reserve(this_year, tail=1.01, rng=1), page, previous=previous, **figures)
        photograph(page, "report.png", height=985)


def year_end() -> None:
    """Photograph the first page of a report on usauto, for report.md."""
    result = clsc.reserve(clsc.datasets.load("usauto"), exclude="2003:12", tail=1.005, rng=1)
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder) / "usauto.html"
        clsc.export(result, page, discount=0.03, confidence=0.75, one_year=True)
        photograph(page, "year-end.png", height=945)


def photograph(page: Path, name: str, height: int) -> None:
    """Save the top of a page as Chromium shows it."""
    flags = ["--headless", "--hide-scrollbars", "--disable-background-networking"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # Chromium has no sandbox for root.
        flags.append("--no-sandbox")
    flags += [f"--user-data-dir={page.parent}", f"--window-size=1020,{height}"]
    picture = f"--screenshot={DOCS / 'images' / name}"
    subprocess.run(["chromium", *flags, picture, page.as_uri()], check=True)


def comparison() -> None:
    """Draw the two plots of the worked comparison."""
    compared = clsc.compare(clsc.datasets.load("abc"), ["calibrated", "paper", "bcl"], rng=1)
    clsc.plots.distributions(compared.distributions).savefig(
        DOCS / "images" / "compare.png", dpi=110
    )
    tested = clsc.backtest(clsc.datasets.schedule_p(), rng=1, jobs=2)
    clsc.plots.pp(tested).savefig(DOCS / "images" / "pp.png", dpi=110)
    print(tested)  # These are the scores on Meyers' squares in validation.md.


if __name__ == "__main__":
    report()
    year_end()
    comparison()
