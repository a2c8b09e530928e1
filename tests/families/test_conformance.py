"""One suite over every family, against its distribution function in 500-digit arithmetic."""

import pickle

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from hlestim import MLE, Family, LifeData, order_statistics, simulate
from hlestim.families.registry import LAWS, get_law
from tests.reference import (
    BASE,
    FAMILIES,
    INSULATION,
    METHODS,
    STANDARD,
    THRESHOLD,
    Gamma,
    high_thresholds_allowed,
    log_likelihood,
)

CDF = {
    "half-logistic": lambda z: mp.tanh(z / 2),
    "logistic": lambda z: 1 / (1 + mp.exp(-z)),
    "half-logistic-rayleigh": lambda z: mp.tanh(z * z / 2),
    "normal": mp.ncdf,
    "smallest-extreme-value": lambda z: 1 - mp.exp(-mp.exp(z)),
    "largest-extreme-value": lambda z: mp.exp(-mp.exp(-z)),
    "exponential": lambda z: 1 - mp.exp(-z),
    "half-normal": lambda z: mp.erf(z / mp.sqrt(2)),
    "rayleigh": lambda z: 1 - mp.exp(-z * z / 2),
}
TAILS = np.array([1e-60, 1e-17, 1e-6, 0.01, 0.3])


@pytest.fixture(params=FAMILIES)
def name(request):
    with np.errstate(all="ignore"), mp.workdps(500):
        yield request.param


def cdf_of(name):
    return CDF[BASE.get(name, name)]


def points(name):
    family = LAWS[name].family
    return np.r_[family.ppf(TAILS), family.isf(TAILS)]


def differences(function, z, h):
    """The value and first two derivatives, by central differences."""
    below, at, above = function(z - h), function(z), function(z + h)
    return at, (above - below) / (2 * h), (above - 2 * at + below) / h**2


def test_the_twelve_names():
    assert sorted(LAWS) == sorted(FAMILIES)


@pytest.mark.parametrize("kind", ["logpdf", "logcdf", "logsf"])
def test_functions_and_derivatives_far_into_both_tails(name, kind):
    cdf, family, z, h = cdf_of(name), LAWS[name].family, points(name), mp.mpf(10) ** -100
    exact = {
        "logpdf": lambda x: mp.log(differences(cdf, x, h)[1]),
        "logcdf": lambda x: mp.log(cdf(x)),
        "logsf": lambda x: mp.log(1 - cdf(x)),
    }[kind]
    expected = np.array([differences(exact, mp.mpf(x), h) for x in z], dtype=float).T
    before = z.copy()
    first, second = getattr(family, f"{kind}_derivatives")(z)
    assert_allclose(
        getattr(family, kind)(z), expected[0], rtol=1e-12, atol=1e-15 * (kind == "logpdf")
    )
    assert_allclose(first, expected[1], rtol=1e-11, atol=3e-16 if kind == "logpdf" else 0)
    assert_allclose(second, expected[2], rtol=1e-8, atol=1e-15)
    assert (second <= 1e-15).all(), "not log-concave"
    assert (z == before).all()


def test_quantiles_invert_the_distribution_function(name):
    cdf, law = cdf_of(name), LAWS[name]
    assert_allclose([float(cdf(mp.mpf(z))) for z in law.family.ppf(TAILS)], TAILS, rtol=1e-11)
    assert_allclose([float(1 - cdf(mp.mpf(z))) for z in law.family.isf(TAILS)], TAILS, rtol=1e-11)
    hazards = np.array([1e-30, 1e-5, 0.5, 3, 200])
    reached = [float(-mp.log(1 - cdf(mp.mpf(z)))) for z in law.from_hazard(hazards)]
    assert_allclose(reached, hazards, rtol=1e-11)


def test_defined_on_the_whole_line(name):
    law = LAWS[name]
    z = np.array([-np.inf, -1e6, -1, 0, 1, 1e6, np.inf])
    assert_allclose(np.exp(law.logcdf(z)) + np.exp(law.logsf(z)), 1)
    assert not np.isnan(law.logpdf(z)).any()
    assert not np.isnan(law.hazard(z[1:-1])).any()
    assert law.threshold == (name in THRESHOLD)


def test_fitted_functions_agree_with_scipy(name):
    fit = MLE(family=name).fit(INSULATION)
    t, p = np.array([13.0, 50, 200]), np.array([0.001, 0.5, 0.99])
    z = ((np.log(t) if name in BASE else t) - fit.loc_) / fit.scale_
    frozen = pickle.loads(pickle.dumps(fit.distribution_))
    assert_allclose(fit.reliability(t), STANDARD[name].sf(z))
    assert_allclose(fit.reliability(t), frozen.sf(t))
    assert_allclose(fit.score_samples(t), frozen.logpdf(t))
    assert_allclose(fit.hazard(t), frozen.pdf(t) / frozen.sf(t))
    assert_allclose(fit.quantile(p), frozen.ppf(p))
    assert_allclose(fit.mean_, integrate.quad(frozen.ppf, 0, 1)[0], rtol=1e-6)
    assert_allclose(fit.log_likelihood_, frozen.logpdf(INSULATION).sum())
    assert stats.kstest(fit.sample(2000, random_state=0), frozen.cdf).pvalue > 0.001


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("family", BASE)
def test_log_families_are_their_base_on_log_time(family, method):
    on_time = method(family=family).fit(INSULATION, censoring="12 of 15")
    on_logs = method(family=BASE[family]).fit(np.log(INSULATION), censoring="12 of 15")
    assert_allclose([on_time.loc_, on_time.scale_], [on_logs.loc_, on_logs.scale_])
    assert_allclose(on_time.covariance_, on_logs.covariance_)


def test_own_parameters():
    def fitted(family):
        return MLE(family=family).fit(INSULATION).params_

    p = fitted("logistic")
    assert p == pytest.approx({**p, "mean": p["loc"], "sd": p["scale"] * np.pi / 3**0.5})
    p = fitted("half-logistic-rayleigh")
    assert (p["theta"], p["lambda"]) == pytest.approx((p["loc"], p["scale"] ** -2))
    p = fitted("weibull")
    assert (p["shape"], p["characteristic_life"]) == pytest.approx(
        (1 / p["scale"], np.exp(p["loc"]))
    )
    for family in ("lognormal", "log-logistic"):
        assert fitted(family)["median"] == pytest.approx(np.exp(fitted(family)["loc"]))
    assert list(fitted("normal")) == ["loc", "scale"]


@pytest.mark.parametrize("text", ["Half Logistic", "HALF_LOGISTIC", "halflogistic"])
def test_spellings_of_a_name(text):
    assert get_law(text).name == "half-logistic"


def test_an_unknown_family_suggests_the_nearest():
    with pytest.raises(ValueError, match="Did you mean 'weibull'"):
        get_law("Wiebull")
    with pytest.raises(TypeError, match="instance of Family"):
        get_law(stats.norm)


@pytest.mark.parametrize(
    "scheme", ["200 of 200", "150 of 200", "11-90,101-180 of 200", "(50,149*0)"]
)
@pytest.mark.parametrize("method", METHODS)
def test_a_users_family_works_with_every_method(method, scheme):
    times = simulate(Gamma(4), scheme, loc=10, scale=2, random_state=1)
    with high_thresholds_allowed():
        fit = method(family=Gamma(4)).fit(times, censoring=scheme)
    assert np.all(np.abs([fit.loc_ - 10, fit.scale_ - 2]) < 4 * np.diag(fit.covariance_) ** 0.5)
    assert fit.var_ < 0.06
    assert fit.mean_ == pytest.approx(fit.loc_ + 4 * fit.scale_)
    assert fit.distribution_.cdf(15) == pytest.approx(stats.gamma.cdf(15, 4, fit.loc_, fit.scale_))


def test_changing_a_users_family_is_not_hidden_by_the_cache():
    family = Gamma(2)
    before = order_statistics(family, "1 of 1")
    family.shape = 5
    assert_allclose([before.means[0], order_statistics(family, "1 of 1").means[0]], [2, 5])


def test_a_users_family_on_log_time():
    class LogGamma(Gamma):
        log_time = True

    fit = MLE(family=LogGamma(3)).fit(INSULATION)
    assert fit.mean_ == pytest.approx(np.exp(fit.loc_) / (1 - fit.scale_) ** 3, rel=1e-6)
    assert fit.distribution_.sf(50) == pytest.approx(fit.reliability(50))
    assert fit.distribution_.logpdf(50) == pytest.approx(fit.score_samples([50])[0])


def test_a_density_that_jumps_at_the_threshold_and_then_rises():
    law = stats.truncnorm(-1.5, np.inf, loc=1.5)

    class Truncated(Family):
        support = (0, np.inf)
        logpdf, logcdf, logsf, ppf, isf = law.logpdf, law.logcdf, law.logsf, law.ppf, law.isf

        def logpdf_derivatives(self, z):
            return 1.5 - z, np.full_like(z, -1.0)

    at_first = 0
    for times in simulate(Truncated(), "6 of 6", 12, random_state=0).T:
        fit = MLE(family=Truncated()).fit(times)
        loc, scale = np.meshgrid(times[0] - np.linspace(0, 2, 21), np.geomspace(0.2, 3, 40))
        grid = log_likelihood(law, LifeData(times), loc.ravel(), scale.ravel())
        assert fit.log_likelihood_ >= grid.max() - 1e-12
        at_first += fit.loc_ == times[0]
    assert 0 < at_first < 12


def test_a_bounded_support_is_refused():
    class Bounded(Gamma):
        support = (0, 1)

    with pytest.raises(ValueError, match="support of Bounded"):
        MLE(family=Bounded(2)).fit([1, 2, 3])
