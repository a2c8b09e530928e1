"""The speed targets, each a ratio in this run. Answers are checked before they are timed."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

from benchmarks.speed import peers
from benchmarks.speed.timing import Entrant, race
from hlestim import BLUE, MLE, SchemeSearch, order_statistics, simulate
from hlestim._cache import clear
from hlestim._typing import Array

RNG = np.random.default_rng(0)


class Figure(NamedTuple):
    work: str
    tool: str
    seconds: float
    ratio: float
    unit: str
    #: The ratio that must be reached, as ("≥" or "≤", value).
    target: tuple[str, float] | None = None

    @property
    def met(self) -> bool:
        if self.target is None:
            return True
        return (
            self.ratio >= self.target[1] if self.target[0] == "≥" else self.ratio <= self.target[1]
        )


def samples(n: int, count: int) -> list[tuple[Array, Array]]:
    """Logistic lives in random order, with the longest quarter censored."""
    lives = RNG.logistic(50, 10, (count, n))
    ends = np.sort(lives, axis=1)[:, [3 * n // 4 - 1]]
    return list(zip(np.minimum(lives, ends), lives <= ends, strict=True))


def scipy_fits(n: int, count: int) -> Entrant:
    return stats.logistic.fit, lambda: [peers.censored(*sample) for sample in samples(n, count)]


def _spread(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    return function(*arguments)


def single_fits(n: int, target: float) -> Iterator[Figure]:
    small, work = n < 1000, f"one fit, n = {n:,}"
    checked = samples(n, 300 if small else 1)
    expected = stats.logistic.fit(peers.censored(*checked[0]))
    entrants = {"SciPy": scipy_fits(n, 3 if small else 1)}
    for name, fitter in peers.LOGISTIC.items():
        assert_allclose(fitter(*checked[0]), expected, rtol=1e-3, err_msg=name)
        count = (300 if name == "hlestim" else 3) if small else 1
        entrants[name] = partial(_spread, fitter), partial(samples, n, count)
    seconds: dict[str, float] = {}
    for _ in range(4):  # R runs in a process of its own, so it takes turns with the others
        turn = race(entrants, 5 if small else 1)
        if peers.HAS_R:
            rows = peers.survreg(checked, "logistic", "time")
            assert_allclose(rows[:, 1:], [expected] * 2, rtol=1e-3, err_msg="R")
            turn |= {"R survreg": rows[0, 0], "R survreg.fit": rows[1, 0]}
        seconds = {name: min(taken, seconds.get(name, taken)) for name, taken in turn.items()}
    for name, taken in seconds.items():
        goal = ("≥", target) if name == "hlestim" else None
        yield Figure(work, name, taken, seconds["SciPy"] / taken, "× SciPy", goal)


def _batch(family: str) -> list[Array]:
    return [simulate(family, "15 of 20", 100_000, loc=50, scale=10, random_state=RNG)]


def batches() -> Iterator[Figure]:
    def fit(family: str, X: Array) -> MLE:
        return MLE(family=family).fit(X, censoring="15 of 20")

    X = _batch("logistic")[0]
    first = fit("logistic", X)
    expected = stats.logistic.fit(stats.CensoredData(X[:, 0], right=[X[-1, 0]] * 5))
    assert_allclose([first.loc_[0], first.scale_[0]], expected, rtol=1e-3)
    X = _batch("half-logistic")[0]
    data = stats.CensoredData(X[:, 0], right=[X[-1, 0]] * 5)
    expected = stats.halflogistic.fit(data, floc=X[0, 0], scale=10)[1]
    assert_allclose(fit("half-logistic", X).scale_[0], expected, rtol=1e-3)
    entrants = {
        name: (partial(fit, name), partial(_batch, name)) for name in ("logistic", "half-logistic")
    }
    # Writing in place makes the yardstick as quick as it can be.
    tanh: Entrant = lambda z: np.tanh(z, out=z), lambda: [(_batch("half-logistic")[0] - 50) / 20]
    seconds = race({**entrants, "SciPy": scipy_fits(20, 3), "tanh": tanh}, 9)
    each = seconds["logistic"] / 100_000
    yield Figure(
        "batch of 100,000, n = 20, per sample",
        "hlestim",
        each,
        seconds["SciPy"] / each,
        "× SciPy",
        ("≥", 10_000),
    )
    whole = seconds["half-logistic"]
    yield Figure(
        "half-logistic batch",
        "hlestim",
        whole,
        whole / seconds["tanh"],
        "np.tanh passes",
        ("≤", 25),
    )


def _uncached(count: int = 1) -> range:
    clear()
    return range(count)


def moments() -> Iterator[Figure]:
    def ours(_: Any) -> Any:
        result = order_statistics("logistic", "50 of 50")
        return result.means, result.covariance

    def theirs(_: Any) -> Any:
        return stats.order_statistic(logistic, r=np.arange(1, 51), n=50).mean()

    def family_cached() -> range:
        _uncached()
        assert order_statistics("logistic", "1 of 1").means.size
        return range(1)

    logistic = getattr(stats, "Logistic", None) or stats.make_distribution(stats.logistic)
    logistic = logistic()
    assert_allclose(ours(0)[0], theirs(0), atol=1e-8)
    cases = {"nothing cached": _uncached, "another scheme of the family cached": family_cached}
    seconds = race({"SciPy": (theirs, _uncached)} | {k: (ours, v) for k, v in cases.items()}, 25)
    for case in cases:
        ratio = seconds["SciPy"] / seconds[case]
        yield Figure(
            f"means and covariance, n = 50, {case}",
            "hlestim",
            seconds[case],
            ratio,
            "× SciPy's means",
            ("≥", 1),
        )


def exact_intervals() -> Iterator[Figure]:
    def interval(sample: tuple[Array, Array]) -> Any:
        return MLE(family="logistic").fit(*sample).confidence_intervals(method="exact")

    entrants: dict[str, Entrant] = {
        "SciPy": scipy_fits(20, 3),
        "first": (interval, lambda: samples(20, len(_uncached()))),
        "later": (interval, partial(samples, 20, 5)),
    }
    seconds = race(entrants, 9)
    for case, most in (("first", 5), ("later", 1)):
        ratio = seconds[case] / seconds["SciPy"]
        yield Figure(
            f"{case} exact interval, n = 20",
            "hlestim",
            seconds[case],
            ratio,
            "SciPy fits",
            ("≤", most),
        )


def search() -> Iterator[Figure]:
    def everything(_: Any) -> SchemeSearch:
        return SchemeSearch(BLUE(), n=20, m=10, progress=False).fit()

    def one(scheme: str) -> float:
        fit = BLUE().fit(np.arange(2.0, 12), censoring=scheme)
        return fit.var_ / fit.scale_**2

    results = everything(0).results_
    assert_allclose([one(scheme) for scheme in results["scheme"][::9000]], results["value"][::9000])
    entrants: dict[str, Entrant] = {
        "search": (everything, _uncached),
        "one by one": (one, lambda: results["scheme"].sample(2000, random_state=RNG).tolist()),
    }
    seconds = race(entrants, 2)
    each = seconds["search"] / len(results)
    yield Figure(
        "search of 92,378 schemes, per scheme",
        "hlestim",
        each,
        seconds["one by one"] / each,
        "× one by one",
        ("≥", 5),
    )


def figures() -> Iterator[Figure]:
    yield from single_fits(20, 50)
    yield from single_fits(100_000, 20)
    for part in (batches, moments, exact_intervals, search):
        yield from part()
