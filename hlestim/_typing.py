"""Type aliases shared by every layer."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Pair: TypeAlias = tuple[Array, Array]
#: A float for one sample, or an array with one entry per sample of a batch.
PerSample: TypeAlias = Any
Seed: TypeAlias = int | np.random.Generator | np.random.RandomState | None
