"""A backtest in words: the line that opens it, the tally of its tests, and its tables."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import pandas as pd

from vixtail.backtest.calibration import BASEL_DAYS, Scorer
from vixtail.backtest.design import STORM_FACTOR
from vixtail.backtest.scoring import KEYS, Scores, diebold_mariano, losses
from vixtail.backtest.significance import (
    FAILS,
    FEWEST_FORECASTS,
    PASSES,
    RULE,
    Tally,
    Verdict,
    is_significant,
    tally,
)
from vixtail.backtest.table import fallback_use
from vixtail.forecasting.path_models.benchmarks import HistoricalSimulation
from vixtail.text import Block, Table, counted, listing
from vixtail.types import POSITIONS, Record

TEST_NAMES = {
    "shock": "number of shocks",
    "var_95": "95% VaR",
    "var_99": "99% VaR",
    "shortfall": "shortfall",
    "independence": "clustering",
    "uniformity": "distribution",
}
_MOST_NAMES = 8


class NextDay(NamedTuple):
    """How one model's forecasts of the next day held, and how they compare with a benchmark's."""

    model: str
    quantity: str
    #: The tests `var_95` and `var_99` or, for the impact, the test `shock`.
    verdicts: dict[str, Verdict]
    #: The share by which the model's loss is below that of historical simulation, and the p-value
    #: of the Diebold–Mariano test. They are NaN if the two could not be compared.
    gain: float
    p: float

    def sentence(self) -> str:
        """The line that opens a backtest."""
        return f"{self._held()} {self._compared()}".rstrip()

    def record(self) -> Record:
        """The same facts and their sentence, as result files have them."""
        tests = {
            name: {"n": test.n, "observed": test.observed, "expected": test.expected, "p": test.p}
            | test.record()
            for name, test in self.verdicts.items()
        }
        return {
            "model": self.model,
            "quantity": self.quantity,
            **tests,
            "benchmark": HistoricalSimulation.name,
            "gain": self.gain,
            "p": self.p,
            "significant": is_significant(self.p),
            "text": self.sentence(),
        }

    def _held(self) -> str:
        if shock := self.verdicts.get("shock"):
            return (
                f"In {counted(shock.n, 'day')} there were {shock.observed:,} with a shock, and the "
                f"model expected {shock.expected:,.1f} ({shock.words})."
            )
        usual, rare = self.verdicts["var_95"], self.verdicts["var_99"]
        return (
            f"The next day's 95% VaR was breached on {usual.observed / usual.n:.1%} of "
            f"{counted(usual.n, 'day')} ({usual.words}), and the 99% VaR on "
            f"{rare.observed / rare.n:.1%} ({rare.words})."
        )

    def _compared(self) -> str:
        if self.model == HistoricalSimulation.name:
            return (
                "This model is itself the simple benchmark, historical simulation: it ignores how "
                "calm or stormy the market is, and so shows no skill."
            )
        if math.isnan(self.gain):
            return ""
        loss = "log loss" if self.quantity == "impact" else "pinball loss"
        side = "lower" if self.gain > 0 else "higher"
        evidence = f"significantly {'better' if self.gain > 0 else 'worse'}"
        if not is_significant(self.p):
            evidence = "a difference that could be chance"
        return (
            f"The model's forecast error ({loss}) was {abs(self.gain):.1%} {side} than that of "
            f"historical simulation, which is {evidence}."
        )


def next_day(forecasts: pd.DataFrame, quantity: str) -> NextDay | None:
    """The record of one model's one-day forecasts of a quantity, or None if it made none."""
    rows = forecasts[(forecasts["quantity"] == quantity) & (forecasts["horizon"] == 1)]
    if rows.empty:
        return None
    rows, scorer = rows.sort_values("start"), Scorer(rows)
    if quantity == "impact":
        tests = {"shock": scorer.shock(1)}
    else:
        tests = {"var_95": scorer.var(quantity, 1, 0.95), "var_99": scorer.var(quantity, 1, 0.99)}
    own = next(iter(losses(rows).values())).iloc[:, 0].to_numpy()
    benchmark = rows.reindex(columns=["benchmark_loss"]).iloc[:, 0].to_numpy(dtype=float)
    gain = p = math.nan
    if len(rows) >= FEWEST_FORECASTS and benchmark.mean() > 0:
        gain, p = float(1 - own.mean() / benchmark.mean()), diebold_mariano(benchmark, own)[1]
    verdicts = {name: test for name, test in tests.items() if test}
    return NextDay(rows["model"].iloc[0], quantity, verdicts, gain, p)


def next_days(forecasts: pd.DataFrame, side: str) -> list[NextDay]:
    """Each model's `next_day`: for the positions that shocks hurt, or else for the shocks."""
    found: list[NextDay] = []
    for _, rows in forecasts[forecasts["horizon"] == 1].groupby("model", sort=False):
        held = [record for each in POSITIONS[side] if (record := next_day(rows, each))]
        found += held or filter(None, [next_day(rows, "impact")])
    return found


def headline_scores(scores: pd.DataFrame, side: str) -> pd.DataFrame:
    """The positions that shocks hurt, and the impact if some model forecasts nothing else."""
    held = scores["quantity"].isin(POSITIONS[side])
    shocks_alone = not scores["model"].isin(scores.loc[held, "model"]).all()
    return scores[held | (shocks_alone & (scores["quantity"] == "impact"))]


def subject(quantity: str, horizon: int, held: str | None = None) -> str:
    """What is forecast, as in "the 10-day loss on a long position"."""
    if quantity == "impact":
        return "the next day's chance of a shock" if horizon == 1 else f"the {horizon}-day impact"
    return f"the {horizon}-day loss on {held or f'a {quantity} position'}"


def tally_of(verdicts: pd.DataFrame) -> Tally:
    """The tally of one model's rows of the table of verdicts."""
    several = verdicts["quantity"].nunique() > 1

    def name(row: Record) -> str:
        test, quantity = str(TEST_NAMES.get(row["test"], row["test"])), row["quantity"]
        if row["test"] in ("independence", "uniformity"):
            test += " test"
        if several and row["test"] != "shock":
            held = quantity in POSITIONS["both"]
            test += f" of a {quantity} position" if held else f" of the {quantity}"
        return f"the {row['horizon']}-day {test}" + " on stormy days" * (row["subset"] == "stormy")

    return tally((name(row), Verdict.of(row)) for row in verdicts.to_dict("records"))


def tallies(verdicts: pd.DataFrame, side: str) -> dict[str, Tally]:
    """Each model's tally of the tests that a summary shows."""
    shown = headline_scores(verdicts, side).groupby("model", sort=False)
    return {model: tally_of(own) for model, own in shown}


def backtest_summary(
    forecasts: pd.DataFrame,
    scored: Scores,
    refits: pd.DataFrame,
    side: str,
    held: str | None = None,
) -> list[Block]:
    """The extent, each model's record, a table for each figure, the Basel figures and a key.

    `held` names what bears the losses, if that is not a position in one series.
    """
    models, fits = refits["model"].nunique(), refits["date"].nunique()
    times = "once" if fits == 1 else f"{fits} times"
    blocks: list[Block] = [
        f"Backtest of {counted(models, 'model')} from {forecasts['start'].min():%F} to "
        f"{forecasts['end'].max():%F}. Parameters were estimated {times}, from earlier days alone. "
        + " ".join(_remarks(forecasts, refits))
    ]
    openings = next_days(forecasts, side)
    for model, counts in tallies(scored.verdicts, side).items():
        own = [each for each in openings if each.model == model]
        lines = [f"{each.quantity.title()}: " * (len(own) > 1) + each.sentence() for each in own]
        blocks.append(" ".join([f"{model}:", *lines, counts.sentence(_MOST_NAMES)]))
    shown, verdicts = headline_scores(scored.scores, side), scored.verdicts.groupby(KEYS)
    tests = {key: rows.to_dict("records") for key, rows in verdicts}
    for (horizon, quantity), group in shown.groupby(["horizon", "quantity"], sort=False):
        every, stormy = (group[group["subset"] == name] for name in ("all", "stormy"))
        what, n = subject(quantity, horizon, held), every["n"].iloc[0]
        blocks.append(f"{what.capitalize()}, {counted(n, 'forecast')}. {_best(every)}")
        blocks.append(_table(every, tests))
        if len(stormy):
            n = stormy["n"].iloc[0]
            blocks.append(f"On stormy days, {counted(n, 'forecast')}. {_best(stormy)}")
            if n >= FEWEST_FORECASTS or stormy["failed"].any():
                blocks.append(_table(stormy, tests))
    return [*blocks, *_basel(shown, held), _key(shown)]


def reference_blocks(opening: str, figures: Mapping[str, Record], n: int) -> list[Block]:
    """A paragraph and a table of each model's `breaches` and `calibration.reference_figures`."""
    heading = ["", "Breaches", "Kupiec", "Independence", "Christoffersen", "Basel zone"]
    text = (
        f"{opening} Kupiec's and Christoffersen's likelihood ratios have their large-sample "
        "p-values in brackets."
    )
    if n > BASEL_DAYS and any(row["zone"] for row in figures.values()):
        text += f" The zone is that of the last {BASEL_DAYS} days, and in brackets that of all."
    rows = []
    for name, row in figures.items():
        zone = f"{row['recent_zone']} ({row['zone']})" if n > BASEL_DAYS else row["zone"]
        ratios = [
            _ratio(row["kupiec_lr"], row["kupiec_lr_p"]),
            _ratio(row["independence_lr"], row["independence_lr_p"]),
            _ratio(row["christoffersen_lr"], row["christoffersen_p"]),
        ]
        rows.append([name, f"{row['breaches']:,.0f}", *ratios, zone if row["zone"] else "-"])
    return [text, Table(heading, rows)]


def _remarks(forecasts: pd.DataFrame, refits: pd.DataFrame) -> Iterator[str]:
    if with_bars := refits.loc[refits["uses_bars"], "model"].unique().tolist():
        yield f"The daily highs and lows were used by {listing(with_bars)}."
    for model, use in fallback_use(forecasts, refits).items():
        made = f"its fallback model made {use.forecasts:,} of its {use.of:,} forecasts"
        if use.failed:
            yield f"{use.failed} of the {use.fits} fits of {model} failed, and {made}."
        else:
            yield f"The paths of {model} were unsound at long horizons, so {made}."


def _best(rows: pd.DataFrame) -> str:
    if rows["n"].iloc[0] < FEWEST_FORECASTS:
        return "That is too few to rank a model or to pass a test."
    if len(rows) == 1:
        return ""
    text = f"The best model is {rows.loc[rows['best'], 'model'].iloc[0]}"
    if rows["worse"].isna().all():
        return f"{text}, but that is too few to tell skill from chance."
    is_close = rows["mcs_borderline"].eq(True)
    groups = {
        "significantly worse": rows.loc[rows["worse"].eq(True) & ~is_close, "model"].tolist(),
        "too close to call": rows.loc[is_close, "model"].tolist(),
    }
    parts = [
        f"{listing(models)} {'is' if len(models) == 1 else 'are'} {words}"
        for words, models in groups.items()
        if models
    ]
    if not parts:
        return f"{text}, but no other is significantly worse."
    return f"{text}; {', and '.join(parts)}."


def _table(rows: pd.DataFrame, tests: dict[tuple[str, int, str, str], list[Record]]) -> Table:
    cells = [
        _cells(row, {each["test"]: Verdict.of(each) for each in tests[tuple(map(row.get, KEYS))]})
        for row in rows.sort_values("loss", kind="stable").to_dict("records")
    ]
    if len(cells) == 1:
        del cells[0]["Score"]
    return Table(list(cells[0]), [list(row.values()) for row in cells])


def _cells(row: Record, tests: dict[str, Verdict]) -> dict[str, str]:
    def judged(test: str, text: str) -> str:
        if test not in tests:
            return "-"
        mark = {PASSES: "pass", FAILS: "FAIL"}.get(tests[test].outcome, "?")
        return f"{text} {'close' if tests[test].borderline else mark:5}"

    cells = {"Model": row["model"], "Score": _number(row["relative_loss"], ".3f")}
    if row["quantity"] == "impact" and row["horizon"] == 1:
        cells["Expected"] = _number(row["expected_shocks"], ",.1f")
        return cells | {"Shocks": _number(row["shocks"], ",.0f"), "Verdict": tests["shock"].words}
    for level in (95,) if row["quantity"] == "impact" else (95, 99):
        share = row[f"breaches_{level}"] / row["n"]
        cells[f"Over {level}% VaR"] = judged(f"var_{level}", f"{share:.1%}")
    cells["Shortfall"] = judged("shortfall", _number(row["shortfall_ratio"], ".2f"))
    others = [
        TEST_NAMES[name] + " (close)" * test.borderline
        for name, test in tests.items()
        if name in ("shock", "independence", "uniformity")
        and (test.outcome == FAILS or test.borderline)
    ]
    return cells | {"Other failures": ", ".join(others) or "-"}


def _basel(shown: pd.DataFrame, held: str | None) -> Iterator[Block]:
    for quantity, group in shown[shown["recent_zone"].notna()].groupby("quantity", sort=False):
        rows = group.assign(breaches=group["breaches_99"]).set_index("model").to_dict("index")
        n, expected = group["n"].iloc[0], group["expected_99"].iloc[0]
        what = f"The next day's 99% VaR of {held or f'a {quantity} position'}"
        yield from reference_blocks(f"{what}, with {expected:,.1f} breaches expected.", rows, n)


def _ratio(statistic: float, p: float) -> str:
    return f"{statistic:.2f} ({'<0.001' if p < 0.001 else format(p, '.3f')})"


def _number(value: float | None, form: str) -> str:
    return "-" if pd.isna(value) else format(value, form)


def _key(shown: pd.DataFrame) -> str:
    text = RULE
    if shown["breaches_95"].notna().any():
        text += (
            ' A "?" means too few forecasts to tell, and "close" that other simulated paths could '
            "change the verdict. A 95% VaR (value at risk) should be exceeded 5% of the time. "
            "Shortfall is Acerbi and Székely's ratio, which is near 1 if the expected shortfall "
            "(the mean of the worst losses) was right, and above 1 if it was too low. The "
            "clustering test asks whether breaches come in a row, and the distribution test "
            "whether the whole forecast fits, its middle included. A model can fail that test and "
            "still have a sound VaR."
        )
    if shown["model"].nunique() > 1:
        text += " Score is a model's forecast error over the best model's, so lower is better."
    if (shown["quantity"] == "impact").any():
        text += " A shock is an unusually large daily move. The impact is the sum of the shocks."
    text += f" A stormy day follows five days of moves over {STORM_FACTOR} times their usual size"
    return text + ("." if (shown["subset"] == "stormy").any() else ", and none was forecast.")
