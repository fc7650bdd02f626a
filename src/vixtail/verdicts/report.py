"""The verdicts of the report. The supplement repeats them, and never decides them again."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import Any

from vixtail.backtest.significance import SIGNIFICANCE, is_significant
from vixtail.types import Record


def computed(results: Record, name: str) -> Any:
    """The named result, or an empty list if its stage was skipped."""
    result = results[name]
    return [] if isinstance(result, dict) and "skipped" in result else result


#: Models whose AIC differs by less than this are too close to choose between.
CLOSE_AIC = 2
#: The quantities whose intervals are checked by simulation.
CHECKED = ("rate", "alpha", "mean", "var95", "cvar95")
# An ARCH coefficient that prints as 0.000, and an excess kurtosis that is worth a remark.
_NO_ARCH, _HEAVY_KURTOSIS = 0.0005, 1


def report_verdicts(results: Record) -> Record:
    """A section of verdicts for each stage, which is None if the stage was skipped."""
    return {
        "significance": SIGNIFICANCE,
        "unit_root_rejected": {
            row["series"]: is_significant(row["adf_p"]) for row in computed(results, "stationarity")
        },
        "volatility": _volatility(results),
        "sizes": _sizes(results),
        "excess": _excess(computed(results, "excess_fits")),
        "risk": _risk(results),
        "regimes": _regimes(results["regimes"], results["regime_tests"]),
        "holdout": _holdout(computed(results, "holdout")),
        "assumptions": _assumptions(results),
    }


def z_test(z: float) -> bool:
    """Whether a standard normal statistic differs significantly from zero."""
    return is_significant(2 * NormalDist().cdf(-abs(z)))


def _volatility(results: Record) -> Record | None:
    if not (chosen := computed(results, "volatility")):
        return None
    best = next(row for row in results["variance_models"] if row["model"] == chosen["best"])
    return {
        "constant": best["family"] == "garch" and best["alpha"] < _NO_ARCH,
        "asymmetric": None if best["gamma_t"] is None else z_test(best["gamma_t"]),
        "residuals_correlated": is_significant(best["ljung_box_p"]),
        "squares_correlated": is_significant(best["ljung_box_squares_p"]),
        "heavy_tails": best["excess_kurtosis"] > _HEAVY_KURTOSIS,
    }


def _sizes(results: Record) -> Record:
    """The verdicts on the fitted jump distributions.

    A fit is rejected by either bootstrap test or, where it has none, by the tabulated one.
    """
    rejected = {
        "sizes": {
            row["family"]: is_significant(row["ks_p"])
            for row in results["jump_fits"]
            if row["converged"]
        },
        "excesses": {},
    }
    for row in computed(results, "goodness"):
        if row["refits"]:
            either = is_significant(row["ks_p"]) or is_significant(row["ad_p"])
            rejected[row["fitted_to"]][row["family"]] = either
    return {
        "rejected": rejected,
        "headline_rejected": rejected["sizes"][results["cpp"]["law"]["family"]],
    }


def _excess(rows: Sequence[Record]) -> Record | None:
    if not (fits := [row for row in rows if row["converged"]]):
        return None
    return {
        "best": min(fits, key=lambda row: row["aic"])["family"],
        "close": [row["family"] for row in fits if row["delta_aic"] < CLOSE_AIC],
    }


def _risk(results: Record) -> Record:
    cpp, interval = results["cpp"], computed(results, "interval")
    lowest_alpha = interval["alpha"]["low"] if interval else cpp["alpha_low"]
    far, worst = max(results["risk_levels"], key=lambda row: row["level"]), cpp["worst_year"]
    # The first check is of the full sample, and the second of a regime.
    narrow = [
        [name for name in CHECKED if check[name] < check["least"]]
        for check in computed(results, "coverage")
    ]
    return {
        "pareto_variance": (
            "infinite" if cpp["alpha"] <= 2 else "finite" if lowest_alpha > 2 else "uncertain"
        ),
        "far_var_exceeded": far["level"] > 0.95 and worst["impact"] > far["var"],
        "far_shortfall_exceeded": far["level"] > 0.95 and worst["impact"] > far["cvar"],
        "narrow_intervals": narrow,
        "headline_intervals_narrow": bool(narrow and {"var95", "cvar95"} & set(narrow[0])),
    }


def _regimes(rows: Sequence[Record], tests: Record) -> Record:
    def differences(test: Record) -> Record | None:
        if test["rate_p"] is None or test["size_p"] is None:
            return None
        return {"rate": is_significant(test["rate_p"]), "size": is_significant(test["size_p"])}

    return {
        "differ": differences(tests),
        "differ_from_first": {row["name"]: differences(row) for row in rows},
    }


def _holdout(result: Record) -> str | None:
    if not result:
        return None
    if result["actual_impact"] > result["var95"]:
        return "above"
    return "below" if result["percentile"] < 100 * SIGNIFICANCE else "within"


def _assumptions(results: Record) -> Record | None:
    if not (tests := computed(results, "assumptions")):
        return None
    rejected, hawkes = [row["test"] for row in tests if is_significant(row["p"])], results["hawkes"]
    preferred = hawkes["converged"] and hawkes["aic"] < hawkes["poisson_aic"]
    return {
        "rejected": rejected,
        "hawkes_preferred": preferred,
        "clustered": preferred and bool({"dispersion", "gaps"} & set(rejected)),
    }
