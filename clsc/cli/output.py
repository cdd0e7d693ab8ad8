"""The flags that say what to print and what to save."""

import sys
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, ClassVar

from clsc.cli.flags import Flag
from clsc.cli.repeat import recorded
from clsc.cli.streams import output_width, print_result, showing_progress, tell, warn
from clsc.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from clsc.report.report import Report


@dataclass(frozen=True)
class Output:
    """What to print, and what to save."""

    heading: ClassVar[str] = "Output"

    format: Annotated[
        str, Flag(metavar="NAME", help="Print the result as table, csv, json or latex.")
    ] = "table"
    table: Annotated[
        str | None,
        Flag(metavar="NAME", help="Show another of the result's tables, or all."),
    ] = None
    output: Annotated[
        list[Path] | None,
        Flag(metavar="FILE", help="Also save as .csv, .json, .xlsx or .tex. It may be repeated."),
    ] = None

    def check(self, *inputs: Path) -> None:
        """Refuse what cannot be written, before the work begins. Inputs are never replaced."""
        from clsc._support.arguments import check_choice
        from clsc.report.formats.files import check_target
        from clsc.report.formats.writers import FILE_FORMATS, TEXT_FORMATS

        check_choice("format", self.format, ["table", *TEXT_FORMATS])
        saves_a_file = self.output or any(isinstance(value, Path) for value in vars(self).values())
        if sys.stdout is None and not saves_a_file:
            raise InputError("Standard output is closed. Open it, or save a file with --output.")
        for path in self.output or []:
            check_target(path, FILE_FORMATS, *inputs)

    def write(self, report: "Report", other_files: dict[Path, bytes] | None = None) -> None:
        """Save the files, and then print the result. Warnings come last, where they are seen."""
        from clsc.report.formats.files import write_all
        from clsc.report.formats.terminal import to_text
        from clsc.report.formats.writers import FILE_FORMATS, TEXT_FORMATS

        # Everything is prepared first, so that a wrong table name leaves no file behind.
        report = recorded(report)
        files = {**(other_files or {}), **self._page(report)}
        report = report.showing(self.table)
        for path in self.output or []:
            with showing_progress("Preparing the files"):
                files[path] = FILE_FORMATS[path.suffix.lower()](report)
        if self.format == "table":
            text = to_text(report, output_width())
        else:
            text = TEXT_FORMATS[self.format](report)

        write_all(files)
        try:
            print_result(text)
        finally:  # someone who reads only the first lines must still be warned
            self._tell_notes_and_warnings(report)

    def _page(self, report: "Report") -> dict[Path, bytes]:
        """Return the HTML report under its path, if one was asked for."""
        return {}

    def _tell_notes_and_warnings(self, report: "Report") -> None:
        if self.format in ("csv", "latex") and report.title:  # these hold only the table
            for note in (f"{report.title}.", *report.judgement_lines, *report.remarks):
                tell(note)
        warn(*report.warnings)


@dataclass(frozen=True)
class OutputWithReport(Output):
    """The output of a command that can also write the HTML report."""

    report: Annotated[
        Path | None, Flag(metavar="FILE.html", help="Write a report with tables and plots.")
    ] = None

    def check(self, *inputs: Path) -> None:
        """Check the report's file as well."""
        from clsc.report.formats.writers import PAGE_SUFFIXES

        super().check(*inputs)
        _check_file_with_plots(self.report, PAGE_SUFFIXES, *inputs)

    def _page(self, report: "Report") -> dict[Path, bytes]:
        if self.report is None:
            return {}
        from clsc.report.formats.page import render

        with showing_progress("Preparing the report"):
            return {self.report: render(report)}


@dataclass(frozen=True)
class OutputWithPlot(OutputWithReport):
    """The output of a command that can also save a plot on its own."""

    plot: Annotated[
        Path | None, Flag(metavar="FILE", help="Save the plot as .png, .svg or .pdf.")
    ] = None

    def check(self, *inputs: Path) -> None:
        """Check the plot's file as well."""
        from clsc.report.formats.writers import PICTURE_SUFFIXES

        super().check(*inputs)
        _check_file_with_plots(self.plot, PICTURE_SUFFIXES, *inputs)

    def write_with_plot(self, report: "Report", draw: Callable[[], "Figure"]) -> None:
        """Write the result, and also the plot if one was asked for."""
        from clsc.report.formats.pictures import default_style, picture_bytes

        pictures = {}
        if self.plot is not None:
            with default_style():
                pictures[self.plot] = picture_bytes(draw(), self.plot.suffix, dpi=150)
        self.write(report, pictures)


def _check_file_with_plots(path: Path | None, suffixes: Collection[str], *inputs: Path) -> None:
    if path is None:
        return
    from clsc.report.formats.files import check_target
    from clsc.report.formats.pictures import load_matplotlib

    check_target(path, suffixes, *inputs)
    load_matplotlib()
