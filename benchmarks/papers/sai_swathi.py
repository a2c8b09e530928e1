"""Sai Swathi et al. (2023): least squares for the half-logistic-Rayleigh law."""

from collections.abc import Iterator

import numpy as np

from benchmarks.papers.simulation import SEED, fit_simulated, gap_error, squared_deviations
from benchmarks.papers.tables import Row, Simulated, Table, read
from hlestim import Complete, LeastSquares, monte_carlo

THETA, LAMBDA = 3, 2.5
#: The abstract says 1,000 and the text 10,000. The smaller gives the paper the wider margin.
THEIR_SAMPLES = 1000


def tables(samples: int) -> Iterator[Table]:
    printed = read("sai-swathi-3.4")
    studies = {n: _study(Complete(n), samples) for n in printed["n"].unique().tolist()}
    rows = [studies[row.n][row.parameter] for row in printed.itertuples()]
    yield Table("sai-swathi-3.4", "Sai Swathi et al., Table 3.4", rows)


def _study(scheme: Complete, samples: int) -> dict[str, Row]:
    estimator, scale = LeastSquares(family="half-logistic-rayleigh"), LAMBDA**-0.5
    study = monte_carlo(
        [estimator], [scheme], loc=THETA, scale=scale, n_samples=samples, random_state=SEED
    ).set_index("parameter")
    # A standard error needs few digits, and a batch of 500 lives each takes much memory.
    estimates = fit_simulated(estimator, scheme, min(samples, 5000), THETA, scale).params_
    rows: dict[str, Row] = {}
    for name, true in {"theta": THETA, "lambda": LAMBDA}.items():
        errors = np.asarray(estimates[name]) - true
        terms = {
            "mean": errors,
            "variance": squared_deviations(errors),
            "mad": np.abs(errors - errors.mean()),
            "mse": errors**2,
            "relative_absolute_bias": np.abs(errors) / true,
            "relative_error": errors**2 / (2 * true * np.sqrt(np.mean(errors**2))),
        }
        rows[name] = {
            column: Simulated(study.loc[name, column], gap_error(x.std(), samples, THEIR_SAMPLES))
            for column, x in terms.items()
        }
    return rows
