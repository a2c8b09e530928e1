"""What inference needs to know of a fit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from hlestim._typing import Array, Pair
from hlestim.censoring.rows import Rows
from hlestim.censoring.schemes import Scheme
from hlestim.families.law import Law


class BatchKernel(Protocol):
    """An equivariant estimator of (loc, scale) under one scheme, for samples in columns.

    A known loc is 0 and a known scale 1. Kernels that compare equal give equal results.
    """

    @property
    def law(self) -> Law: ...

    @property
    def scheme(self) -> Scheme: ...

    def __call__(self, x: Array) -> Pair: ...

    def __hash__(self) -> int: ...


@dataclass(frozen=True)
class Evidence:
    """One fitted sample. The rows are in working time."""

    law: Law
    rows: Rows
    loc: float
    scale: float
    fits_loc: bool
    fits_scale: bool
    #: None for data without a scheme.
    kernel: BatchKernel | None
    #: Computed only if it is needed.
    covariance: Callable[[], Array]
    #: Whether the method is maximum likelihood.
    maximal: bool

    def require_kernel(self, what: str, cure: str) -> BatchKernel:
        if self.kernel is None:
            raise ValueError(
                f"{what} needs a censoring scheme to simulate, and these data follow none (a test "
                f"stopped at a fixed time, field suspensions or inspections); {cure}"
            )
        return self.kernel
