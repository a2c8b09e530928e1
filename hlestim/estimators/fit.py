"""The outcome of one call to ``fit``, and its stored form."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from hlestim._threads import one_thread
from hlestim._typing import Array, PerSample
from hlestim.censoring.life_data import describe
from hlestim.censoring.rows import Points, Rows, Spans
from hlestim.censoring.sample import Sample
from hlestim.estimators.kernel import Kernel
from hlestim.estimators.problem import Model
from hlestim.families.registry import get_law, stored_family
from hlestim.inference.evidence import Evidence
from hlestim.likelihood.function import working_rows
from hlestim.order_statistics.sampling import blocks

if TYPE_CHECKING:
    from hlestim.estimators.base import LifetimeEstimator

#: The version of `Fit.stored`. A change to that form needs a new number and a migration.
FORMAT = 1


class Fit:
    """The data and the estimates. Everything dearer is worked out from them when first needed.

    ``method`` is an unfitted copy of the estimator, so that a later ``set_params`` changes nothing.
    """

    loc: PerSample
    scale: PerSample

    def __init__(self, method: "LifetimeEstimator", model: Model, sample: Sample) -> None:
        self.method, self.model, self.sample = method, model, sample
        self.law = model.law
        self.free = model.free
        self.rows = working_rows(self.law, sample.rows)

    @cached_property
    def kernel(self) -> Kernel:
        scheme = self.sample.scheme
        if scheme is None:
            needs = "unbiased=True" if self.method._removes_bias else type(self.method).__name__
            raise ValueError(
                f"{needs} needs a censoring scheme, in which units leave only at failures, and "
                f"these data follow none ({describe(self.sample.rows)}); use plain MLE, which "
                "fits any censoring, or LeastSquares for suspensions"
            )
        return Kernel(self.method, self.model.under(scheme))

    @cached_property
    @np.errstate(all="ignore")
    def covariance(self) -> Array:
        with self.single_threaded():
            return self.method._covariance(self)

    def single_threaded(self) -> AbstractContextManager[None]:
        """Keep long sums on one thread: more gain nothing, and cost much on a busy machine."""
        return one_thread() if self.sample.size > 4096 else nullcontext()

    def blocks(self) -> Iterator[slice]:
        """The columns of a batch, in runs that stay in the processor's cache."""
        return blocks(self.sample.size // self.sample.k, self.sample.k)

    def scaled(self, standard: Array, scale: PerSample | None = None) -> Array:
        """A covariance for a scale of 1, in the data's units."""
        return standard * np.square(self.scale if scale is None else scale)[..., None, None]

    @property
    def evidence(self) -> Evidence:
        if self.sample.batch:
            raise ValueError(
                f"intervals, tests and summaries need one sample, and this is a batch of "
                f"{self.sample.k}; fit the column that you want on its own"
            )
        kernel = None if self.sample.scheme is None else self.kernel
        estimates = (self.law, self.rows, self.loc, self.scale)
        return Evidence(
            *estimates, *self.free, kernel, lambda: self.covariance, self.method._maximal
        )

    def stored(self) -> dict[str, Any]:
        """The fit as arrays and public objects, so that a pickle outlives the private classes."""
        return {
            "format": FORMAT,
            "settings": vars(self.method),
            "family": stored_family(self.law),
            "known": tuple(self.model[1:]),
            "rows": [kind and tuple(kind) for kind in self.sample.rows],
            "labels": self.sample.labels,
            "scheme": self.sample.stated,
            "estimates": (self.loc, self.scale),
        }

    @classmethod
    def restore(cls, kind: "type[LifetimeEstimator]", stored: dict[str, Any]) -> "Fit":
        if stored["format"] != FORMAT:
            raise ValueError(
                f"this fit was stored in format {stored['format']} by a newer hlestim; upgrade"
            )
        method = object.__new__(kind)
        method.__dict__.update(stored["settings"])
        *points, spans = stored["rows"]
        exact, right, left = (kind and Points(*kind) for kind in points)
        sample = Sample(
            Rows(exact, right, left, spans and Spans(*spans)), stored["labels"], stored["scheme"]
        )
        fit = cls(method, Model(get_law(stored["family"]), *stored["known"]), sample)
        fit.loc, fit.scale = stored["estimates"]
        return fit
