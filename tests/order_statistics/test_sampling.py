import numpy as np
import pytest
from scipy import stats

from hlestim import simulate
from tests.reference import BASE, FAMILIES, STANDARD


@pytest.mark.parametrize("family", FAMILIES)
def test_each_observed_rank_has_its_beta_law(family):
    X = simulate(family, "3-4,9 of 12", 4000, loc=2, scale=0.5, random_state=0)
    uniforms = STANDARD[family].cdf(((np.log(X) if family in BASE else X) - 2) / 0.5)
    for rank, row in zip((3, 4, 9), uniforms, strict=True):
        assert stats.kstest(row, stats.beta(rank, 13 - rank).cdf).pvalue > 0.001


def test_progressive_samples_match_running_the_test():
    rng, removals = np.random.default_rng(1), (2, 0, 3, 1)
    observed = []
    for _ in range(3000):
        running, failures = sorted(rng.normal(size=10)), []
        for withdrawn in removals:
            failures.append(running.pop(0))
            for _ in range(withdrawn):
                running.pop(rng.integers(len(running)))
        observed.append(failures)
    X = simulate("normal", removals, 3000, random_state=2)
    assert (stats.ks_2samp(X.T, observed).pvalue > 0.001).all()


def test_shape_order_and_seeds():
    X = simulate("logistic", "5 of 8", random_state=3)
    assert X.shape == (5, 1)
    assert (np.diff(X, axis=0) > 0).all()
    assert (simulate("logistic", "5 of 8", random_state=np.random.default_rng(3)) == X).all()
    legacy = [simulate("logistic", "5 of 8", random_state=np.random.RandomState(3)) for _ in "ab"]
    assert (legacy[0] == legacy[1]).all()


@pytest.mark.parametrize(
    "options", [{"size": 0}, {"scale": -1}, {"loc": np.nan}, {"random_state": -1}]
)
def test_bad_arguments(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        simulate("normal", "3 of 3", **options)
