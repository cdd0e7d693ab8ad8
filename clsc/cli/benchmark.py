"""The command ``clsc benchmark``."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar

import clsc
from clsc.cli import values
from clsc.cli.flags import Flag
from clsc.cli.options import Machines
from clsc.cli.output import OutputWithPlot

_USUAL_CHECKPOINT = Path("clsc-benchmark.checkpoint")


@dataclass(frozen=True)
class Test:
    """The methods to score, and the books to score them on."""

    heading: ClassVar[str] = "The test"

    method: Annotated[
        list[str] | None,
        Flag(metavar="NAMES", help="The methods, by default calibrated. bcl is always added."),
    ] = None
    suite: Annotated[
        str, Flag(metavar="quick|full", help="The full suite has eight times as many books.")
    ] = "quick"
    paid_only: Annotated[bool, Flag(help="Hide the books' incurred amounts and premium.")] = False
    draws: Annotated[int, Flag(metavar="N", help="The number of simulated reserves.")] = 1000
    seed: Annotated[int, Flag(metavar="N", help="The seed of those. The books are fixed.")] = 1
    errors: Annotated[
        str, Flag(metavar="warn|raise", help="Count a method's exception, or stop at it.")
    ] = "warn"
    checkpoint: Annotated[
        Path | None,
        Flag(
            metavar="FILE",
            help="Keep the scores here, so that an interrupted run resumes. The full suite uses "
            f"{_USUAL_CHECKPOINT} by default.",
        ),
    ] = None

    def arguments(self) -> dict[str, Any]:
        """Return the flags as keyword arguments of `clsc.benchmark`."""
        arguments = dict(vars(self))
        arguments["methods"] = values.items(arguments.pop("method")) or "calibrated"
        arguments["rng"] = arguments.pop("seed")
        if self.suite == "full":
            arguments["checkpoint"] = self.checkpoint or _USUAL_CHECKPOINT
        return arguments


def benchmark(test: Test, output: OutputWithPlot, machines: Machines) -> None:
    """Score methods on a fixed suite of books of every shape.

    The books are simulated claims by year, quarter and month, and real squares from Schedule P if
    that extra is installed.

    Examples
    --------
    clsc benchmark --method mack --jobs 2
    clsc benchmark --method mack,cape_cod --suite full --report scores.html
    """
    from clsc.report.reports import report_of

    result = clsc.benchmark(**test.arguments(), **machines.arguments())
    output.write_with_plot(report_of(result), lambda: clsc.plots.leaderboard(result))
