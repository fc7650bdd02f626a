"""Each model's losses and verdicts from a table of forecasts, and the comparison of models."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr

from vixtail.backtest.calibration import (
    BASEL_LEVEL,
    Scorer,
    basel_years,
    breaches_of,
    reference_figures,
)
from vixtail.backtest.design import Fold
from vixtail.backtest.outcomes import (
    SHORTFALL_LEVEL,
    VAR_LEVELS,
    column,
    fissler_ziegel,
    quantile_loss,
)
from vixtail.backtest.significance import (
    FEWEST_FORECASTS,
    NOISE_ERRORS,
    SIGNIFICANCE,
    Verdict,
    is_significant,
)
from vixtail.backtest.table import IMPACT_LEVEL, QUANTITIES
from vixtail.forecasting.model import log_losses
from vixtail.forecasting.path_models.benchmarks import HISTORICAL_DAYS, HistoricalSimulation
from vixtail.types import Floats, Record

#: On fewer forecasts the bootstrap is too ready to call a model worse than the best.
FEWEST_RANKED = 30
SUBSETS = ("all", "stormy")
KEYS = ["model", "horizon", "quantity", "subset"]
TESTS = ["shock", "var_95", "var_99", "shortfall", "independence", "uniformity"]
LOSSES = ["log_loss", "brier", "crps", "log_score", "quantile_loss", "tail_loss", "fz_loss"]
SCORE_COLUMNS = [
    *("model", "label", "horizon", "quantity", "subset", "n"),
    *("loss", "relative_loss", "best", "worse", "mcs_p", "failed"),
    *("breaches_95", "expected_95", "var_95_p", "var_95_passed"),
    *("breaches_99", "expected_99", "var_99_p", "var_99_passed"),
    *("shortfall_ratio", "shortfall_p", "shortfall_passed"),
    *("shocks", "expected_shocks", "shock_p", "shock_passed"),
    *("independence_p", "independence_passed", "uniformity_p", "uniformity_passed"),
    *("christoffersen_p", "zone", "green_years", "yellow_years", "red_years", *LOSSES),
    *(f"{test}_verdict" for test in TESTS),
    *("kupiec_lr", "kupiec_lr_p", "independence_lr", "independence_lr_p", "christoffersen_lr"),
    *("recent_zone", "mcs_borderline"),
]
VERDICT_COLUMNS = [
    *(*KEYS, "test", "n", "observed", "expected", "p", "ratio", "passed"),
    *("verdict", "power", "size", "borderline"),
]
_BOOTSTRAP_DRAWS = 2000
_BOOTSTRAP_NOISE = NOISE_ERRORS * math.sqrt(SIGNIFICANCE * (1 - SIGNIFICANCE) / _BOOTSTRAP_DRAWS)
# Losses that differ by less than this share of their size are those of one forecast.
_SAME = 1e-6


class Scores(NamedTuple):
    """A row for each model, horizon, quantity and subset of the days, and a row for each test."""

    scores: pd.DataFrame
    verdicts: pd.DataFrame


def score(
    forecasts: pd.DataFrame,
    labels: Mapping[str, str],
    seed: int | None = None,
    level: float = IMPACT_LEVEL,
) -> Scores:
    """Score all the forecasts, and then those made on stormy days.

    Without a `seed` there is no bootstrap, so no model is called worse than the best. `level` is
    that of the impact's VaR.
    """
    scores, verdicts = [], []
    for (horizon, quantity, subset), group in _groups(forecasts):
        found = losses(group, level)
        place = [horizon, QUANTITIES.index(quantity), SUBSETS.index(subset)]
        # Nobody chooses a model by its peaks, and the bootstrap is slow.
        skipped = quantity in ("peak", "trough")
        rng = None if seed is None or skipped else np.random.default_rng([seed, *place])
        standings = _standings(next(iter(found.values())), rng)
        for model, rows in group.groupby("model", sort=False):
            key = dict(zip(KEYS, (model, horizon, quantity, subset), strict=True))
            tests = _tests(Scorer(rows), quantity, horizon, subset, level)
            for test, verdict in tests.items():
                figures = verdict._asdict() | verdict.record()
                verdicts.append(key | figures | {"test": test, "passed": verdict.passed})
            row = key | {"label": labels.get(model, model), "n": len(rows)}
            row |= standings[model] | {name: table[model].mean() for name, table in found.items()}
            row |= _verdict_columns(tests)
            if "independence" in tests:
                row |= _supervisory(rows, BASEL_LEVEL if quantity != "impact" else level)
            scores.append(row)
    table = pd.DataFrame(scores)
    table = table.reindex(columns=[*SCORE_COLUMNS, *table.columns.difference(SCORE_COLUMNS)])
    return Scores(table, pd.DataFrame(verdicts, columns=VERDICT_COLUMNS))


def compare(forecasts: pd.DataFrame, benchmark: str, level: float = IMPACT_LEVEL) -> pd.DataFrame:
    """Each model's losses on all days against the benchmark's, by Diebold and Mariano's test.

    The columns are model, horizon, quantity, loss, gain, dm, dm_p and `better`, the verdict.
    """
    rows = []
    for (horizon, quantity, subset), group in _groups(forecasts):
        if subset != "all" or benchmark not in group["model"].array:
            continue
        for loss, table in losses(group, level).items():
            theirs = table[benchmark]
            for model, own in table.items():
                row = {"model": model, "horizon": horizon, "quantity": quantity, "loss": loss}
                if theirs.mean() > 0:
                    row["gain"] = 1 - own.mean() / theirs.mean()
                if model != benchmark and len(own) >= FEWEST_FORECASTS:
                    statistic, p = diebold_mariano(theirs.to_numpy(), own.to_numpy())
                    better = statistic > 0 and is_significant(p)
                    row |= {"dm": statistic, "dm_p": p, "better": better}
                rows.append(row)
    return pd.DataFrame(rows, columns=[*KEYS[:3], "loss", "gain", "dm", "dm_p", "better"])


def losses(rows: pd.DataFrame, level: float = IMPACT_LEVEL) -> dict[str, pd.DataFrame]:
    """Each loss of the forecasts of one horizon and quantity, by date and model.

    Models are ranked by the first.
    """

    def values(name: str) -> Floats:
        return rows[name].to_numpy(dtype=float)

    observed = values("observed")
    if rows["quantity"].iloc[0] != "impact":
        each = [quantile_loss(values(name), observed, at) for name, at in VAR_LEVELS.items()]
        found = {"tail_loss": np.mean(each, axis=0)}
        var, shortfall = values("var_975"), values("shortfall_975")
        # Where even the worst outcomes are gains, this loss is not defined.
        if (shortfall > 0).all():
            found["fz_loss"] = fissler_ziegel(var, shortfall, observed, SHORTFALL_LEVEL)
    elif rows["horizon"].iloc[0] == 1:
        chance, shock = values("shock_chance"), observed > 0
        found = {"log_loss": log_losses(chance, shock), "brier": (chance - shock) ** 2}
    else:
        found = {name: values(name) for name in ("crps", "log_score")}
        found["quantile_loss"] = quantile_loss(values(column("var", level)), observed, level)
    wide = rows[["start", "model"]].assign(**found).pivot(index="start", columns="model")
    return {name: wide[name][rows["model"].unique()] for name in found}


def historical_tail_loss(losses: Floats, first: int = 0) -> Floats:
    """The tail loss of historical simulation on each day from position `first`.

    Its VaR is the quantile of the 1,000 losses before the day, or of as many as there are.
    """
    oldest = max(0, first - HISTORICAL_DAYS)
    earlier = pd.Series(losses[oldest:]).shift(1).rolling(HISTORICAL_DAYS, 1)
    each = [
        quantile_loss(earlier.quantile(level, "lower").to_numpy(), losses[oldest:], level)
        for level in VAR_LEVELS.values()
    ]
    return np.mean(each, axis=0)[first - oldest :]


def benchmark_losses(folds: Sequence[Fold]) -> dict[str, Floats]:
    """The ranking loss of historical simulation on every test day, for each one-day quantity."""
    gains, first = np.expm1(folds[0].observed.changes), folds[0].start
    shocks = []
    for fold in folds:
        days = fold.observed.head(fold.stop)
        chances = HistoricalSimulation(fold.training).probabilities(days)
        shocks.append(log_losses(chances, days.shocks)[fold.start :])
    return {
        "impact": np.concatenate(shocks),
        "long": historical_tail_loss(-gains, first),
        "short": historical_tail_loss(gains, first),
    }


def diebold_mariano(reference: Floats, losses: Floats) -> tuple[float, float]:
    """Diebold and Mariano's (1995) statistic, positive if `losses` are lower, and its p-value.

    The variance is Newey and West's (1987), with ⌊4 (n / 100)^(2/9)⌋ lags. On few forecasts that
    estimate is too low and noisy. So the two-sided p-value allows for its bias, and is from
    Student's t with its equivalent degrees of freedom (Sun, 2014).
    """
    if _same_forecast(reference, losses):
        return 0.0, 1.0
    gains, n = reference - losses, len(losses)
    centred, width = gains - gains.mean(), math.floor(4 * (n / 100) ** (2 / 9)) + 1
    # Bartlett's weights on the autocovariances are those of the squares of moving sums.
    error = math.sqrt((np.convolve(centred, np.ones(width)) ** 2).sum() / width) / n
    # A gain that never varies has no error; the floor keeps the statistic finite.
    statistic = float(gains.mean() / max(error, _SAME * abs(gains.mean())))
    share = min(1, width / n)
    bias, freedom = 1 - share + share**2 / 3, 1.5 / share
    return statistic, float(2 * stdtr(freedom, -abs(statistic) * math.sqrt(bias)))


def confidence_set(losses: pd.DataFrame, rng: np.random.Generator) -> dict[str, float]:
    """Each column's p-value in the model confidence set of Hansen, Lunde and Nason (2011).

    A model whose p-value is significant is worse than the best.
    """
    # Equal columns would give arch a variance of 0, so each is represented by the first like it.
    representatives = {
        name: next(other for other in losses if _same_forecast(losses[other], losses[name]))
        for name in losses
    }
    distinct = list(dict.fromkeys(representatives.values()))
    if len(distinct) == 1:
        return dict.fromkeys(representatives, 1.0)
    from arch.bootstrap import MCS  # slow to load, and one model does without it

    # arch's blocks of √n would reject several times too often on a hundred forecasts or fewer.
    block = min(math.isqrt(len(losses)), len(losses) // 100 + 1)
    test = MCS(losses[distinct], SIGNIFICANCE, _BOOTSTRAP_DRAWS, block, seed=rng)
    test.compute()
    return {name: float(test.pvalues["Pvalue"][like]) for name, like in representatives.items()}


def _same_forecast(first: Floats, second: Floats) -> bool:
    return bool(np.abs(first - second).max() <= _SAME * np.abs(first).mean())


def _groups(forecasts: pd.DataFrame) -> Iterator[tuple[tuple[int, str, str], pd.DataFrame]]:
    groups = dict(iter(forecasts.groupby(["horizon", "quantity"])))
    for horizon, quantity in sorted(groups, key=lambda key: (key[0], QUANTITIES.index(key[1]))):
        rows = groups[horizon, quantity]
        yield (horizon, quantity, "all"), rows
        if rows["stormy"].any():
            yield (horizon, quantity, "stormy"), rows[rows["stormy"]]


def _standings(table: pd.DataFrame, rng: np.random.Generator | None) -> dict[str, Record]:
    means = table.mean()
    least, best = means.min(), means.idxmin()
    found = {
        model: {"loss": mean, "relative_loss": mean / least if least else None}
        | {"best": model == best}
        for model, mean in means.items()
    }
    if rng is not None and len(shared := table.dropna()) >= FEWEST_FORECASTS:
        for model, p in confidence_set(shared, rng).items():
            worse = is_significant(p) if len(shared) >= FEWEST_RANKED else None
            is_close = worse is not None and abs(p - SIGNIFICANCE) < _BOOTSTRAP_NOISE
            found[model] |= {"mcs_p": p, "worse": worse, "mcs_borderline": is_close}
    return found


def _tests(
    scorer: Scorer, quantity: str, days: int, subset: str, level: float
) -> dict[str, Verdict]:
    if quantity == "impact":
        tests, var_levels, shortfall_level = {"shock": scorer.shock(days)}, [level], level
    else:
        tests, var_levels, shortfall_level = {}, [0.95, 0.99], SHORTFALL_LEVEL
    tests |= {column("var", each): scorer.var(quantity, days, each) for each in var_levels}
    tests["shortfall"] = scorer.shortfall(quantity, days, shortfall_level)
    # Stormy days are few and far apart, so they are asked only about the tail.
    if subset == "all":
        tests["independence"] = scorer.independence(quantity, days, var_levels[-1])
        tests["uniformity"] = scorer.uniformity(quantity, days)
    return {name: verdict for name, verdict in tests.items() if verdict}


def _verdict_columns(tests: Mapping[str, Verdict]) -> Record:
    row: Record = {"failed": ", ".join(name for name in tests if tests[name].passed is False)}
    for name, verdict in tests.items():
        row[f"{name}_verdict"] = verdict.outcome
        if verdict.passed is not None:
            row |= {f"{name}_p": verdict.p, f"{name}_passed": verdict.passed}
        if name == "shock":
            row |= {"shocks": verdict.observed, "expected_shocks": verdict.expected}
        elif name == "shortfall":
            row["shortfall_ratio"] = verdict.ratio
        elif name.startswith("var_"):
            row[name.replace("var", "breaches")] = verdict.observed
            row[name.replace("var", "expected")] = verdict.expected
    return row


def _supervisory(rows: pd.DataFrame, level: float) -> Record:
    """The `reference_figures`. Only one-day forecasts have zones by the year."""
    if len(rows) < FEWEST_FORECASTS:
        return {}
    breaches = breaches_of(rows, level)
    row = reference_figures(breaches, level)
    if level == BASEL_LEVEL and rows["horizon"].iloc[0] == 1:
        return row | basel_years(breaches)
    return row | {"recent_zone": None}
