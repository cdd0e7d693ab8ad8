"""Claims reserving by conditional least squares and copulas."""

from importlib import import_module as _import_module
from types import ModuleType as _ModuleType

from clsc import datasets
from clsc.adapter import from_copulae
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
from clsc.evaluation.backtest import Backtest, backtest
from clsc.evaluation.compare import Comparison, compare
from clsc.evaluation.lines import Aggregate, aggregate
from clsc.evaluation.portfolio import PortfolioReserves, reserve_portfolio
from clsc.evaluation.search import search
from clsc.evaluation.study import KnownModel, Study, study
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
from clsc.model.averaging import CMVAverage
from clsc.model.cmv import CMV
from clsc.model.dependence import Dependence, ResidualPairs
from clsc.model.fit import CMVFit
from clsc.portfolio import Portfolio
from clsc.registry import get_plugin, list_plugins
from clsc.report.export import export
from clsc.triangle import Triangle

__version__ = "0.1.0"

__all__ = [
    "CMV",
    "Aggregate",
    "Backtest",
    "CMVAverage",
    "CMVFit",
    "ClscError",
    "ClscWarning",
    "Comparison",
    "Copula",
    "CopulaSelector",
    "DataWarning",
    "Dependence",
    "Distribution",
    "FitError",
    "InputError",
    "KnownModel",
    "MeanDecay",
    "Method",
    "Parameter",
    "PluginError",
    "PluginWarning",
    "Portfolio",
    "PortfolioReserves",
    "Resampler",
    "ReserveDistribution",
    "ResidualPairs",
    "Study",
    "Triangle",
    "UnstableFitWarning",
    "VarianceDecay",
    "aggregate",
    "backtest",
    "compare",
    "datasets",
    "export",
    "from_copulae",
    "get_plugin",
    "hookimpl",
    "list_plugins",
    "read_portfolio",
    "read_triangle",
    "reserve",
    "reserve_portfolio",
    "search",
    "study",
]


def __getattr__(name: str) -> _ModuleType:
    # Loaded on first use: plots imports matplotlib, and few users need testing.
    if name in ("plots", "testing"):
        return _import_module(f"clsc.{name}")
    raise AttributeError(f"module 'clsc' has no attribute {name!r}")
