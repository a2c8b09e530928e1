"""Checks of scalar arguments, with messages that name the argument and the cure."""

import difflib
import math
from collections.abc import Collection
from numbers import Real
from typing import Any

import numpy as np

from hlestim._typing import Seed


def number(name: str, value: Any, *, positive: bool = False) -> float:
    """A finite real number."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    result = float(value)
    if not math.isfinite(result) or (positive and result <= 0):
        kind = "positive, finite" if positive else "finite"
        raise ValueError(f"{name} must be a {kind} number, not {result}")
    return result


def whole(name: str, value: Any, least: int = 0, most: float = math.inf) -> int:
    """A whole number from ``least`` to ``most``."""
    if (type(value) is not int and number(name, value) % 1) or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value}")
    if value > most:
        raise ValueError(f"{name} must be at most {most:,}, not {value:,}")
    return int(value)


def probability(name: str, value: Any) -> float:
    """A number strictly between 0 and 1."""
    result = number(name, value)
    if not 0 < result < 1:
        hint = f"; for {result:g}% write {result / 100:g}" if 1 < result < 100 else ""
        raise ValueError(f"{name} must lie strictly between 0 and 1, not {result:g}{hint}")
    return result


def flag(name: str, value: Any) -> bool:
    """True or False."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """One of a few words."""
    if isinstance(value, str) and value in options:
        return value
    nearest = difflib.get_close_matches(str(value).lower(), list(options), n=1, cutoff=0.5)
    hint = f"Did you mean {nearest[0]!r}? " if nearest else ""
    raise ValueError(f"unknown {name} {value!r}. {hint}Choose from {', '.join(options)}")


def generator(random_state: Seed) -> np.random.Generator:
    """A NumPy generator from anything that scikit-learn or NumPy takes as a seed."""
    if isinstance(random_state, np.random.RandomState):
        return np.random.default_rng(random_state.randint(2**31, size=4))
    if random_state is None or isinstance(random_state, np.random.Generator):
        return np.random.default_rng(random_state)
    return np.random.default_rng(whole("random_state", random_state))
