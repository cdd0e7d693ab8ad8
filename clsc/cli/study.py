"""The command ``clsc study``."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import clsc
from clsc.cli import values
from clsc.cli.flags import Flag
from clsc.cli.options import Errors, Estimator, Machines, Seed
from clsc.cli.output import Output
from clsc.errors import ClscError, InputError

# The kind of plug-in whose parameters each role holds.
_KINDS = {"alpha": "mean decay", "beta": "variance decay", "gamma": "copula"}


@dataclass(frozen=True)
class Truth:
    """The model to simulate from. Each flag is passed to `clsc.KnownModel` under its own name."""

    heading: ClassVar[str] = "The true model"

    mean: Annotated[str, Flag(metavar="NAME", help="The curve of the link ratios.")] = "frechet"
    alpha: Annotated[str, Flag(metavar="NUMBERS", help="Its parameters.")] = "2,1"
    variance: Annotated[str, Flag(metavar="NAME", help="The curve of their spread.")] = (
        "exponential"
    )
    beta: Annotated[str, Flag(metavar="NUMBERS", help="Its parameters.")] = "100,0.5"
    volume: Annotated[
        str, Flag(metavar="sqrt|linear", help="How the spread grows with the amount.")
    ] = "sqrt"
    copula: Annotated[str, Flag(metavar="NAME", help="The copula of the errors.")] = "gumbel"
    gamma: Annotated[str, Flag(metavar="NUMBERS", help="Its parameters, if it has any.")] = "2"
    origins: Annotated[int, Flag(metavar="N", help="The number of origins.")] = 11
    ages: Annotated[
        int | None, Flag(metavar="N", help="The number of ages. As many as origins by default.")
    ] = None
    first_mean: Annotated[
        float, Flag(metavar="AMOUNT", help="The mean of the amounts at the first age.")
    ] = 1e5
    first_variance: Annotated[float, Flag(metavar="NUMBER", help="Their variance.")] = 1e5

    def build(self) -> "clsc.KnownModel":
        """Return the model."""
        arguments = dict(vars(self))
        for role in _KINDS:
            arguments[role] = values.numbers(arguments[role], f"--{role}")
        if not clsc.get_plugin("copula", self.copula).parameters:
            arguments["gamma"] = []
        return clsc.KnownModel(**arguments)


@dataclass(frozen=True)
class Refit:
    """How each simulated triangle is fitted."""

    heading: ClassVar[str] = "The fit"

    method: Annotated[
        str | None,
        Flag(metavar="NAME", help="Fit by this method, instead of the true curves and copula."),
    ] = None
    estimator: Estimator = "cls"
    alpha_bounds: Annotated[
        str | None, Flag(metavar="BOUNDS", help="LOW:HIGH for each α. An end may be empty.")
    ] = None
    beta_bounds: Annotated[
        str | None, Flag(metavar="BOUNDS", help="The same for each β, such as :200,:")
    ] = None
    errors: Errors = "warn"

    def build(self, truth: Truth) -> "clsc.CMV | str":
        """Return the method's name, or else a model with the true curves and copula."""
        if self.method:
            if self.estimator != "cls" or self.alpha_bounds or self.beta_bounds:
                raise InputError(
                    "Give a method its options in brackets, as in paper(estimator=qml)."
                )
            return self.method
        return clsc.CMV(
            truth.mean,
            truth.variance,
            volume=values.choice(truth.volume),
            copula=truth.copula,
            estimator=values.choice(self.estimator),
            alpha_bounds=values.bounds(self.alpha_bounds, "--alpha-bounds"),
            beta_bounds=values.bounds(self.beta_bounds, "--beta-bounds"),
        )


@dataclass(frozen=True)
class Repetitions:
    """How many triangles to simulate, and from which seed."""

    heading: ClassVar[str] = "Simulation"

    triangles: Annotated[int, Flag(metavar="N", help="The number of triangles.")] = 200
    draws: Annotated[
        int, Flag(metavar="N", help="The number of simulated reserves, if no curve is fitted.")
    ] = 1000
    seed: Seed = None


def study(
    truth: Truth,
    refit: Refit,
    repetitions: Repetitions,
    output: Output,
    machines: Machines,
) -> None:
    """Simulate triangles from a known model, and refit them.

    The defaults are those of the paper's simulation study.

    Examples
    --------
    clsc study --triangles 20
    clsc study --triangles 20 --copula frank --gamma 4 --estimator qml
    """
    from clsc.report.sections.research import study_report

    model = refit.build(truth)
    result = clsc.study(
        truth.build(),
        model,
        triangles=repetitions.triangles,
        draws=repetitions.draws,
        rng=repetitions.seed,
        errors=values.choice(refit.errors),
        **machines.arguments(),
    )
    output.write(study_report(result, _fitted_parts(result, truth, refit)))


def _fitted_parts(result: "clsc.Study", truth: Truth, refit: Refit) -> dict[str, Any]:
    """Return the curves and copula by role, leaving out any that differs between the fits."""
    if refit.method:
        # A method may choose anew for each triangle: "mean / variance / volume / copula".
        chosen = [text.split(" / ") for text in result.estimates["structure"].dropna()]
    else:
        chosen = [[truth.mean, truth.variance, truth.volume, truth.copula]]
    parts = {}
    for role, position in {"alpha": 0, "beta": 1, "gamma": -1}.items():
        names = {structure[position] for structure in chosen}
        if len(names) == 1:
            with suppress(ClscError):  # a method may fit a curve that it never registered
                parts[role] = clsc.get_plugin(values.choice(_KINDS[role]), names.pop())
    return parts
