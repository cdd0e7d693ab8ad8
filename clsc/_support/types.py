"""Names for the types that all of clsc uses."""

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.floating[Any]]
Indices: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]
# What an ``rng`` argument may be.
Seed: TypeAlias = int | np.random.SeedSequence | np.random.Generator | None

# The choices that several functions offer.
Horizon: TypeAlias = int | Literal["ultimate"] | None
Timing: TypeAlias = Literal["middle", "end", "start"]
Grain: TypeAlias = Literal["year", "half", "quarter", "month"]
Estimator: TypeAlias = Literal["cls", "qml"]
Volume: TypeAlias = Literal["sqrt", "linear"]
Volumes: TypeAlias = Volume | Literal["auto"] | Sequence[Volume]
