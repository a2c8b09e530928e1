"""Lifetime distributions from censored life tests."""

__version__ = "0.1.0"

from hlestim.censoring.life_data import LifeData
from hlestim.censoring.schemes import Complete, MultiplyTypeII, Progressive, Scheme, TypeII
from hlestim.censoring.text import parse_scheme
from hlestim.families.base import Family
