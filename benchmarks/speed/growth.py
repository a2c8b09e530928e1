"""What ten times the rows, columns or simulations costs, and whether the cache stays bounded."""

import gc
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from benchmarks.speed.timing import peak_bytes, race
from hlestim import AMLE, LAMLE, MLE, Blom, LeastSquares, Progressive, monte_carlo, simulate
from hlestim._cache import clear
from hlestim._typing import Array
from hlestim.studies.scheme_space import all_removals

MOST_TIME = 12


class Growth(NamedTuple):
    work: str
    seconds: float
    time_ratio: float
    megabytes: float
    memory_ratio: float
    #: The largest memory ratio allowed, with 5% for what Python itself allocates.
    most_memory: float

    @property
    def met(self) -> bool:
        return self.time_ratio <= MOST_TIME and self.memory_ratio <= 1.05 * self.most_memory


def _measure(
    work: str, run: Callable[[Any], Any], make: Callable[[int], Any], size: int, most_memory: float
) -> Growth:
    def uncached(data: Any) -> None:
        clear()
        run(data)

    def inputs(part: int) -> list[Any]:
        # Ten small runs against one large one, so that both are as exposed to the machine's noise.
        return [make(size // part) for _ in range(part)]

    small, large = race({str(p): (uncached, partial(inputs, p)) for p in (10, 1)}, 7).values()
    less, more = (peak_bytes(partial(uncached, make(size // part))) for part in (10, 1))
    return Growth(work, large, large / small, more / 1e6, more / less, most_memory)


def _failures(m: int) -> Array:
    return simulate("logistic", f"{m} of {4 * m // 3}", random_state=0)[:, 0]


def _fit(method: Any, X: Array) -> Any:
    return method(family="logistic").fit(X, censoring=f"{len(X)} of {4 * len(X) // 3}").var_


def growths() -> Iterator[Growth]:
    for method in (MLE, AMLE, LAMLE, Blom, LeastSquares):
        work = f"{method.__name__} with var_, a million failures"
        yield _measure(work, partial(_fit, method), _failures, 10**6, 10)
    columns = partial(simulate, "logistic", "15 of 20", random_state=0)
    yield _measure("MLE with var_, a million columns", partial(_fit, MLE), columns, 10**6, 10)

    def study(size: int) -> Any:
        return monte_carlo([MLE()], ["15 of 20"], n_samples=size, progress=False)

    yield _measure("monte_carlo, a million samples", study, int, 10**6, 1)


def cache_megabytes(count: int = 100_000) -> list[float]:
    """The memory held after a tenth of so many different schemes, and after all of them."""
    held, times = [], [2.0, 3, 5, 8, 13]
    schemes = all_removals(43, 5)[:count]
    clear()
    tracemalloc.start()
    for done, removals in enumerate(schemes, start=1):
        LAMLE().fit(times, censoring=Progressive(removals))
        if done in (count // 10, count):
            gc.collect()
            held.append(tracemalloc.get_traced_memory()[0] / 1e6)
    tracemalloc.stop()
    return held
