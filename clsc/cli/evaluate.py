"""The commands that compare methods and models on real triangles."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import clsc
from clsc.cli import values
from clsc.cli.flags import Flag
from clsc.cli.judgement import Judgement, LinkRatios
from clsc.cli.options import Errors, Estimator, Machines, Projection, Quantiles, Simulation
from clsc.cli.output import Output, OutputWithPlot
from clsc.cli.source import Source, Sources


@dataclass(frozen=True)
class Methods:
    """The methods to run."""

    heading: ClassVar[str] = "Methods"

    method: Annotated[
        list[str] | None,
        Flag(metavar="NAMES", help="The methods. By default calibrated,paper,bcl,mack."),
    ] = None
    errors: Errors = "warn"

    def names(self) -> Sequence[str]:
        """Return the methods that were given, or else the usual ones."""
        from clsc.evaluation.methods import DEFAULT_METHODS

        return values.items(self.method) or DEFAULT_METHODS


def compare(
    source: Source,
    methods: Methods,
    judgement: Judgement,
    projection: Projection,
    quantiles: Quantiles,
    output: OutputWithPlot,
    machines: Machines,
) -> None:
    """Run several methods on one triangle, side by side.

    Examples
    --------
    clsc compare abc
    clsc compare motor.csv --method paper,mack --table totals --plot methods.png
    """
    from clsc.report.reports import report_of

    result = clsc.compare(
        source.read_triangle(),
        methods.names(),
        quantiles=quantiles.levels(),
        **judgement.arguments(),
        **projection.arguments(),
        errors=values.choice(methods.errors),
        **machines.arguments(),
    )
    output.write_with_plot(
        report_of(result), lambda: clsc.plots.distributions(result.distributions)
    )


@dataclass(frozen=True)
class Candidates:
    """The structures to fit and rank."""

    heading: ClassVar[str] = "Structures"

    mean: Annotated[
        str | None,
        Flag(
            metavar="NAMES",
            help="The curves of the link ratios. By default, the paper's and your own.",
        ),
    ] = None
    variance: Annotated[
        str | None,
        Flag(metavar="NAMES", help="The curves of their spread, with the same default."),
    ] = None
    volume: Annotated[
        str,
        Flag(metavar="NAME", help="How the spread grows with the amount: sqrt, linear or auto."),
    ] = "auto"
    estimator: Estimator = "cls"
    top: Annotated[int | None, Flag(metavar="N", least=1, help="Show only the best N.")] = None


def search(
    source: Source,
    candidates: Candidates,
    ratios: LinkRatios,
    output: Output,
    machines: Machines,
) -> None:
    """Fit many curves to a triangle, and rank them.

    Each structure is a curve for the link ratios, one for their spread, and a volume form.
    Stable fits rank first, in order of BIC.

    Examples
    --------
    clsc search abc --variance exponential --top 5
    clsc search motor.csv --mean frechet --volume sqrt --estimator qml
    """
    from clsc.evaluation.search import candidate_curves
    from clsc.report.sections.research import search_report

    triangle = source.read_triangle().excluding(**ratios.arguments())
    means = candidate_curves(clsc.MeanDecay, values.names(candidates.mean))
    variances = candidate_curves(clsc.VarianceDecay, values.names(candidates.variance))
    ranking = clsc.search(
        triangle,
        mean=means,
        variance=variances,
        volume=values.choice(values.items(candidates.volume)),
        estimator=values.choice(candidates.estimator),
        **machines.arguments(),
    )
    report = search_report(
        ranking,
        triangle,
        means=means,
        variances=variances,
        estimator=candidates.estimator,
        top=candidates.top,
    )
    output.write(report)


@dataclass(frozen=True)
class Scoring:
    """What a backtest predicts, and what it is measured against."""

    heading: ClassVar[str] = "Scoring"

    holdout: Annotated[
        int | None, Flag(metavar="N", help="Hide the last N diagonals, and predict them.")
    ] = None
    baseline: Annotated[
        str | None,
        Flag(
            metavar="NAME",
            help="Measure the continuous ranked probability score (CRPS) against this method's.",
        ),
    ] = None
    ages: Annotated[
        int | None, Flag(metavar="N", help="Show the methods only N ages, and score their tail.")
    ] = None
    cluster: Annotated[
        list[str] | None,
        Flag(metavar="COLUMNS", help="Resample together the triangles that share these."),
    ] = None
    one_year: Annotated[
        bool,
        Flag(help="Also score the one-year view, by refitting a year later."),
    ] = False

    def arguments(self) -> dict[str, Any]:
        """Return the flags as keyword arguments of `clsc.backtest`."""
        return {**vars(self), "cluster": values.items(self.cluster) or None}


def backtest(
    source: Sources,
    methods: Methods,
    scoring: Scoring,
    simulation: Simulation,
    output: OutputWithPlot,
    machines: Machines,
) -> None:
    """Score methods against what was really paid.

    SOURCE may also be a set of Schedule P squares: meyers, development, development-1998 or
    rolling. They hold paid amounts alone, unless you add --incurred incurred or --exposure premium.

    Examples
    --------
    clsc backtest abc --holdout 2
    clsc backtest lines.csv --by line --holdout 1 --method paper,mack
    """
    from clsc.datasets.schedule_p_squares import SUBSETS
    from clsc.report.reports import report_of

    triangles: Any
    if source.is_data_set(SUBSETS, allowed=("incurred", "exposure")):
        triangles = source.read_schedule_p()
    elif source.by:
        triangles = source.read_portfolio()
    else:
        triangles = {source.path.name: source.read_triangle()}
    result = clsc.backtest(
        triangles,
        methods.names(),
        errors=values.choice(methods.errors),
        **scoring.arguments(),
        **simulation.arguments(),
        **machines.arguments(),
    )
    output.write_with_plot(report_of(result), lambda: clsc.plots.pp(result))
