"""The ways on offer to choose a copula."""

from collections.abc import Mapping

import numpy as np

import clsc
from clsc_builtin.age_varying import Constancy
from clsc_builtin.rosenblatt import Rosenblatt


class Akaike(clsc.CopulaSelector):
    """The lowest AIC of the pseudo-likelihood."""

    name = "aic"

    def assess(
        self, pairs: clsc.ResidualPairs, candidate: clsc.Dependence, rng: np.random.Generator
    ) -> Mapping[str, float]:
        aic = 2 * len(candidate.params) - 2 * candidate.loglik(pairs.u, pairs.v, pairs.age)
        return {"aic": aic, "score": -aic}


@clsc.hookimpl
def clsc_selectors() -> list[clsc.CopulaSelector]:
    return [Rosenblatt(), Akaike(), Constancy()]
