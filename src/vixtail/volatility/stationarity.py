"""Unit-root tests and autocorrelations."""

import warnings

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import InterpolationWarning
from statsmodels.tsa import stattools

from vixtail.types import Record
from vixtail.volatility.selection import require_variation

SIGNIFICANCE = 0.05
# ADF chooses among this many lags at most. Its default grows with the sample, and its cost faster.
_MOST_LAGS = 21


def unit_root_tests(series: pd.Series) -> Record:
    """The augmented Dickey–Fuller and KPSS tests, each with a constant.

    The null hypothesis of the first is a unit root, and that of the second is stationarity.

    Parameters
    ----------
    series
        Values in order, with none missing.

    Returns
    -------
    dict
        Both statistics and p-values, and a `verdict` at the 5% level: "stationary", "unit root" or
        "inconclusive". `kpss_p_bound` says if that p-value lies outside its table, 0.01 to 0.1.

    References
    ----------
    Said and Dickey (1984). Testing for unit roots in autoregressive-moving average models of
    unknown order. Biometrika 71.

    Kwiatkowski, Phillips, Schmidt and Shin (1992). Testing the null hypothesis of stationarity
    against the alternative of a unit root. Journal of Econometrics 54.

    Examples
    --------
    >>> from arch.data import vix
    >>> changes = 100 * np.log(vix.load()["vix"].dropna()).diff().dropna()
    >>> unit_root_tests(changes)["verdict"]
    'stationary'
    """
    require_variation(series)
    values = series.to_numpy()
    adf = stattools.adfuller(
        values, maxlag=min(_MOST_LAGS, len(values) // 10), autolag="BIC", result_object=True
    )
    with warnings.catch_warnings():
        # KPSS p-values are tabulated from 0.01 to 0.1. `kpss_p_bound` reports one outside that.
        warnings.simplefilter("ignore", InterpolationWarning)
        kpss = stattools.kpss(values, nlags="auto", result_object=True)
    verdicts = {(True, False): "stationary", (False, True): "unit root"}
    rejections = bool(adf.pvalue < SIGNIFICANCE), bool(kpss.pvalue < SIGNIFICANCE)
    return {
        "adf": adf.statistic,
        "adf_p": adf.pvalue,
        "kpss": kpss.statistic,
        "kpss_p": kpss.pvalue,
        "kpss_p_bound": "below" if kpss.pvalue <= 0.01 else "above" if kpss.pvalue >= 0.1 else None,
        "verdict": verdicts.get(rejections, "inconclusive"),
        "lag_one": series.autocorr(),
    }


def autocorrelations(series: dict[str, pd.Series], lags: int) -> pd.DataFrame:
    """The autocorrelations of each series from lag 1, and the 95% band for white noise."""
    for values in series.values():
        require_variation(values)
    shortest = min(map(len, series.values()))
    lags = min(lags, shortest // 4)
    table = {name: stattools.acf(values, nlags=lags)[1:] for name, values in series.items()}
    return pd.DataFrame({"lag": np.arange(1, lags + 1), **table, "band": 1.96 / shortest**0.5})
