"""Claims reserving by conditional least squares and copulas."""

from clsc import datasets
from clsc.api import reserve
from clsc.distribution import ReserveDistribution
from clsc.errors import (
    ClscError,
    ClscWarning,
    DataWarning,
    FitError,
    InputError,
    PluginError,
    PluginWarning,
    UnstableFitWarning,
)
from clsc.hookspecs import hookimpl
from clsc.interfaces import (
    Copula,
    CopulaSelector,
    MeanDecay,
    Method,
    Parameter,
    Resampler,
    VarianceDecay,
)
from clsc.io.reader import read_portfolio, read_triangle
from clsc.measures import Distribution
from clsc.model.cmv import CMV
from clsc.model.dependence import Dependence, ResidualPairs
from clsc.model.fit import CMVFit
from clsc.portfolio import Portfolio
from clsc.registry import get_plugin, list_plugins
from clsc.triangle import Triangle

__version__ = "0.1.0"

__all__ = [
    "CMV",
    "CMVFit",
    "ClscError",
    "ClscWarning",
    "Copula",
    "CopulaSelector",
    "DataWarning",
    "Dependence",
    "Distribution",
    "FitError",
    "InputError",
    "MeanDecay",
    "Method",
    "Parameter",
    "PluginError",
    "PluginWarning",
    "Portfolio",
    "Resampler",
    "ReserveDistribution",
    "ResidualPairs",
    "Triangle",
    "UnstableFitWarning",
    "VarianceDecay",
    "datasets",
    "get_plugin",
    "hookimpl",
    "list_plugins",
    "read_portfolio",
    "read_triangle",
    "reserve",
]
