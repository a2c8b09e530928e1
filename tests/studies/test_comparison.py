import numpy as np
import pytest
from scipy import stats

from hlestim import MLE, compare, simulate
from tests.reference import FAMILIES, INSULATION


def test_aic_is_on_the_users_time_scale():
    table = compare(INSULATION, families=["normal", "lognormal"]).set_index("family")
    for name, law, known in (("normal", stats.norm, {}), ("lognormal", stats.lognorm, {"floc": 0})):
        expected = 4 - 2 * law(*law.fit(INSULATION, **known)).logpdf(INSULATION).sum()
        assert table.loc[name, "aic"] == pytest.approx(expected)
        assert (
            table.loc[name, "pvalue"] == MLE(family=name).fit(INSULATION).goodness_of_fit().pvalue
        )


def test_the_true_family_wins_on_field_data():
    lives = simulate("log-logistic", "1 of 1", 3000, scale=0.4, random_state=0)[0]
    table = compare(np.minimum(lives, 4), lives < 4)
    assert sorted(table["family"]) == sorted(FAMILIES)
    assert table.loc[0, ["family", "delta_aic"]].tolist() == ["log-logistic", 0]
    assert table["aic"].is_monotonic_increasing
    assert table["pvalue"].isna().all()


def test_a_family_that_cannot_be_fitted_keeps_its_row():
    table = compare([-1, 2, 3, 7], censoring="4 of 6", families=["weibull", "normal", "logistic"])
    assert table["aic"].isna().tolist() == [False, False, True]
    assert table["reason"].tolist()[:2] == ["", ""]
    assert "is not positive" in table.set_index("family").loc["weibull", "reason"]


@pytest.mark.parametrize(
    ("X", "families", "message"),
    [
        ([1, np.nan], None, "NaN"),
        ([2, 2], None, "no family can be fitted.*equal"),
        ([[2, 3], [4, 7]], None, "one sample"),
        (INSULATION, [], "families is empty"),
        (INSULATION, ["normal", "webull"], "Did you mean"),
    ],
)
def test_bad_comparisons(X, families, message):
    with pytest.raises(ValueError, match=message):
        compare(X, families=families)
