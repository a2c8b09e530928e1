"""The scikit-learn contract."""

import pickle

import numpy as np
import pytest
import sklearn
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.estimator_checks import check_estimator
from sklearn.utils.validation import check_is_fitted

from hlestim import AMLE, BLUE, MLE, LeastSquares, OrderStatisticsMixin, TaylorMixin, datasets
from tests.reference import FAMILIES, INSULATION, METHODS

pytestmark = pytest.mark.filterwarnings("ignore::hlestim.ThresholdWarning")
COLUMN = np.array(INSULATION)[:, None]
LIVES = np.random.default_rng(0).permutation(datasets.load("rao-50").failures)[:, None]

EXPECTED_FAILURES = {
    "check_fit1d": "a 1-D X is one sample of lives, and is accepted on purpose",
}


def without_y(method):
    """The checks pass arbitrary labels as y, where hlestim wants a status."""

    def fit(self, X, y=None, sample_weight=None):
        return method.fit(self, X, sample_weight=sample_weight)

    def score(self, X, y=None, sample_weight=None):
        return method.score(self, X, sample_weight=sample_weight)

    name = f"{method.__name__}WithoutY"
    globals()[name] = type(name, (method,), {"fit": fit, "score": score, "__module__": __name__})
    return globals()[name]


@pytest.mark.parametrize("method", [without_y(method) for method in METHODS])
def test_estimator_checks(method):
    results = check_estimator(method(), on_fail=None, on_skip=None)
    failed = {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"}
    assert failed.keys() == EXPECTED_FAILURES.keys(), failed
    assert sum(r["status"] == "passed" for r in results) > 35


@pytest.mark.parametrize("method", METHODS)
def test_clone_parameters_pickle_and_repr(method):
    estimator = method(family="weibull", fixed={"shape": 2}, censoring="12 of 14")
    assert clone(estimator).get_params() == estimator.get_params()
    with pytest.raises(TypeError):
        method("weibull")
    for use in (
        lambda: estimator.var_,
        lambda: estimator.reliability(1),
        estimator.summary,
        lambda: check_is_fitted(estimator),
    ):
        with pytest.raises(NotFittedError):
            use()
    assert method.__name__ in estimator._repr_html_()
    restored = pickle.loads(pickle.dumps(estimator.fit(INSULATION)))
    assert restored.params_ == estimator.params_
    assert restored.summary().table.equals(estimator.summary().table)
    assert "weibull" in restored._repr_html_()


def test_a_fit_is_untouched_by_later_parameters_and_dropped_by_a_failed_fit():
    expected = AMLE().fit(INSULATION)
    fit = AMLE().fit(INSULATION).set_params(family="normal", refinements=3, loc=0)
    assert fit.var_ == expected.var_
    with pytest.raises(ValueError, match="NaN"):
        fit.fit([1, np.nan])
    assert not hasattr(fit, "loc_")


def test_the_mixins_are_the_estimators_own():
    assert [isinstance(m(), TaylorMixin) for m in METHODS] == [True] * 3 + [False] * 4
    assert all(isinstance(m(), OrderStatisticsMixin) for m in METHODS[1:])


@pytest.mark.parametrize("routing", [False, True])
def test_as_the_last_step_of_a_pipeline(routing):
    pipeline = Pipeline([("hours", FunctionTransformer(lambda x: x / 60)), ("mle", MLE())])
    expected = MLE().fit(COLUMN / 60, censoring="12 of 15")
    with sklearn.config_context(enable_metadata_routing=routing):
        pipeline.fit(COLUMN, **{"censoring" if routing else "mle__censoring": "12 of 15"})
        assert pipeline[-1].scale_ == expected.scale_
        assert pipeline.predict(np.array([[60]])) == expected.reliability(1)
        assert pipeline.score(COLUMN) == expected.score(COLUMN / 60)
        if routing:
            assert pipeline.score(COLUMN, censoring="12 of 15") == expected.score(
                COLUMN / 60, censoring="12 of 15"
            )


@pytest.mark.parametrize("method", METHODS)
def test_grid_search_over_families(method):
    search = GridSearchCV(method(), {"family": FAMILIES}, error_score="raise").fit(LIVES)
    assert np.isfinite(search.cv_results_["mean_test_score"]).all()


@pytest.mark.parametrize("method", [MLE, LeastSquares])
@pytest.mark.parametrize("family", ["half-logistic", "weibull"])
def test_cross_validation_of_censored_rows(family, method):
    ends = np.linspace(20, 120, 50)[:, None]
    X, y = np.minimum(LIVES, ends), (ends > LIVES)[:, 0]
    scores = cross_val_score(method(family=family), X, y, error_score="raise")
    assert scores[0] == method(family=family).fit(X[10:], y[10:]).score(X[:10], y[:10])
    assert np.isfinite(scores).all()


def test_splitting_rows_under_a_scheme_says_so():
    with pytest.raises(ValueError, match="Splitting the rows, as cross-validation does"):
        cross_val_score(BLUE(censoring="12 of 15"), COLUMN, error_score="raise")
