"""The reserving methods on offer."""

import clsc
from clsc_builtin.bootstrap import BootstrapChainLadder
from clsc_builtin.calibrated import Calibrated
from clsc_builtin.gee import GEE
from clsc_builtin.mack import Mack
from clsc_builtin.paper import Paper


@clsc.hookimpl
def clsc_methods() -> list[clsc.Method]:
    return [Calibrated(), Paper(), BootstrapChainLadder(), Mack(), GEE()]
