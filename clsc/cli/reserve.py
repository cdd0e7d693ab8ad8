"""The command ``clsc reserve``."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import clsc
from clsc.cli import values
from clsc.cli.flags import Flag
from clsc.cli.judgement import Judgement
from clsc.cli.options import Machines, Projection, Quantiles
from clsc.cli.output import OutputWithReport
from clsc.cli.source import Sources
from clsc.cli.streams import showing_progress, tell, warn
from clsc.errors import FitError, InputError

if TYPE_CHECKING:
    from clsc.valuation.figures import Request


@dataclass(frozen=True)
class Model:
    """A method. Every other flag here is passed to it as the option of the same name."""

    heading: ClassVar[str] = "Model"

    method: Annotated[
        str | None,
        Flag(
            metavar="NAME",
            help="The method, which is calibrated by default. clsc plugins lists the others. "
            "Options go in brackets, as in gee(variance=quadratic).",
        ),
    ] = None
    mean: Annotated[
        str | None,
        Flag(metavar="NAMES", help="The curve of the link ratios: a name, several, or auto."),
    ] = None
    variance: Annotated[
        str | None,
        Flag(metavar="NAMES", help="The curve of their spread: a name, several, or auto."),
    ] = None
    volume: Annotated[
        str | None,
        Flag(metavar="NAME", help="How the spread grows with the amount: sqrt, linear or auto."),
    ] = None
    estimator: Annotated[
        str | None,
        Flag(metavar="cls|qml", help="Conditional least squares, or quasi-maximum likelihood."),
    ] = None
    copula: Annotated[
        str | None,
        Flag(metavar="NAMES", help="The copula of successive errors: a name, several, or auto."),
    ] = None
    selector: Annotated[
        str | None, Flag(metavar="NAME", help="How to choose among several copulas.")
    ] = None
    margins: Annotated[
        str | None, Flag(metavar="NAME", help="The errors' distribution: empirical or kernel.")
    ] = None
    resampler: Annotated[
        str | None, Flag(metavar="NAME", help="How to simulate from the fitted model.")
    ] = None

    def build(self) -> "clsc.Method":
        """Return the method with the options that were given."""
        from clsc.running import DEFAULT_METHOD

        options = {
            name: values.names(text)
            for name, text in vars(self).items()
            if text and name != "method"
        }
        name = DEFAULT_METHOD if self.method is None else self.method
        method: clsc.Method = clsc.get_plugin("method", name, **options)
        return method


@dataclass(frozen=True)
class Figures(Quantiles):
    """The figures to report."""

    heading: ClassVar[str] = "Risk measures and discounting"

    tvar: Annotated[
        list[str] | None, Flag(metavar="LEVELS", help="Tail values at risk to show, such as 99%.")
    ] = None
    confidence: Annotated[
        str | None, Flag(metavar="LEVEL", help="Show the risk adjustment at this level.")
    ] = None
    discount: Annotated[
        str | None, Flag(metavar="RATE", help="Discount at a flat annual rate, such as 3%.")
    ] = None
    yield_curve: Annotated[
        Path | None,
        Flag(
            metavar="FILE",
            help="Discount by a file of spot rates or discount factors.",
            is_input=True,
        ),
    ] = None
    timing: Annotated[
        str,
        Flag(metavar="WHEN", help="Payments fall at the start, middle or end of each period."),
    ] = "middle"
    one_year: Annotated[
        bool, Flag(help="Show the one-year view, its capital and the risk margin.")
    ] = False
    cost_of_capital: Annotated[
        str | None, Flag(metavar="RATE", help="The risk margin's rate, which is 6% by default.")
    ] = None
    taper: Annotated[bool, Flag(help="Taper the risk margin, as Solvency II does from 2027.")] = (
        False
    )

    def request(self) -> "Request":
        """Return the figures, read and checked."""
        from clsc.readers.yield_curve import read_yield_curve
        from clsc.result.discounting import listed_rates
        from clsc.valuation.figures import Request

        if self.discount is not None and self.yield_curve is not None:
            raise InputError("Give --discount or --yield-curve, not both.")
        given = values.read(
            self,
            discount=values.number,
            confidence=values.number,
            cost_of_capital=values.number,
            tvar=values.shares,
        )
        if self.yield_curve is not None:
            given["discount"] = read_yield_curve(self.yield_curve)
            tell(f"Read the spot rates {listed_rates(given['discount'])}.")
        return Request(
            self.levels(),
            timing=values.choice(self.timing),
            one_year=self.one_year,
            taper=self.taper,
            **given,
        )


@dataclass(frozen=True)
class Aggregation:
    """How the triangles of a portfolio depend on each other."""

    heading: ClassVar[str] = "Portfolio"

    correlation: Annotated[
        str | None,
        Flag(
            metavar="RHO",
            help="With --by, also add the triangles up. Give one correlation, a file with their "
            "matrix, or the word residuals to estimate it.",
            is_input=True,
        ),
    ] = None

    def read(self) -> Any:
        """Return the correlation as `clsc.reserve_portfolio` takes it."""
        from clsc.portfolio.correlation import RESIDUALS
        from clsc.readers.correlation import read_correlation
        from clsc.readers.values.amounts import fraction

        if self.correlation is None or self.correlation == RESIDUALS:
            return self.correlation
        number = fraction(self.correlation)
        return read_correlation(Path(self.correlation)) if number is None else number


@dataclass(frozen=True)
class LookBack:
    """The stored result to set this one against."""

    heading: ClassVar[str] = "Movement"

    previous: Annotated[
        Path | None,
        Flag(
            metavar="FILE.json",
            help="Show actual against expected payments, and the movement of the ultimate, since "
            "this stored result.",
            is_input=True,
        ),
    ] = None


def reserve(
    source: Sources,
    model: Model,
    judgement: Judgement,
    projection: Projection,
    figures: Figures,
    look_back: LookBack,
    aggregation: Aggregation,
    output: OutputWithReport,
    machines: Machines,
) -> None:
    """Estimate the distribution of a triangle's reserve.

    With --by, do so for each triangle in a file.

    Examples
    --------
    clsc reserve abc
    clsc reserve motor.csv --discount 3% --confidence 75% --report motor.html
    clsc reserve motor.csv --exclude 2009:36 --tail 1.02 --inflation 3%
    clsc reserve lines.csv --by line --correlation 0.5 --output lines.xlsx
    """
    from clsc.report.sections.reserve import reserve_report
    from clsc.result.judgement.judgements import checked_judgements
    from clsc.running import run_method

    request = figures.request()
    method = model.build()
    judged = judgement.arguments()
    judgements = checked_judgements(**judged)
    if not source.by and aggregation.correlation is not None:
        raise InputError("--correlation joins several triangles. Name their columns with --by.")
    previous = None if look_back.previous is None else clsc.load(look_back.previous)

    if source.by:
        results = clsc.reserve_portfolio(
            source.read_portfolio(),
            method,
            correlation=aggregation.read(),
            previous=previous,
            **judged,
            **vars(request),
            **projection.arguments(),
            **machines.arguments(),
        )
        from clsc.report.reports import report_of

        report = report_of(results)
    else:
        # Unlike the keywords of clsc.reserve, these flags never go to an option of the method.
        triangle = source.read_triangle()
        try:
            with showing_progress("Fitting and simulating"):
                result = run_method(triangle, method, judgements, **projection.arguments())
        except FitError:
            warn(*triangle.warnings)  # They often name the cause.
            raise
        with showing_progress("Explaining the movement"):
            moved = None if previous is None else clsc.movement(result, previous)
        report = reserve_report(result, request, moved)
    output.write(report)
