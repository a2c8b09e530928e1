"""Each tool behind the same two functions. A tool that is not installed is left out."""

import shutil
import subprocess
import tempfile
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from hlestim import MLE
from hlestim._typing import Array

Fitter = Callable[[Array, Array], Any]
HAS_R = shutil.which("Rscript") is not None


def censored(times: Array, failed: Array) -> Any:
    return stats.CensoredData.right_censored(times, ~failed)


def _hlestim_logistic(times: Array, failed: Array) -> Any:
    fit = MLE(family="logistic").fit(times, failed)
    return fit.loc_, fit.scale_


def _surpyval_logistic(times: Array, failed: Array) -> Any:
    import surpyval

    return surpyval.Logistic.fit(times, c=(~failed).astype(int)).params


def _lifelines_logistic(times: Array, failed: Array) -> Any:
    """It has no logistic law, but the log-logistic of exp(t/10) has the same likelihood."""
    from lifelines import LogLogisticFitter

    fit = LogLogisticFitter().fit(np.exp(times / 10), failed)
    return 10 * np.log(fit.alpha_), 10 / fit.beta_


def _hlestim_weibull(times: Array, failed: Array) -> Any:
    table = MLE(family="weibull").fit(times, failed).confidence_intervals()
    return table.loc[["characteristic_life", "shape"], ["estimate", "lower", "upper"]]


def _scipy_weibull(times: Array, failed: Array) -> Any:
    shape, _, life = stats.weibull_min.fit(censored(times, failed), floc=0)
    return [[life, np.nan, np.nan], [shape, np.nan, np.nan]]


def _surpyval_weibull(times: Array, failed: Array) -> Any:
    import surpyval

    fit = surpyval.Weibull.fit(times, c=(~failed).astype(int))
    return [[fit.params[i], *fit.param_cb(name)] for i, name in enumerate(("alpha", "beta"))]


def _lifelines_weibull(times: Array, failed: Array) -> Any:
    from lifelines import WeibullFitter

    return WeibullFitter().fit(times, failed).summary[["coef", "coef lower 95%", "coef upper 95%"]]


def _reliability_weibull(times: Array, failed: Array) -> Any:
    from reliability.Fitters import Fit_Weibull_2P

    quiet = {"show_probability_plot": False, "print_results": False}
    fit = Fit_Weibull_2P(failures=times[failed], right_censored=times[~failed], **quiet)
    return [
        [getattr(fit, name + end) for end in ("", "_lower", "_upper")] for name in ("alpha", "beta")
    ]


def _installed(fitters: dict[str, Fitter]) -> dict[str, Fitter]:
    return {name: fitter for name, fitter in fitters.items() if find_spec(name.lower())}


#: These return (loc, scale).
LOGISTIC = _installed(
    {"hlestim": _hlestim_logistic, "SurPyval": _surpyval_logistic, "lifelines": _lifelines_logistic}
)
#: These return the estimate and the default 95% bounds, for the characteristic life and the shape.
WEIBULL = _installed(
    {
        "hlestim": _hlestim_weibull,
        "SciPy": _scipy_weibull,
        "SurPyval": _surpyval_weibull,
        "lifelines": _lifelines_weibull,
        "reliability": _reliability_weibull,
    }
)


def survreg(samples: list[tuple[Array, Array]], law: str, job: str) -> Array:
    """Run the R script beside this file, and return the rows that it prints."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "samples.txt")
        np.savetxt(path, [np.concatenate(sample) for sample in samples])
        command = ["Rscript", str(Path(__file__).with_name("survreg.R")), str(path), law, job]
        command.append(str(len(samples[0][0])))
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return np.loadtxt(printed.splitlines(), ndmin=2)
