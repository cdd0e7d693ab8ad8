"""What the tables with a row per triangle share."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from clsc.distribution import ReserveDistribution
from clsc.errors import UnstableFitWarning
from clsc.portfolio import Key


def key_index(keys: Sequence[Key], names: Sequence[str]) -> pd.Index:
    """Return an index with a level for each part of the keys."""
    index = pd.MultiIndex.from_tuples(list(keys), names=list(names))
    return index if len(names) > 1 else index.get_level_values(0)


def status(result: ReserveDistribution | str, seed: int) -> dict[str, Any]:
    """Return the columns that say how one run went, given its result or its reason for failing."""
    warnings = () if isinstance(result, str) else result.warnings
    return {
        "seed": seed,
        "unstable": any(isinstance(warning, UnstableFitWarning) for warning in warnings),
        "warnings": " ".join(map(str, warnings)),
        "reason": result if isinstance(result, str) else "",
    }
