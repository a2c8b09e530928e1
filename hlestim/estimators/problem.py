"""What is being estimated: the family, what is known of it, and the scheme."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from hlestim._arguments import number
from hlestim._typing import Array
from hlestim.censoring.layout import Layout, layout_of
from hlestim.censoring.life_data import shorten
from hlestim.censoring.schemes import Scheme
from hlestim.families.base import Family
from hlestim.families.law import Law
from hlestim.families.registry import get_law
from hlestim.order_statistics.covariance import exact_covariance
from hlestim.order_statistics.moments import exact_means


class Model(NamedTuple):
    """A law with its known parameters; None stands for a free one."""

    law: Law
    loc: float | None
    scale: float | None

    @classmethod
    def standard(cls, law: Law, fits_loc: bool, fits_scale: bool) -> "Model":
        """On the scale where a known loc is 0 and a known scale is 1."""
        return cls(law, None if fits_loc else 0.0, None if fits_scale else 1.0)

    @property
    def free(self) -> tuple[bool, bool]:
        return self.loc is None, self.scale is None

    def under(self, scheme: Scheme) -> "Problem":
        if scheme.m < sum(self.free):
            raise ValueError(
                f"too few failures: the scheme '{shorten(scheme)}' observes {scheme.m}, and loc "
                "and scale need 2; observe more, or make one of them known"
            )
        return Problem(self.law, scheme, *self.free)


def make_model(family: Any, loc: Any, scale: Any, fixed: Any) -> Model:
    """Check an estimator's common parameters, and settle what they make known."""
    law = get_law(family)
    if loc is None and scale is None and fixed is None:
        return Model(law, None, None)
    names = {"loc": None, "scale": None} | {own.name: own for own in law.derived}
    given = [(name, value) for name, value in (("loc", loc), ("scale", scale)) if value is not None]
    if given and law.log_time:
        raise ValueError(
            f"{given[0][0]}= is refused for the {law.name} family, which has no threshold: its loc "
            "and scale are on log time, unlike SciPy's. Leave it out, or fix a parameter by name "
            f"with fixed=, which takes {', '.join(names)}"
        )
    if fixed is not None and not isinstance(fixed, Mapping):
        raise TypeError(f"fixed must be a dict such as {{'scale': 2}}, not {fixed!r}")
    known: dict[str, float] = {}
    for name, value in [*given, *(fixed or {}).items()]:
        if name not in names:
            raise ValueError(
                f"fixed names {name!r}, which does not settle loc or scale of the {law.name} "
                f"family; choose from {', '.join(names)}"
            )
        own = names[name]
        target = own.of if own else name
        if target in known:
            raise ValueError(f"{target} is given twice, the second time as {name!r}; give it once")
        value = number(name, value, positive=own.positive if own else name == "scale")
        known[target] = float(own.inverse(value)) if own else value
    if len(known) == 2:
        raise ValueError("loc and scale are both known, so there is nothing to fit; free one")
    return Model(law, known.get("loc"), known.get("scale"))


class Problem:
    """What an estimator's hooks are asked to solve. Estimators make these; users only read them.

    Times reach the hooks on a scale where a known loc is 0 and a known scale is 1.

    Attributes
    ----------
    family : Family
    scheme : Scheme
    fits_loc, fits_scale : bool
        Which parameters are to be estimated.

    Examples
    --------
    >>> from hlestim import LifetimeEstimator
    >>> class Range(LifetimeEstimator):
    ...     def estimate(self, problem, X):
    ...         print(problem)
    ...         return X[0], X[-1] - X[0]
    >>> fit = Range().fit([1, 2, 4], censoring="3 of 5")
    Problem(half-logistic, 3 of 5, fits loc and scale)
    """

    def __init__(self, law: Law, scheme: Scheme, fits_loc: bool, fits_scale: bool) -> None:
        self._law = law
        self.family: Family = law.family
        self.scheme = scheme
        self.fits_loc = fits_loc
        self.fits_scale = fits_scale

    def __repr__(self) -> str:
        fitted = " and ".join(np.array(["loc", "scale"])[[self.fits_loc, self.fits_scale]])
        return f"Problem({self._law.name}, {shorten(self.scheme)}, fits {fitted})"

    @property
    def _free(self) -> tuple[bool, bool]:
        return self.fits_loc, self.fits_scale

    @property
    def _model(self) -> Model:
        return Model.standard(self._law, *self._free)

    @property
    def _pinned(self) -> bool:
        """Whether the likelihood methods take the first failure for loc."""
        return self.fits_loc and self._law.falling and not self._layout().unseen[0].any()

    # A scheme search overrides these three with moments that it has computed for many schemes.

    def _layout(self) -> Layout:
        return layout_of(self.scheme)

    def _means(self) -> Array:
        return exact_means(self._law, self.scheme)

    def _covariance(self) -> Array:
        return exact_covariance(self._law, self.scheme).matrix()
