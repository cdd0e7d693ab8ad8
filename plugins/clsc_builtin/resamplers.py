"""The resamplers on offer."""

import clsc
from clsc_builtin.every_cell import EveryCell
from clsc_builtin.predictive import Predictive
from clsc_builtin.semiparametric import Semiparametric


@clsc.hookimpl
def clsc_resamplers() -> list[clsc.Resampler]:
    return [Semiparametric(), EveryCell(), Predictive()]
