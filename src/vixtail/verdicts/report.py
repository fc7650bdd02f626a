"""What the report concludes, selects and counts, so that its templates need only print.

The supplement repeats these verdicts, and never decides them again. A number that a result file
already holds is copied unchanged, which lets `vixtail trace` follow it back.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import itemgetter
from typing import Any

from vixtail.backtest.significance import (
    FAILS,
    INCONCLUSIVE,
    PASSES,
    POWER,
    SIGNIFICANCE,
    is_significant,
)
from vixtail.types import Record
from vixtail.verdicts.rows import computed, find, having, is_finite, part, z_test

#: Models whose AIC differs by less than this are too close to choose between.
CLOSE_AIC = 2
#: The quantities whose intervals are checked by simulation.
CHECKED = ("rate", "alpha", "mean", "var95", "cvar95")
# An ARCH coefficient that prints as 0.000, and an excess kurtosis that is worth a remark.
_NO_ARCH, _HEAVY_KURTOSIS = 0.0005, 1
# Two figures, or two lengths of a year, that differ by less than this share need no explaining.
_SAME = 0.005
# The abstract has room to name this many topics.
_FEW_TOPICS = 2
# A phrase from each reason in data/cleaning.csv, and its words in the report.
_DROPPED = {
    "missing value": "with no value",
    "repeats": "for repeating another",
    "gave way": "for sharing a date with another",
    "not a weekday": "dated on a weekend (for the shock models only)",
    "NYSE": "dated on a day when the New York Stock Exchange was closed",
    "the exchange was closed": "dated on a day when the exchange was closed",
}
_BROKEN_ASSUMPTIONS = {
    "dispersion": "that the number of shocks varies too much from one stretch of days to another",
    "gaps": "that the gaps between shocks do not look random",
    "size_and_gap": "that a shock's size depends on the time since the last one",
    "size_and_size": "that a shock's size depends on the size of the last one",
    "calendar": "that the chance of a shock changes after a weekend or holiday",
}
_NEXT_DAY_TESTS = {
    "var_95": "the 95% VaR of a {} position",
    "var_99": "the 99% VaR of a {} position",
    "shortfall": "the expected shortfall of a {} position",
    "stormy_var_95": "the 95% VaR of a {} position on stormy days",
    "stormy_var_99": "the 99% VaR of a {} position on stormy days",
}


def _data(results: Record) -> Record:
    data, shocks = results["data"], results["shocks"]
    reasons = [row["reason"] for row in having(results["cleaning"], action="dropped")]
    dropped = {why: sum(phrase in each for each in reasons) for phrase, why in _DROPPED.items()}
    dropped["that could not be used"] = data["dropped"] - sum(dropped.values())
    series, cleaning = results["settings"]["series"], results["settings"]["cleaning"]
    served_by = "fred" if "fred" in results["origin"]["series"].lower() else "cboe"
    return {
        "source": "file" if series["file"] else "arch" if series["bundled"] else served_by,
        "dropped": [{"rows": rows, "why": why} for why, rows in dropped.items() if rows],
        "changed": bool(data["dropped"] or data["filled"] or data["clipped"]),
        "prepared": bool(cleaning["fill_weekdays"] or cleaning["clip"]),
        "high_low_note": data.get("high_low_note"),
        "has_highs_and_lows": bool(data.get("high_low_days")),
        "has_gaps": bool(find(results["flags"], kind="gap")),
        "calendar_year": abs(data["days_per_year"] - data["days_per_calendar_year"]) <= 1,
        "whole_year": shocks["days"] >= data["days_per_year"],
    }


def _unit_root_rejected(results: Record) -> Record:
    rows = computed(results, "stationarity")
    return {row["series"]: is_significant(row["adf_p"]) for row in rows}


def _stationarity(results: Record) -> Record:
    """What the two tests say of the level and of the daily change."""

    def reading(row: Record) -> str:
        if row["verdict"] != "inconclusive":
            kind = "stationarity" if row["verdict"] == "stationary" else "a unit root"
            return f"both tests point to {kind}"
        rejects = "both reject their" if is_significant(row["adf_p"]) else "neither rejects its"
        return f"the tests are inconclusive, because {rejects} null hypothesis"

    return {
        row["series"]: {
            "lag_one": row["lag_one"],
            "stationary": row["verdict"] == "stationary",
            "reading": reading(row),
        }
        for row in computed(results, "stationarity")
    }


def _is_arma_1_1(results: Record) -> bool:
    """Whether the model of the mean has just one coefficient of each kind, as the paper's has."""
    arima = computed(results, "arima")
    return bool(arima and arima["order"] == "1,0,1")


def _volatility(results: Record) -> Record | None:
    if not (chosen := computed(results, "volatility")):
        return None
    best, garch = find(results["variance_models"], model=chosen["best"]), computed(results, "garch")
    constant = best["family"] == "garch" and best["alpha"] < _NO_ARCH
    effect = "none" if constant else "fades" if is_finite(best["half_life"]) else "lasts"
    asymmetric = None if best["gamma_t"] is None else z_test(best["gamma_t"])
    asymmetry = "not tested" if asymmetric is None else "none"
    if asymmetric:
        asymmetry = "rise" if best["gamma"] > 0 else "fall"
    return {
        "best": part(best, "family", "innovations", "half_life", "gamma_t", "excess_kurtosis"),
        "constant": constant,
        "effect": effect,
        "drawn": {name: bool(computed(results, name)) for name in ("garch", "egarch")},
        "garch_compared": (
            effect == "fades"
            and best["family"] == "egarch"
            and bool(garch and is_finite(garch["half_life"]))
        ),
        "asymmetric": asymmetric,
        "asymmetry": asymmetry,
        "residuals_correlated": is_significant(best["ljung_box_p"]),
        "squares_correlated": is_significant(best["ljung_box_squares_p"]),
        "heavy_tails": best["excess_kurtosis"] > _HEAVY_KURTOSIS,
    }


def _sizes(results: Record) -> Record:
    """The verdicts on the fitted jump distributions.

    A fit is rejected by either bootstrap test or, where it has none, by the tabulated one.
    """
    fits = sorted(having(results["jump_fits"], converged=True), key=itemgetter("aic"))
    rejected: Record = {"sizes": {row["family"]: is_significant(row["ks_p"]) for row in fits}}
    rejected["excesses"], bootstrap = {}, {}
    for row in computed(results, "goodness"):
        if row["refits"]:
            either = is_significant(row["ks_p"]) or is_significant(row["ad_p"])
            rejected[row["fitted_to"]][row["family"]] = either
            if row["fitted_to"] == "sizes":
                bootstrap[row["family"]] = part(row, "ks_p", "ad_p")
    chosen = results["cpp"]["law"]["family"]
    return {
        "rejected": rejected,
        "headline_rejected": rejected["sizes"][chosen],
        "bootstrap": bootstrap,
        "some_tabulated": any(row["family"] not in bootstrap for row in fits),
        "best": fits[0]["label"],
        "runner_up": part(fits[1], "label", "delta_aic") if fits[1:] else None,
        "rejected_labels": [row["label"] for row in fits if rejected["sizes"][row["family"]]],
        "set_by_config": chosen != fits[0]["family"],
    }


def _excess(results: Record) -> Record | None:
    if not (fits := having(computed(results, "excess_fits"), converged=True)):
        return None
    best, pareto, cpp = (
        min(fits, key=itemgetter("aic")),
        find(fits, family="pareto"),
        results["cpp"],
    )
    close = [row for row in fits if row["delta_aic"] < CLOSE_AIC]
    families = [row["family"] for row in close]
    return {
        "best": best["family"],
        "close": families,
        "label": best["label"],
        "cvar95": best["cvar95"],
        "pareto_behind": pareto["delta_aic"] if pareto and pareto is not best else None,
        "as_good": [row["label"] for row in close if row is not best],
        "other_shortfall": not math.isclose(best["cvar95"], cpp["cvar95"], rel_tol=_SAME),
        "beats_headline": cpp["law"]["family"] not in families,
    }


def _risk(results: Record) -> Record:
    cpp, interval = results["cpp"], computed(results, "interval")
    lowest_alpha = interval["alpha"]["low"] if interval else cpp["alpha_low"]
    far, worst = max(results["risk_levels"], key=itemgetter("level")), cpp["worst_year"]
    exceeded = [far["level"] > 0.95 and worst["impact"] > far[key] for key in ("var", "cvar")]
    # The first check is of the full sample, and the second of a regime.
    narrow = [
        [name for name in CHECKED if check[name] < check["least"]]
        for check in computed(results, "coverage")
    ]
    is_pareto, simulated = cpp["law"]["family"] == "pareto", cpp["simulated"]
    variance = "infinite" if cpp["alpha"] <= 2 else "finite" if lowest_alpha > 2 else "uncertain"
    errors = None
    if simulated["var95_se"] and is_finite(cpp["std"]):
        errors = {
            key: abs(simulated[key] - cpp[key]) / simulated[f"{key}_se"]
            for key in ("var95", "cvar95")
        }
    return {
        "finite_mean": is_finite(cpp["cvar95"]),
        "above_mean": cpp["cvar95"] / cpp["mean"] - 1 if is_finite(cpp["cvar95"]) else None,
        "pareto_variance": variance,
        "variance": variance if is_pareto else "not pareto",
        "simulation_errors": errors,
        # The standard error of a mean is itself stable only if the fourth moment is finite.
        "error_unreliable": bool(errors and is_pareto and cpp["alpha"] < 4),
        "far": part(far, "level", "var", "cvar") | {"years": 1 / (1 - far["level"])},
        "has_far_level": far["level"] > 0.95,
        "far_unobserved": far["level"] > 0.95 and not exceeded[0],
        "far_var_exceeded": exceeded[0],
        "far_shortfall_exceeded": exceeded[1],
        "has_intervals": bool(interval),
        "intervals": {
            name: part(ends, "low", "high") | {"narrow": bool(narrow and name in narrow[0])}
            for name in CHECKED
            if (ends := interval[name] if interval else _independent_interval(cpp, name))
        },
        "narrow_intervals": narrow,
        "headline_intervals_narrow": bool(narrow and {"var95", "cvar95"} & set(narrow[0])),
    }


def _independent_interval(cpp: Record, name: str) -> Record | None:
    """The interval that assumes independent shocks. Only the rate and the tail index have one."""
    return {end: cpp[f"{name}_{end}"] for end in ("low", "high")} if f"{name}_low" in cpp else None


def _regimes(results: Record) -> Record:
    def differences(test: Record) -> Record | None:
        if test["rate_p"] is None or test["size_p"] is None:
            return None
        return {"rate": is_significant(test["rate_p"]), "size": is_significant(test["size_p"])}

    rows, differ = results["regimes"], differences(results["regime_tests"])
    fitted = sorted(having(rows, fitted=True), key=itemgetter("var95"))
    mildest = worst = contrast = None
    if fitted[1:]:
        mildest, first = part(fitted[0], "label", "var95"), next(r for r in rows if r["shocks"])
        worst = part(fitted[-1], "label", "var95", "shocks", "rate", "rate_p", "size_p")
        if tests := differences(worst):
            change = worst["rate"] / first["rate"] - 1
            contrast = tests | {"first": first["label"], "rate_change": change}
    differing = [name for name, verdict in (differ or {}).items() if verdict]
    return {
        "differ": differ,
        "differ_from_first": {row["name"]: differences(row) for row in rows},
        "differing": differing,
        "alike": bool(differ and not differing),
        "mildest": mildest,
        "worst": worst,
        "contrast": contrast,
        "infinite": [
            part(row, "label", "alpha")
            | {"moment": "variance" if is_finite(row["mean"]) else "mean"}
            for row in having(rows, fitted=True)
            if not is_finite(row["std"])
        ],
    }


def _holdout(results: Record) -> str | None:
    if not (result := computed(results, "holdout")):
        return None
    if result["actual_impact"] > result["var95"]:
        return "above"
    return "below" if result["percentile"] < 100 * SIGNIFICANCE else "within"


def _holdout_error(results: Record) -> Record | None:
    if not (result := computed(results, "holdout")):
        return None
    return {
        "too": "high" if result["predicted_impact"] > result["actual_impact"] else "low",
        "ends_on_filled_day": result["end"] > results["data"]["end"],
    }


def _assumptions(results: Record) -> Record | None:
    if not (tests := computed(results, "assumptions")):
        return None
    rejected, hawkes = [row["test"] for row in tests if is_significant(row["p"])], results["hawkes"]
    preferred = hawkes["converged"] and hawkes["aic"] < hawkes["poisson_aic"]
    clustered = preferred and bool({"dispersion", "gaps"} & set(rejected))
    tested = sum(is_finite(row["p"]) for row in tests)
    fit = "better" if preferred else "no better" if hawkes["converged"] else "failed"
    return {
        "tested": tested,
        "rejected": rejected,
        "by_chance": tested * SIGNIFICANCE,
        "findings": [_BROKEN_ASSUMPTIONS[test] for test in rejected],
        "calendar_matters": "calendar" in rejected,
        "hawkes": "clustered" if clustered else fit,
        "hawkes_lead": hawkes["poisson_aic"] - hawkes["aic"] if preferred else None,
        "hawkes_preferred": preferred,
        "clustered": clustered,
    }


def _next_day(results: Record) -> Record | None:
    if not (backtest := computed(results, "backtest")):
        return None
    own = find(results["daily_scores"], model="adaptive")
    is_best = backtest["best"] == "adaptive"
    # The best model's gain must also survive the correction for the number of models.
    wins = own["beats_reference"] and (not is_best or backtest["significant"])
    tests = {
        name.format(row["quantity"]): row[f"{test}_verdict"]
        for row in having(results["next_day"], model="adaptive")
        for test, name in _NEXT_DAY_TESTS.items()
        if row.get(f"{test}_verdict")
    }
    return {
        "best": "constant" if backtest["p"] is None else "adaptive" if is_best else "other",
        "adaptive": "wins" if wins else "ahead" if own["log_loss_gain"] > 0 else "behind",
        "adaptive_gain": own["log_loss_gain"],
        "tally": {
            "tests": len(tests),
            "passed": len(_named(tests, PASSES)),
            "failed": _named(tests, FAILS),
            "inconclusive": len(_named(tests, INCONCLUSIVE)),
            "borderline": [],
            # A test of few breaches rejects a true forecast less often than its level.
            "by_chance": len(tests) * SIGNIFICANCE,
            "by_chance_is": "at most",
        },
        "has_stormy_days": any("stormy" in name for name in tests),
    }


def _years(results: Record) -> Record | None:
    if not (years := computed(results, "years")):
        return None
    family = results["settings"]["backtest"]["law"]
    fit = find([*results["jump_fits"], *computed(results, "excess_fits")], family=family)
    return {
        "poisson": _yearly_verdicts(years["poisson"]),
        "adaptive": _yearly_verdicts(years["adaptive"]),
        "cannot_clear": years["poisson"]["power"] < POWER,
        "sizes": fit["label"] if fit else family,
        "other_sizes": family != results["cpp"]["law"]["family"],
        "scores_tested": is_finite(years["adaptive"]["crps_dm_p"]),
    }


def _backtest_year(results: Record) -> Record | None:
    """How the backtest's years, and the worst of them, differ from those of the fitted model."""
    if not (years := computed(results, "years")):
        return None
    data, worst = results["data"], results["cpp"]["worst_year"]
    days = years["days"] * results["shocks"]["days"] / (data["sessions"] - 1)
    longer = days / data["days_per_year"] - 1
    highest = max(row["observed"] for row in results["year_windows"])
    is_outside = worst["start"] < years["start"] or worst["end"] > years["end"]
    is_same = math.isclose(highest, worst["impact"], rel_tol=_SAME)
    return {
        "longer": longer if abs(longer) >= _SAME else None,
        "highest": highest,
        "worst": "outside" if is_outside else "same" if is_same else "other",
    }


def _yearly_verdicts(record: Record) -> Record:
    """One model's verdicts on the VaR and the expected shortfall, and the figures with each."""

    def words(prefix: str) -> str:
        if record[f"{prefix}verdict"] != INCONCLUSIVE:
            return str(record[f"{prefix}verdict"])
        return "too close to call" if record[f"{prefix}borderline"] else "too few forecasts to tell"

    figures = {"the VaR": words(""), "the expected shortfall": words("shortfall_")}
    too_few = _named(figures, "too few forecasts to tell")
    return {
        "var": figures["the VaR"],
        "shortfall": figures["the expected shortfall"],
        "var_too": "low" if record["breaches"] > record["expected"] else "high",
        "passed": _named(figures, PASSES),
        "failed": _named(figures, FAILS),
        "only_too_few": too_few[0] if len(too_few) == 1 else None,
        "too_close": _named(figures, "too close to call"),
        "decided": len(too_few) < len(figures),
    }


def _named(verdicts: Mapping[str, str], verdict: str) -> list[str]:
    return [name for name, found in verdicts.items() if found == verdict]


def _audit(results: Record) -> Record | None:
    """What the audit found. None in a study that has none, or that may not judge the paper."""
    if not ((totals := results.get("audit")) and totals["applies"]):
        return None
    rows, topics = results["claims"], totals["topics"]
    claims, differing = {row["id"]: row for row in rows}, having(rows, verdict="differs")
    disputed = [row["topic"] for row in topics if row["differs"]]

    def all_are(verdict: str, *ids: str) -> bool:
        return all(claims[each]["verdict"] == verdict for each in ids)

    return {
        "upheld": [row["topic"] for row in having(topics, differs=0, not_computed=0)],
        "agreeing": totals["matches"] + totals["close"],
        "disputed": disputed,
        "few_disputed": 0 < len(disputed) <= _FEW_TOPICS,
        "disputed_places": _places(differing),
        "risk_is_close": all_are("close", "cpp.var95", "cpp.cvar95"),
        "aic_differs": all_are("differs", "jumps.pareto.aic"),
        "choice_holds": all_are("matches", "jumps.best", "jumps.best_ks"),
        "count_differs": all_are("differs", "holdout.actual_count"),
        "count_found_later": bool(
            all_are("differs", "holdout.actual_count") and totals["start_with_published_count"]
        ),
        "underforecast_differs": all_are("differs", "holdout.underforecast"),
        "index_is_full_samples": (
            all_are("differs", "holdout.alpha")
            and claims["holdout.alpha"]["published"] == claims["cpp.alpha"]["published"]
        ),
        "range_holds": all_are("matches", "holdout.within_var", "holdout.bulk"),
        "authors_code": _authors_code(rows),
    }


def _authors_code(claims: Sequence[Record]) -> Record:
    """Whom the authors' code agrees with, above all where we and the paper differ."""
    differing = [
        row for row in having(claims, verdict="differs") if row["authors_code"] is not None
    ]
    ours, paper, neither = (
        having(differing, authors_code_agrees_with=side) for side in ("ours", "paper", "neither")
    )
    return {
        "claims": [row["id"] for row in claims if row["authors_code_agrees_with"]],
        "compared": len(differing),
        "ours": len(ours),
        "ours_places": _places(ours),
        "mostly_ours": 2 * len(ours) > len(differing) and not paper,
        "unexplained": bool(ours or neither),
        "paper": len(paper),
        "neither": len(neither),
        "other_test_period": any(row["id"].startswith("holdout.") for row in neither),
        "both": len(having(claims, authors_code_agrees_with="both")),
    }


def _places(claims: Iterable[Record]) -> list[str]:
    return list(dict.fromkeys(row["location"] for row in claims))


def _overall(results: Record) -> Record:
    """The findings that the abstract and the conclusion state, whichever stages were skipped."""
    excess, next_day, years = _excess(results), _next_day(results), _years(results)
    assumptions, backtest, adaptive_year = _assumptions(results), "none", None
    if years:
        poisson, adaptive = years["poisson"], results["years"]["adaptive"]
        passes = poisson["var"] == poisson["shortfall"] == PASSES
        backtest = FAILS if poisson["failed"] else PASSES if passes else "undecided"
        if years["adaptive"]["failed"]:
            adaptive_year = FAILS
        elif results["years"]["best"] != "adaptive" and years["scores_tested"]:
            adaptive_year = "significantly worse" if adaptive["crps_differs"] else "worse"
    doubt = None
    if assumptions and assumptions["rejected"]:
        doubt = "clustered" if assumptions["clustered"] else "rejected"
    other_shortfall = excess and excess["other_shortfall"] and excess["best"]
    return {
        "backtest": backtest,
        "failed": years["poisson"]["failed"] if years else [],
        "assumptions": doubt,
        "better_sizes": bool(excess and excess["beats_headline"]),
        "fair_sizes_untested": bool(
            years and other_shortfall and other_shortfall != results["settings"]["backtest"]["law"]
        ),
        "adaptive": next_day and next_day["adaptive"],
        "adaptive_day_fails": bool(next_day and next_day["tally"]["failed"]),
        "adaptive_year": adaptive_year,
    }


#: Each key of verdicts/report.json, and how it follows from the results. A stage that was skipped
#: has None.
SECTIONS: dict[str, Callable[[Record], Any]] = {
    "significance": lambda _: SIGNIFICANCE,
    "needed_power": lambda _: POWER,
    "data": _data,
    "unit_root_rejected": _unit_root_rejected,
    "stationarity": _stationarity,
    "arma_1_1": _is_arma_1_1,
    "volatility": _volatility,
    "sizes": _sizes,
    "excess": _excess,
    "risk": _risk,
    "regimes": _regimes,
    "holdout": _holdout,
    "holdout_error": _holdout_error,
    "assumptions": _assumptions,
    "next_day": _next_day,
    "years": _years,
    "backtest_year": _backtest_year,
    "audit": _audit,
    "overall": _overall,
}
