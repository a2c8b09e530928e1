"""Ranking families on one sample."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from hlestim.censoring.inputs import as_sample
from hlestim.estimators.mle import MLE
from hlestim.families.base import Family
from hlestim.families.registry import LAWS, get_law

# Past this many failures twelve simulated tests take minutes, and would reject every family.
_MOST_TESTED = 20_000
_COLUMNS = ["family", "loc", "scale", "log_likelihood", "aic", "delta_aic", "pvalue", "reason"]


def compare(
    X: Any,
    y: Any = None,
    *,
    censoring: Any = None,
    families: Sequence[str | Family] | None = None,
    sample_weight: Any = None,
) -> pd.DataFrame:
    """Fit several families by maximum likelihood and rank them by AIC.

    Every likelihood is on the scale of the times given, so families on log time compare fairly
    with the others. AIC flatters a threshold that sits at the first failure, so in small samples
    read ``pvalue`` beside it.

    Parameters
    ----------
    X, y, censoring, sample_weight
        One sample, stated as in ``fit``.
    families : list of str or Family, optional
        The default is all twelve.

    Returns
    -------
    DataFrame
        Best first: ``family``, ``loc``, ``scale``, ``log_likelihood``, ``aic``, ``delta_aic``, the
        ``pvalue`` of ``goodness_of_fit`` (NaN without a scheme, or outside 3 to 20,000
        failures), and ``reason``.
        A family that cannot be fitted comes last, with NaN and the reason why.

    Examples
    --------
    >>> from hlestim import compare, datasets
    >>> table = compare(datasets.load("insulation"), families=["normal", "weibull"])
    >>> table["family"].tolist()
    ['weibull', 'normal']
    """
    sample = as_sample(X, y, censoring, sample_weight)
    if sample.batch:
        raise ValueError(f"compare takes one sample, not a batch of {sample.k}; pass one column")
    listed = [families] if isinstance(families, str | Family) else families
    chosen = list(LAWS if listed is None else listed)
    if not chosen:
        raise ValueError("families is empty; name at least one, or leave it out for all twelve")
    rows = []
    for family, law in [(family, get_law(family)) for family in chosen]:
        row: dict[str, Any] = {"family": law.name, "reason": ""}
        rows.append(row)
        try:
            fit = MLE(family=family).fit(X, y, censoring=censoring, sample_weight=sample_weight)
        except ValueError as error:
            row["reason"] = str(error)
            continue
        row |= {"loc": fit.loc_, "scale": fit.scale_, "log_likelihood": fit.log_likelihood_}
        if fit.scheme_ is not None and 2 < fit.scheme_.m <= _MOST_TESTED:
            row["pvalue"] = fit.goodness_of_fit().pvalue
    table = pd.DataFrame(rows, columns=_COLUMNS)
    if np.isnan(table["loc"]).all():
        raise ValueError(
            f"no family can be fitted; for the {rows[0]['family']}, {rows[0]['reason']}"
        )
    table["aic"] = 4 - 2 * table["log_likelihood"]
    table["delta_aic"] = table["aic"] - table["aic"].min()
    return table.sort_values("aic", kind="stable", ignore_index=True)
