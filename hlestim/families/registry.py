"""From what a user passes as ``family=`` to a `Law`."""

import copy
import re

import numpy as np

from hlestim._arguments import choice
from hlestim._cache import fingerprint
from hlestim.families.base import Family
from hlestim.families.exponential import Exponential
from hlestim.families.half_logistic import HalfLogistic
from hlestim.families.half_logistic_rayleigh import HalfLogisticRayleigh
from hlestim.families.half_normal import HalfNormal
from hlestim.families.largest_extreme_value import LargestExtremeValue
from hlestim.families.law import Law
from hlestim.families.log_time import LogLogistic, Lognormal, Weibull
from hlestim.families.logistic import Logistic
from hlestim.families.normal import Normal
from hlestim.families.rayleigh import Rayleigh
from hlestim.families.smallest_extreme_value import SmallestExtremeValue

LAWS = {
    family.name: Law(family, family.name)
    for family in (
        HalfLogistic(),
        Logistic(),
        HalfLogisticRayleigh(),
        Normal(),
        SmallestExtremeValue(),
        LargestExtremeValue(),
        Exponential(),
        HalfNormal(),
        Rayleigh(),
        Weibull(),
        Lognormal(),
        LogLogistic(),
    )
}
_BY_LETTERS = {name.replace("-", ""): law for name, law in LAWS.items()}
_BY_CLASS = {type(law.family): law for law in LAWS.values()}


def get_law(family: str | Family) -> Law:
    """The law with this name, or that of this instance."""
    if isinstance(family, str):
        law = LAWS.get(family) or _BY_LETTERS.get(re.sub(r"[-_\s]", "", family.lower()))
        return law or LAWS[choice("family", family, LAWS)]
    if not isinstance(family, Family):
        raise TypeError(
            f"family must be a name such as 'weibull' or an instance of Family, not {family!r}"
        )
    if type(family) in _BY_CLASS:
        return _BY_CLASS[type(family)]
    if tuple(family.support) not in ((-np.inf, np.inf), (0, np.inf)):
        raise ValueError(
            f"the support of {family.name} is {family.support}, but it must be (-inf, inf) or "
            "(0, inf); shift the standard law so that it starts at 0"
        )
    # The copy keeps cached results true if the user changes the instance afterwards.
    return Law(copy.deepcopy(family), (type(family), fingerprint(family.__getstate__())))


def stored_family(law: Law) -> str | Family:
    """What `get_law` turns back into this law."""
    return law.name if type(law.family) in _BY_CLASS else law.family
