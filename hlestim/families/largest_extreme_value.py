"""The largest-extreme-value law: F(z) = exp(−e⁻ᶻ), the mirror image of the smallest."""

from typing import Any

from hlestim._typing import Array, Pair, PerSample
from hlestim.families.base import Family
from hlestim.families.smallest_extreme_value import SmallestExtremeValue

_MIRROR = SmallestExtremeValue()


def _reflect(derivatives: Pair) -> Pair:
    return -derivatives[0], derivatives[1]


class LargestExtremeValue(Family):
    name = "largest-extreme-value"

    def logpdf(self, z: Array) -> Array:
        return _MIRROR.logpdf(-z)

    def logpdf_derivatives(self, z: Array) -> Pair:
        return _reflect(_MIRROR.logpdf_derivatives(-z))

    def logcdf(self, z: Array) -> Array:
        return _MIRROR.logsf(-z)

    def logsf(self, z: Array) -> Array:
        return _MIRROR.logcdf(-z)

    def logsf_derivatives(self, z: Array) -> Pair:
        return _reflect(_MIRROR.logcdf_derivatives(-z))

    def logcdf_derivatives(self, z: Array) -> Pair:
        return _reflect(_MIRROR.logsf_derivatives(-z))

    def ppf(self, p: Array) -> Array:
        return -_MIRROR.isf(p)

    def isf(self, q: Array) -> Array:
        return -_MIRROR.ppf(q)

    def _frozen(self, stats: Any, loc: PerSample, scale: PerSample) -> Any:
        return stats.gumbel_r(loc, scale)
