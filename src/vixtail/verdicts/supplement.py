"""The verdicts that only the supplement states."""

import math
from collections.abc import Sequence

from vixtail.backtest.significance import is_significant
from vixtail.types import Record
from vixtail.verdicts.report import CLOSE_AIC, computed, z_test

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


def supplement_verdicts(results: Record) -> Record:
    """A section of verdicts for each stage, which is None if the stage was skipped."""
    checks, interval = computed(results, "coverage"), computed(results, "interval")
    return {
        "coverage_flatters": bool(
            checks
            and interval
            and not checks[0]["branching_ratio"]
            and interval["count_dispersion"] > _CLUSTERED_DISPERSION
        ),
        "tail_index": _tail_index(results["sensitivity"]),
        "arrivals": _arrivals(results),
        "mutual": _mutual(computed(results, "mutual"), results["branching"]),
        "extremes": _extremes(results),
        "jang_oh_divides_by_level": _divides_by_level(results.get("jang_oh", [])),
    }


def _tail_index(rows: Sequence[Record]) -> Record | None:
    """Whether the Hill estimate differs between the lowest threshold and the highest."""
    varied = [rows[0], *(row for row in rows if row["choice"] == "threshold")]
    varied = sorted((row for row in varied if row["alpha"]), key=lambda row: row["shocks"])
    if not varied or varied[0]["shocks"] == varied[-1]["shocks"]:
        return None
    few, many = ({key: row[key] for key in ("shocks", "alpha")} for row in (varied[0], varied[-1]))
    # The smaller sample is part of the larger, so the variance of the difference is the difference
    # of the variances.
    error = few["alpha"] * math.sqrt(1 / few["shocks"] - 1 / many["shocks"])
    return {"few": few, "many": many, "drifts": z_test((few["alpha"] - many["alpha"]) / error)}


def _arrivals(results: Record) -> Record | None:
    if not (fits := [row for row in computed(results, "arrival_models") if row["converged"]]):
        return None
    aic = {row["model"]: row["aic"] for row in fits}
    risk = {row["model"]: row for row in results["arrival_risk"]}
    poisson = risk.pop("poisson")
    identified = [row for row in results["arrival_parameters"] if row["identified"]]
    shapes = [row for row in identified if (row["model"], row["parameter"]) == ("renewal", "shape")]
    return {
        "poisson_is_close": aic["poisson"] - min(aic.values()) < CLOSE_AIC,
        "rejected": [row["model"] for row in fits if is_significant(row["ks_p"])],
        "renewal_has_memory": any(
            z_test((row["estimate"] - 1) / row["standard_error"]) for row in shapes
        ),
        "imprecise": [
            [row["model"], row["parameter"]]
            for row in identified
            if row["standard_error"] and not z_test(row["estimate"] / row["standard_error"])
        ],
        "all_riskier": all(row["var"] > _SAME_RISK * poisson["var"] for row in risk.values()),
        "other_mean_count": [
            name
            for name, row in risk.items()
            if not 1 / _SAME_COUNT <= row["mean_count"] / poisson["mean_count"] < _SAME_COUNT
        ],
    }


def _mutual(fit: Record, branching: Sequence[Record]) -> Record | None:
    if not fit:
        return None
    across = [row for row in branching if row["source"] != row["target"]]
    p_values = [fit["common_p"], *(row["p"] for row in across)]
    return {
        "same_day": is_significant(fit["common_p"]),
        "predictors": [row["source"] for row in across if is_significant(row["p"])],
        "explosive": fit["spectral_radius"] >= 1,
        # All three tests ask whether the series depend on each other, hence Bonferroni's factor.
        "dependent": any(p is not None and is_significant(p * len(p_values)) for p in p_values),
        "joint_risk_higher": fit["cvar"] > _SAME_JOINT_RISK * fit["cvar_if_independent"],
    }


def _extremes(results: Record) -> Record | None:
    if not (fits := computed(results, "extremes")):
        return None
    far, thresholds = results["return_levels"][-1], results["extremal_index"]
    main = next(kind for kind in ("episodes", "gpd", "gev") if kind in far)
    own = next(row for row in thresholds if row["quantile"] == results["shocks"]["quantile"])
    levels = [row for row in thresholds if row["level"] is not None and row["level"] < math.inf]
    doubts = {
        "wide": far[f"{main}_high"] > _WIDE_INTERVAL * far[f"{main}_low"],
        "bounded": fits[main]["shape"] < _IRREGULAR_SHAPE,
        "few": fits[main]["size"] < _FEW_PEAKS,
    }
    return {
        "main": main,
        "clustered": own["index"] is not None and own["index_high"] < 1,
        "doubt": next((name for name, holds in doubts.items() if holds), None),
        "threshold_matters": any(a["level_low"] > b["level_high"] for a in levels for b in levels),
        "largest_unexplained": (
            results["largest_days"][0][f"{main}_years"] > _UNEXPLAINED * fits["years"]
        ),
    }


def _divides_by_level(rows: Sequence[Record]) -> bool | None:
    """Whether their Table 2 is five times nearer to the tail expectation divided by the level."""
    if not (central := [row for row in rows if row["level"] <= 0.99]):
        return None
    plain, divided = (max(abs(r[k]) for r in central) for k in ("tce_gap", "tce_over_level_gap"))
    return bool(divided < plain / 5)
