"""The command ``clsc read``."""

from clsc.cli.output import Output
from clsc.cli.source import Sources


def read(source: Sources, output: Output) -> None:
    """Show what was understood of a file, and fit nothing.

    It prints the triangle, the blocks and columns that were found, and what became of each line.
    As CSV, it gives the tidy table, which has a row for each origin and age.

    Examples
    --------
    clsc read motor.csv
    clsc read payments.csv --incremental --grain year --output tidy.csv
    """
    from clsc.report.sections.reading import reading_report

    found = source.read_portfolio() if source.by else source.read_triangle()
    output.write(reading_report(found))
