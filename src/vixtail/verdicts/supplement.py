"""What only the supplement concludes, selects and counts, section by section."""

import math
from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any

from vixtail.backtest.significance import FAILS, SIGNIFICANCE, is_significant
from vixtail.types import Record
from vixtail.verdicts.report import CHECKED, CLOSE_AIC
from vixtail.verdicts.rows import computed, extent, find, having, is_finite, part, z_test

# Ratios of risk, and of the mean count, that are too near to one to be worth a remark.
_SAME_RISK, _SAME_JOINT_RISK, _SAME_COUNT = 1.01, 1.03, 1.15
# A return level says little if its interval spans this factor, or it rests on fewer peaks.
_WIDE_INTERVAL, _FEW_PEAKS = 10, 100
# Below this shape, maximum likelihood is not regular (Smith, 1985).
_IRREGULAR_SHAPE = -0.5
# A day is unexplained if its return period is this many times the length of the data.
_UNEXPLAINED = 20
# Counts that vary this much more than Poisson counts call for a check on clustered series.
_CLUSTERED_DISPERSION = 2
# A series of fewer years cannot show clustering that lasts for months.
_FEW_YEARS = 3
# Jang and Oh's simulation has enough draws up to this level.
_CENTRAL = 0.99
# The text has room to name so many assets, and to say why so many are missing.
_FEW_ASSETS, _FEW_REASONS = 5, 3
_VARIED = {"preparation": ("calendar", "clipping"), "distribution": ("jump law", "excess law")}
# Each test's name, and what its failure means if too many events were observed, or else too few.
_FAULTS = {
    "shock": ("the chance of {}", "too low", "too high"),
    "var_95": ("the 95% VaR of {}", "too low", "too high"),
    "var_99": ("the 99% VaR of {}", "too low", "too high"),
    "shortfall": ("the expected shortfall of {}", "too low", "too low"),
    "independence": ("the timing of the breaches of {}", "clustered", "clustered"),
    "uniformity": ("the distribution of {}", "a poor fit", "a poor fit"),
}


def _normal_error(results: Record) -> Record | None:
    """The level at which the normal approximation to the VaR is furthest off."""
    rows = [row for row in results["risk_levels"] if is_finite(row["normal_error"])]
    if not (rows and is_finite(results["cpp"]["std"])):
        return None
    return part(max(rows, key=lambda row: abs(row["normal_error"])), "level", "normal_error")


def _arima(results: Record) -> Record | None:
    if not (grid := computed(results, "arima_grid")):
        return None
    ranked = sorted(having(grid, converged=True), key=itemgetter("bic"))
    return {
        "runner_up": ranked[1]["order"] if ranked[1:] else None,
        "behind": ranked[1]["bic"] - ranked[0]["bic"] if ranked[1:] else None,
        "failed": len(grid) - len(ranked),
    }


def _excess_details(results: Record) -> Record | None:
    if not (fits := having(computed(results, "excess_fits"), converged=True)):
        return None
    best, excess = min(fits, key=itemgetter("aic")), results["excess"]
    close = [row for row in fits if row["delta_aic"] < CLOSE_AIC]
    beats_pareto = best["family"] != "pareto" and find(fits, family="pareto")
    return {
        "anchored_behind": excess["anchored_pareto_aic"] - best["aic"] if beats_pareto else None,
        "tied": [row["label"] for row in close] if close[1:] else [],
        "tied_shortfalls": extent(close, "cvar95"),
        "some_on_threshold": excess["count"] < results["shocks"]["count"],
    }


def _coverage_flatters(results: Record) -> bool:
    checks, interval = computed(results, "coverage"), computed(results, "interval")
    return bool(
        checks
        and interval
        and not checks[0]["branching_ratio"]
        and interval["count_dispersion"] > _CLUSTERED_DISPERSION
    )


def _intervals(results: Record) -> Record:
    checks, rows = computed(results, "coverage"), computed(results, "intervals")
    return {
        "short": results["shocks"]["days"] < _FEW_YEARS * results["data"]["days_per_year"],
        "checks": len(checks) * len(CHECKED),
        "narrow": sum(check[name] < check["least"] for check in checks for name in CHECKED),
        "regimes_checked": len(checks) > 1,
        "regimes_unchecked": len(checks) == 1 and len(rows) > len(CHECKED),
    }


def _sensitivity(results: Record) -> Record:
    rows = results["sensitivity"]
    finite = [row for row in rows if is_finite(row["cvar95"])]

    def largest_change(choices: Sequence[str]) -> Record:
        changes = [row["cvar95_change"] for row in rows if row["choice"] in choices]
        largest = max((abs(each) for each in changes if each is not None), default=None)
        kind = "none" if largest is None else "finite" if is_finite(largest) else "infinite"
        return {"change": kind, "largest": largest}

    return {
        "shortfalls": extent(finite, "cvar95") if finite[1:] else None,
        "some_infinite": len(finite) < len(rows),
        **{name: largest_change(choices) for name, choices in _VARIED.items()},
    }


def _tail_index(results: Record) -> Record | None:
    """Whether the Hill estimate differs between the lowest threshold and the highest."""
    rows = results["sensitivity"]
    varied = [rows[0], *(row for row in rows if row["choice"] == "threshold")]
    varied = sorted((row for row in varied if row["alpha"]), key=lambda row: row["shocks"])
    if not varied or varied[0]["shocks"] == varied[-1]["shocks"]:
        return None
    few, many = ({key: row[key] for key in ("shocks", "alpha")} for row in (varied[0], varied[-1]))
    # The smaller sample is part of the larger, so the variance of the difference is the difference
    # of the variances.
    error = few["alpha"] * math.sqrt(1 / few["shocks"] - 1 / many["shocks"])
    return {"few": few, "many": many, "drifts": z_test((few["alpha"] - many["alpha"]) / error)}


def _size_after_short_wait(results: Record) -> str | None:
    """How a shock that soon follows another differs, if it does so significantly."""
    row = find(computed(results, "assumptions"), test="size_and_gap")
    if not (row and is_significant(row["p"])):
        return None
    return "larger" if row["statistic"] < 0 else "smaller"


def _arrivals(results: Record) -> Record | None:
    models = computed(results, "arrival_models")
    if not (fits := sorted(having(models, converged=True), key=itemgetter("aic"))):
        return None
    lead = find(fits, model="poisson")["aic"] - fits[0]["aic"]
    risk = {row["model"]: row for row in results["arrival_risk"]}
    poisson = risk.pop("poisson")
    identified = having(results["arrival_parameters"], identified=True)
    shape, memory = find(identified, model="renewal", parameter="shape"), "not fitted"
    if shape:
        differs = z_test((shape["estimate"] - 1) / shape["standard_error"])
        memory = "none" if not differs else "fading" if shape["estimate"] < 1 else "growing"
    rejected = [row for row in having(models, converged=True) if is_significant(row["ks_p"])]
    return {
        "labels": {row["model"]: row["label"] for row in models},
        "fitted": len(fits),
        "several": len(fits) > 1,
        "has_states": bool(find(models, model="regime-switching")),
        "best": fits[0]["label"],
        "lead": lead,
        "poisson_is_close": lead < CLOSE_AIC,
        "too_close": 0 < lead < CLOSE_AIC,
        "rejected": [row["model"] for row in rejected],
        "rejected_labels": [row["label"] for row in rejected],
        "by_chance": len(fits) * SIGNIFICANCE,
        "renewal_shape": shape and shape["estimate"],
        "renewal_memory": memory,
        "renewal_has_memory": memory in ("fading", "growing"),
        "unidentified": len(results["arrival_parameters"]) - len(identified),
        "imprecise": [
            [row["model"], row["parameter"]]
            for row in identified
            if row["standard_error"] and not z_test(row["estimate"] / row["standard_error"])
        ],
        "poisson_var": poisson["var"],
        "other_vars": extent(list(risk.values()), "var") if risk else None,
        "all_riskier": all(row["var"] > _SAME_RISK * poisson["var"] for row in risk.values()),
        "other_mean_count": [
            name
            for name, row in risk.items()
            if not 1 / _SAME_COUNT <= row["mean_count"] / poisson["mean_count"] < _SAME_COUNT
        ],
    }


def _mutual(results: Record) -> Record | None:
    if not (fit := computed(results, "mutual")):
        return None
    across = [row for row in results["branching"] if row["source"] != row["target"]]
    predictors = [row["source"] for row in across if is_significant(row["p"])]
    p_values = [fit["common_p"], *(row["p"] for row in across)]
    # All three tests ask whether the series depend on each other, hence Bonferroni's factor.
    dependent = any(p is not None and is_significant(p * len(p_values)) for p in p_values)
    higher = fit["cvar"] > _SAME_JOINT_RISK * fit["cvar_if_independent"]
    return {
        "same_day": is_significant(fit["common_p"]),
        "predictors": predictors,
        "predictor": "both" if predictors[1:] else predictors[0] if predictors else "neither",
        "explosive": fit["spectral_radius"] >= 1,
        "dependent": dependent,
        "joint_risk_higher": higher,
        "independence": "plausible" if not dependent else "understates" if higher else "harmless",
        "understated_by": 1 - fit["cvar_if_independent"] / fit["cvar"] if higher else None,
    }


def _backtest(results: Record) -> Record | None:
    if not (findings := computed(results, "findings")):
        return None
    default, impacts = findings["default"], findings["impact_standings"]
    own = having(results["all_scores"], model=default, quantity="impact", subset="all", best=False)
    cases = having(findings["position_standings"], subset="all")
    days, stormy = (find(impacts, horizon=1, subset=subset) for subset in ("all", "stormy"))
    return {
        "days": days["n"],
        "stormy_days": stormy["n"] if stormy else 0,
        "windows": [
            part(row, "horizon", "n") for row in having(impacts, subset="all") if row is not days
        ],
        "poisson_standing": _standing(impacts, "poisson", "reference_is_worse"),
        "adaptive_standing": _standing(impacts, default, "default_is_worse"),
        "untested_gaps": [
            {"figure": _figure(row), "gap": row["relative_loss"] - 1}
            for row in own
            if find(impacts, horizon=row["horizon"], subset="all", ranked=False)
            and is_finite(row["relative_loss"])
        ],
        "poisson": _tally(findings["impact_tests"]["poisson"]),
        "adaptive": _tally(findings["impact_tests"][default]),
        "cases": [part(row, "horizon", "quantity") for row in cases],
        "cases_won": len(having(cases, model=default)),
        "position_standing": _standing(findings["position_standings"], default, "default_is_worse"),
        "positions": _tally(findings["position_tests"]),
        "extremes": _tally(findings["extreme_tests"]),
    }


def _standing(rows: Sequence[Record], model: str, is_worse: str) -> Record:
    """The figures for which a model is significantly worse than the best, or may be."""
    return {
        "behind": [_figure(row) for row in rows if row[is_worse]],
        "borderline": [_figure(row) for row in rows if model in row["borderline"]],
    }


def _figure(row: Record) -> str:
    """What a row of the backtest forecasts, such as "the 10-day long position"."""
    name = f"the {row['horizon']}-day {row['quantity']}"
    name = "the next day's shock" if name == "the 1-day impact" else name
    name += " position" * (row["quantity"] in ("long", "short"))
    return name + " on stormy days" * (row["subset"] == "stormy")


def _tally(tests: Record) -> Record:
    """The count of one model's verdicts, with each failure named and its direction given."""
    tally, failed = tests["tally"], []
    for figure in tests["figures"]:
        for test in having(figure["tests"], verdict=FAILS):
            name, if_too_many, otherwise = _FAULTS[test["test"]]
            fault = if_too_many if test["too_many"] else otherwise
            failed.append(f"{name.format(_figure(figure))} ({fault})")
    return part(tally, "tests", "passed", "borderline", "by_chance") | {
        "failed": failed,
        "inconclusive": tally["too_few"] + len(tally["borderline"]),
        "by_chance_is": "about",
    }


def _extremes(results: Record) -> Record | None:
    if not (fits := computed(results, "extremes")):
        return None
    far, thresholds = results["return_levels"][-1], results["extremal_index"]
    kinds = [kind for kind in ("episodes", "gpd", "gev") if kind in far]
    main, own = kinds[0], find(thresholds, quantile=results["shocks"]["quantile"])
    levels = [row for row in thresholds if is_finite(row["level"])]
    doubts = {
        "wide": far[f"{main}_high"] > _WIDE_INTERVAL * far[f"{main}_low"],
        "bounded": fits[main]["shape"] < _IRREGULAR_SHAPE,
        "few": fits[main]["size"] < _FEW_PEAKS,
    }
    wait = results["largest_days"][0][f"{main}_years"]
    index = {"value": own["index"], "low": own["index_low"], "high": own["index_high"]}
    return {
        "kinds": kinds,
        "main": main,
        "has_blocks": "gev" in kinds,
        "index": None if own["index"] is None else index,
        "index_has_interval": own["index"] is not None and index["low"] != index["high"],
        "clustered": own["index"] is not None and own["index_high"] < 1,
        "level": {"value": far[main], "low": far[f"{main}_low"], "high": far[f"{main}_high"]},
        "extrapolated": far["years"] > fits["years"],
        "doubt": next((name for name, holds in doubts.items() if holds), None),
        "thresholds": len(levels),
        "levels": extent(levels, "level") if levels[1:] else None,
        "threshold_matters": any(a["level_low"] > b["level_high"] for a in levels for b in levels),
        "largest_wait": wait if is_finite(wait) else None,
        "largest_unexplained": wait > _UNEXPLAINED * fits["years"],
    }


def _worst_scenario(results: Record) -> Record | None:
    """The most costly stress test, unless the baseline already needs infinite capital."""
    scenarios = computed(results, "scenarios")
    if not (scenarios and is_finite(scenarios[0]["capital"])):
        return None
    costed = [row for row in scenarios if row["hedge_multiplier"]]
    return part(max(costed, key=itemgetter("hedge_multiplier")), "label", "hedge_multiplier")


def _worst_shortfall(results: Record) -> Record | None:
    """The worst expected shortfall within the suggested Wasserstein distance."""
    if not (row := find(computed(results, "model_risk"), multiple=1)):
        return None
    return {"value": row["cvar95"], "ratio": row["cvar95"] / results["cpp"]["cvar95"]}


def _behavioural(results: Record) -> Record:
    """The behavioural VaR under the most curved weighting of probabilities."""
    return part(min(results["behavioural"], key=itemgetter("delta")), "delta", "level", "ratio")


def _dearest_regime(results: Record) -> Record | None:
    regimes = computed(results, "premiums")[1:]
    return part(max(regimes, key=itemgetter("layer")), "label", "layer") if regimes else None


def _all_in_cash(results: Record) -> Record | None:
    """The least doubt about the means at which an investor would hold only cash."""
    row = find(computed(results, "weights"), cash=1)
    return part(row, "standard_errors") if row else None


def _options(results: Record) -> Record | None:
    if not (options := computed(results, "options")):
        return None
    skew, source = options["far"]["skew"], None
    if skew > 0:
        from_shocks = "shocks" if options["verdicts"]["skew_from_shocks"] else "elsewhere"
        source = from_shocks if options["far_quiet"] else "unknown"
    return {
        "far_options": "expensive" if skew > 0 else "cheap" if skew < 0 else "unclear",
        "skew_source": source,
        "quoted_days": [row["days"] for row in options["quoted"]],
    }


def _swaps(results: Record) -> Record | None:
    if not (swaps := computed(results, "swaps")):
        return None
    low, high = swaps["corridor"] or (None, None)
    has_index = swaps["quote"] is not None or bool(swaps["quoted"])
    return {
        "corridor": "close" if not swaps["corridor"] else "open" if high is None else "closed",
        "low": low or 0,
        "high": high,
        "index": "compared" if has_index else "missing" if swaps["implied"] else "none",
        "same_term": (swaps["implied"], swaps["days"]) == ("VVIX", 21),
    }


def _hedges(results: Record) -> list[Record]:
    """For each holding, its hedges against the two benchmarks, and the verdict on the forecast."""
    design = computed(results, "hedging")
    return [_hedge(holding, results["hedges"]) for holding in design["holdings"]] if design else []


def _hedge(holding: Record, rows: Sequence[Record]) -> Record:
    found, rows = holding["verdicts"], having(rows, name=holding["name"])
    outcome = "at the same close" if found["cuts_risk_at_same_close"] else "not shown"
    # The verdicts are on the rule that trades a day late, so the other's ruin does not stop them.
    is_ruined = bool(set(found["ruined"]) - {"forecast"})
    ends = {"value": "", "low": "_low", "high": "_high"}
    return {
        "outcome": "ruined" if is_ruined else "cuts risk" if found["cuts_risk"] else outcome,
        "gaps": {
            row["strategy"]: {end: row[f"shortfall_late_gap{key}"] for end, key in ends.items()}
            for row in rows
            if row["strategy"] in ("volatility", "constant")
        },
        "growth": {
            name: verdict
            for name, verdict in ({} if is_ruined else found["growth"]).items()
            if verdict != "not significant"
        },
        "fell": holding["worst"]["change"] < 0,
        "exposure": max(row["exposure"] for row in rows),
    }


def _portfolios(results: Record) -> Record | None:
    if not (rows := computed(results, "portfolios")):
        return None
    design, alone = results["tradable"], find(rows, strategy="market")
    mean, shortfall = (row for row in rows if row["strategy"] not in ("equal", "market"))

    def against(column: str) -> Record:
        both = mean[column] if mean[column] == shortfall[column] else None
        return {"mean": mean[column], "shortfall": shortfall[column], "both": both}

    names = [
        {"Cash": "cash", "S&P 500": "the S&P 500"}.get(name, name) for name in design["assets"]
    ]
    limit = design["cvar_limit"]
    return {
        "assets": names if len(names) <= _FEW_ASSETS else None,
        "left_out": design["left_out"][:_FEW_REASONS],
        "more_left_out": len(design["left_out"][_FEW_REASONS:]),
        "has_cash": design["cash_rate"] is not None,
        "limit": "none" if limit is None else "equal" if limit == "equal" else "set",
        "utility": {
            "mean": mean["utility"],
            "shortfall": shortfall["utility"],
            "market": alone and alone["utility"],
        },
        "equal": against("gain_verdict"),
        "market": alone and against("market_gain_verdict"),
        "market_beats_both": bool(
            alone and alone["utility"] > max(mean["utility"], shortfall["utility"])
        ),
    }


def _jang_oh(results: Record) -> Record | None:
    if not (rows := results.get("jang_oh")):
        return None
    central = [row for row in rows if row["level"] <= _CENTRAL]
    lowest = min(row["level"] for row in rows)
    at_lowest = having(rows, level=lowest)
    return {
        "highest_central": max(row["level"] for row in central),
        "lowest": lowest,
        "central_gaps": {
            key: max(abs(row[f"{key}_gap"]) for row in central)
            for key in ("var", "tce", "tce_over_level")
        },
        "var_gap": max(abs(row["var_gap"]) for row in rows),
        "tce_ratio": 1 + sum(row["tce_gap"] for row in at_lowest) / len(at_lowest),
    }


def _divides_by_level(results: Record) -> bool | None:
    """Whether their Table 2 is five times nearer to the tail expectation divided by the level."""
    if not (found := _jang_oh(results)):
        return None
    return bool(found["central_gaps"]["tce_over_level"] < found["central_gaps"]["tce"] / 5)


#: Each key of verdicts/supplement.json, and how it follows from the results. A stage that was
#: skipped has None.
SECTIONS: dict[str, Callable[[Record], Any]] = {
    "normal_error": _normal_error,
    "arima": _arima,
    "excess_details": _excess_details,
    "coverage_flatters": _coverage_flatters,
    "intervals": _intervals,
    "sensitivity": _sensitivity,
    "tail_index": _tail_index,
    "size_after_short_wait": _size_after_short_wait,
    "arrivals": _arrivals,
    "mutual": _mutual,
    "backtest": _backtest,
    "extremes": _extremes,
    "worst_scenario": _worst_scenario,
    "worst_shortfall": _worst_shortfall,
    "behavioural": _behavioural,
    "dearest_regime": _dearest_regime,
    "all_in_cash": _all_in_cash,
    "options": _options,
    "swaps": _swaps,
    "hedges": _hedges,
    "portfolios": _portfolios,
    "jang_oh": _jang_oh,
    "jang_oh_divides_by_level": _divides_by_level,
}
