"""The flags and groups of flags that several commands share, apart from input and output."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from clsc.cli import values
from clsc.cli.flags import Flag
from clsc.cli.streams import is_terminal

Seed = Annotated[
    int | None,
    Flag(metavar="N", help="The random seed. Without it, one is picked and reported."),
]
Errors = Annotated[
    str,
    Flag(metavar="warn|raise", help="If a method fails, warn and go on, or stop at its error."),
]
Estimator = Annotated[
    str,
    Flag(
        metavar="cls|qml",
        help="Estimate the curves by conditional least squares or by quasi-maximum likelihood.",
    ),
]


@dataclass(frozen=True)
class Simulation:
    """How many reserves to simulate, and from which seed."""

    heading: ClassVar[str] = "Simulation"

    draws: Annotated[int, Flag(metavar="N", help="The number of simulated reserves.")] = 5000
    seed: Seed = None

    def arguments(self) -> dict[str, Any]:
        """Return the flags as keyword arguments of the Python functions."""
        return {"draws": self.draws, "rng": self.seed}


@dataclass(frozen=True)
class Projection(Simulation):
    """A simulation that may go beyond the last observed age."""

    horizon: Annotated[
        str | None,
        Flag(metavar="AGE|ultimate", help="Develop to this age, beyond the last observed one."),
    ] = None

    def arguments(self) -> dict[str, Any]:
        """Return the flags as keyword arguments of the Python functions."""
        return {**super().arguments(), "horizon": values.horizon(self.horizon)}


@dataclass(frozen=True)
class Quantiles:
    """The quantiles to show."""

    heading: ClassVar[str] = "Risk measures"

    quantile: Annotated[
        list[str] | None, Flag(metavar="LEVELS", help="Quantiles to show, such as 0.75,0.995.")
    ] = None

    def levels(self) -> Sequence[float]:
        """Return the levels that were given, or else the usual ones."""
        from clsc.result.measures import QUANTILES

        return values.shares(self.quantile, "--quantile") or QUANTILES


@dataclass(frozen=True)
class Machines:
    """Where the work runs."""

    heading: ClassVar[str] = "Parallel runs"

    jobs: Annotated[int, Flag(metavar="N", help="Processes to use, or -1 for all cores.")] = 1
    scheduler: Annotated[
        str | None, Flag(metavar="ADDRESS", help="Run on this Dask scheduler.")
    ] = None

    def arguments(self) -> dict[str, Any]:
        """Return the flags as keyword arguments of the Python functions."""
        return {**vars(self), "progress": is_terminal(sys.stderr)}
