"""The bias and efficiency of each method's scale: ``python -m benchmarks.efficiency``."""

import pandas as pd

from hlestim import AMLE, BLUE, LAMLE, MLE, Blom, LeastSquares, SelectedBLUE, monte_carlo

METHODS = (MLE, AMLE, LAMLE, BLUE, Blom, SelectedBLUE, LeastSquares)
FAMILIES = ("half-logistic", "logistic", "half-logistic-rayleigh", "weibull")
SCHEMES = ("5 of 10", "20 of 20", "3-9,12-18 of 20", "(10,8*0,5)")


def figures(n_samples: int = 100_000) -> pd.DataFrame:
    """Percent bias, and percent efficiency against the BLUE once the bias is divided out."""
    frames = []
    for family in FAMILIES:
        estimators = [method(family=family) for method in METHODS]
        study = monte_carlo(estimators, SCHEMES, n_samples=n_samples, random_state=0)
        rows = study[study["parameter"] == "scale"].set_index(["estimator", "scheme"])
        spread = rows["variance"] / rows["mean"] ** 2
        efficiency = spread.rdiv(spread["BLUE"], level="scheme")
        frames.append(100 * pd.DataFrame({"bias": rows["bias"], "efficiency": efficiency}))
    return pd.concat(frames, keys=FAMILIES, names=["family"])


if __name__ == "__main__":
    table = figures()
    print(table.round(1).to_string(), end="\n\n")
    print(table.groupby("estimator", sort=False).agg(["min", "median", "max"]).round(1))
