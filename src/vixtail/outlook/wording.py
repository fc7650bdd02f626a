"""The outlook's sentences and numbers as plain text, which every medium prints as it is."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from vixtail.backtest.significance import FAILS, PASSES, RULE, Tally, Verdict, tally
from vixtail.forecasting.fitted import Fitted
from vixtail.forecasting.path_models.base import PathModel
from vixtail.forecasting.schedule import DAY_FEATURES
from vixtail.outlook.shape import (
    Horizon,
    Losses,
    Outlook,
    Position,
    Reason,
    ShockChance,
    Testing,
    TrackRecord,
    Usual,
)
from vixtail.text import counted, listing

Loss = Literal["var_95", "var_99", "shortfall_975"]
Measure = Literal["quantile", "shortfall", "chance", "range"]
Fault = Literal["too low", "too high", "too narrow", "too wide"]
#: The name in a sentence of each of a position's figures.
LOSSES: dict[Loss, str] = {
    "var_95": "95% VaR",
    "var_99": "99% VaR",
    "shortfall_975": "expected shortfall",
}
# A smaller factor on the odds is not worth a reader's attention.
_LEAST_FACTOR = 1.1
_MOST_REASONS = 3
#: More failures than this are counted, and only the first are named.
MOST_NAMED = 6
#: Breaches this many times as frequent as expected are pointed out, even if they do not fail.
_LARGE_EXCESS = 1.4
_DAYS_AHEAD = {
    "event": "a scheduled event",
    "after_holiday": "a holiday ahead",
    "after_weekend": "a weekend ahead",
    "weekend_day": "a Saturday or Sunday ahead",
    "before_weekend": "the week's last trading day ahead",
}


def percent(chance: float) -> str:
    """A chance, to no more digits than ten thousand paths can tell."""
    if not 0.001 <= chance <= 0.995:
        return "<0.1%" if chance < 0.001 else ">99%"
    return f"{chance:.{1 if chance < 0.0995 else 0}%}"


def share(observed: float | None) -> str:
    """An observed share, which unlike a chance can be exactly none or all."""
    if observed is None:
        return "-"
    return f"{observed:.0%}" if observed in (0, 1) else percent(observed)


def money(amount: float, digits: int = 3) -> str:
    """An amount of money, to so many significant digits."""
    return plain(float(f"{amount:.{digits}g}"))


def loss_share(share: float) -> str:
    """A loss as a percentage of the position, with two digits, or three from 10%."""
    return f"{money(100 * share, 3 if abs(share) >= 0.0995 else 2)}%"


def direction(position: float) -> str:
    """The word for a position of this value: long or short."""
    return "long" if position > 0 else "short"


def roughness(error: float) -> str:
    """The note on shortfalls whose relative standard error is up to `error`."""
    return (
        "A figure with * is rough, because it rests on a few extreme simulated paths. "
        f"Its standard error is up to {error:.0%}."
    )


def doubts(rows: Sequence[Losses], error: float) -> str:
    """The note on the losses that are rough or beyond the series' history; empty without any."""
    rows = sorted({row["horizon"]: row for row in rows}.values(), key=lambda row: row["horizon"])
    is_rough = any(row["shortfall_975"]["is_rough"] for row in rows)
    worst = [
        f"{money(row['worst'])} in {'a day' if row['horizon'] == 1 else period(row)}"
        for row in rows
        if any(row[key]["is_beyond_history"] for key in LOSSES)
    ]
    if not worst:
        return roughness(error) if is_rough else ""
    note = f"A figure with * is beyond the worst loss in the series' history ({listing(worst)})"
    if is_rough:
        return f"{note}, or rests on a few paths and has a standard error of up to {error:.0%}."
    return f"{note}, so it rests on the model alone."


def period(when: Horizon) -> str:
    """A horizon in a sentence, as in "the next day", "a week" and "10 days"."""
    name = when["name"]
    return name if name[0].isdigit() else f"{'the' if when['horizon'] == 1 else 'a'} {name}"


def plain(number: float) -> str:
    """A number with the digits that it has, and no exponent."""
    digits = np.format_float_positional(number + 0.0, 12, fractional=False, trim="-")
    return f"{number + 0.0:,.{len(digits.partition('.')[2])}f}"


def day(date: str | pd.Timestamp) -> str:
    """A date in words, whatever the machine's locale."""
    when = pd.Timestamp(date)
    return f"{when.day} {when.month_name()} {when.year}"


def weekday(date: str) -> str:
    """A date near at hand, as in "Monday 7 July"."""
    when = pd.Timestamp(date)
    return f"{when.day_name()} {when.day} {when.month_name()}"


def short_day(date: str, with_year: bool = False) -> str:
    """A date for a column's heading, as in "7 Jul"."""
    when = pd.Timestamp(date)
    return f"{when.day} {when.month_name()[:3]}" + (f" {when.year}" if with_year else "")


def close(value: float) -> str:
    """A close, without the digits that a vendor's rounding errors add."""
    return money(value, 7)


def shock(side: str, threshold: float) -> str:
    """What a shock is, as in "a rise of 11.6% or more in one day"."""
    rise, fall = (f"{money(100 * abs(math.expm1(size)))}%" for size in (threshold, -threshold))
    moves = {"up": f"rise of {rise}", "down": f"fall of {fall}"}
    moves["both"] = f"rise or fall of {rise}" if rise == fall else " or a ".join(moves.values())
    return f"a {moves[side]} or more in one day"


def how_risky(chances: Sequence[ShockChance], usual: Usual, side: str, threshold: float) -> str:
    """The next day's chance of a shock against the usual one, as a sentence."""
    first = chances[0]
    return (
        f"The chance of a shock ({shock(side, threshold)}) is {first['text']}, against "
        f"{share(first['unconditional'])} of days in {usual['span']}."
    )


def reasons(fitted: Fitted) -> list[Reason]:
    """How each group of the model's inputs moves the odds of a shock, the strongest first."""
    model, history = fitted.model, fitted.history
    factors = model.reasons(history) if isinstance(model, PathModel) else {}
    flags = dict(zip(DAY_FEATURES, history.day_features(len(history))[0], strict=True))
    ordinary = "the absence of a weekend or holiday ahead"
    texts = {
        "activity": "the size of recent moves",
        "direction": "the direction of recent moves",
        "level": "the level of the series",
        "calendar": next((text for name, text in _DAYS_AHEAD.items() if flags[name]), ordinary),
        "covariates": "the market's recent moves",
    }
    found = [Reason(group=g, factor=f, text=texts.get(g, g)) for g, f in factors.items()]
    return sorted(found, key=lambda reason: -abs(math.log(reason["factor"])))


def why(found: Sequence[Reason], fitted: Fitted) -> str:
    """What raises or lowers the next day's chance of a shock, as a sentence."""
    if not found:
        quiet = len(fitted.history) - 1 - int(fitted.history.shock_days[-1])
        days = counted(quiet, "trading day")
        ago = f"{days} before the last close" if quiet else "on the last day"
        return (
            f"The {fitted.model.name} model does not split this forecast into reasons. "
            f"The latest shock was {ago}."
        )
    strong = [
        r for r in found[:_MOST_REASONS] if abs(math.log(r["factor"])) >= math.log(_LEAST_FACTOR)
    ]
    if not strong:
        return (
            "No input of the model moves the next day's odds of a shock by as much as "
            f"{_LEAST_FACTOR - 1:.0%}."
        )
    parts: dict[str, list[str]] = {}
    for reason in strong:
        factor = reason["factor"]
        shown = f"{factor:,.{1 if factor > 1 else 2}f}" if factor >= 0.01 else f"{factor:.1g}"
        verb = "raised" if factor > 1 else "lowered"
        parts.setdefault(verb, []).append(f"{reason['text']} (a factor of {shown})")
    clauses = ", and ".join(f"{verb} by {listing(texts)}" for verb, texts in parts.items())
    return f"Compared with an average day, the next day's odds of a shock are {clauses}."


def track_record(verdict: Verdict, verb: str) -> TrackRecord:
    """A figure's backtest result. The `verb` says what is counted, such as "breached"."""
    n, observed, ratio = verdict.n, verdict.observed, verdict.ratio
    expected = f"{verdict.expected:,.{0 if verdict.expected >= 99.95 else 1}f}"
    times = "once" if observed == 1 else f"{observed:,} times"
    text, short = f"{verb} {times} in {n:,}; {expected} expected", f"{observed:,} / {expected}"
    finding = f"{verb} {times} ({expected} expected)"
    if ratio is not None:
        text, short = (
            f"observed at {ratio:.2f} times the forecast, over {n:,} forecasts",
            f"×{ratio:.2f}",
        )
        finding = f"observed at {ratio:,.0%} of the forecast"
    return TrackRecord(
        trials=n,
        observed=observed,
        expected=verdict.expected,
        p=verdict.p,
        verdict=verdict.outcome,
        power=verdict.power,
        size=verdict.size,
        borderline=verdict.borderline,
        finding=finding,
        text=text,
        came=observed,
        passes=verdict.passed,
        short=short,
    )


def verdict_of(record: Mapping[str, Any]) -> Verdict:
    """The test behind a backtest result. One from an earlier release has no known power."""
    known = {key: record[key] for key in ("power", "size", "borderline") if record.get(key)}
    p = math.nan if record["p"] is None else record["p"]
    return Verdict(record["trials"], record["came"], record["expected"], p, **known)


def no_backtest(reason: str) -> Testing:
    """The summary where no figure was tested."""
    return Testing(
        start=None,
        end=None,
        refits=0,
        tested=0,
        failed=0,
        next_day=None,
        tally=None,
        text=reason,
        caution=reason,
    )


def backtest_summary(
    forecasts: pd.DataFrame, notes: Sequence[str], given: Sequence[TrackRecord]
) -> Testing:
    """How the backtest was made. `notes` has one for each fit, which is empty if it was sound."""
    start, end = forecasts["start"].min(), forecasts["end"].max()
    refits, fallbacks = len(notes), sum(map(bool, notes))
    text = (
        f"The backtest repeats these forecasts from {day(start)} to {day(end)}, each from earlier "
        f"data alone. The model was fitted {'once' if refits == 1 else f'{refits} times'}"
    )
    if fallbacks:
        text += f", and the fallback model was used after {fallbacks} of those fits failed"
    return no_backtest("") | {
        "start": f"{start:%F}",
        "end": f"{end:%F}",
        "refits": refits,
        "tested": len(given),
        "failed": sum(record["passes"] is False for record in given),
        "text": f"{text}. {RULE}",
    }


def failed(record: TrackRecord | None) -> bool:
    """Whether there is a backtest result, and it is a failure."""
    return record is not None and verdict_of(record).outcome == FAILS


def fault(record: TrackRecord, measure: Measure = "quantile") -> Fault:
    """The way in which a figure that failed its backtest was wrong."""
    # The test of expected shortfall looks for understatement alone.
    understated = record["observed"] > record["expected"] or measure == "shortfall"
    if measure == "range":
        return "too narrow" if understated else "too wide"
    return "too low" if understated else "too high"


class Tested(NamedTuple):
    """A figure's horizon, its name in a sentence, its backtest result and its kind."""

    when: Horizon
    what: str
    record: TrackRecord | None
    measure: Measure = "quantile"

    @property
    def failed(self) -> bool:
        """Whether the figure failed its test."""
        return failed(self.record)

    def __str__(self) -> str:
        way = f" ({fault(self.record, self.measure)})" if self.record and self.failed else ""
        return f"the {self.what} for {period(self.when)}{way}"


def tested_figures(outlook: Outlook) -> list[Tested]:
    """Every figure of the outlook, those of the position first."""
    position, figures = outlook["position"], []
    for row in loss_rows(position) if position else []:
        for key, name in LOSSES.items():
            measure: Measure = "shortfall" if key == "shortfall_975" else "quantile"
            figures.append(Tested(row, name, row[key]["record"], measure))
    for chance in outlook["shock_chances"]:
        figures.append(Tested(chance, "chance of a shock", chance["record"], "chance"))
    for span in outlook["ranges"]:
        figures.append(Tested(span, "range of the close", span["record"], "range"))
    for level in outlook["levels"]:
        what = f"chance of a close {level['text']}"
        figures += [Tested(each, what, each["record"], "chance") for each in level["chances"]]
    for risk in outlook["risk"]:
        figures += [
            Tested(risk, "impact's VaR", risk["var_record"]),
            Tested(risk, "impact's expected shortfall", risk["cvar_record"], "shortfall"),
        ]
    return figures


def loss_rows(position: Position) -> list[Losses]:
    """The position's losses at every horizon, ten days among them."""
    rows = {row["horizon"]: row for row in [position["ten_days"], *position["losses"]]}
    return [rows[days] for days in sorted(rows)]


def tally_of(outlook: Outlook) -> Tally:
    """The verdicts on all the figures of an outlook that were tested."""
    figures = tested_figures(outlook)
    return tally((str(each), verdict_of(each.record)) for each in figures if each.record)


def failures(outlook: Outlook) -> str:
    """The caution on the figures that failed their test; empty if none did."""
    counts = tally_of(outlook)
    if not counts.failed:
        return ""
    return (
        f"{len(counts.failed)} of {counted(counts.tests, 'figure')} failed the backtest: "
        f"{listing(counts.failed, MOST_NAMED)}. Chance alone would give {counts.by_chance:.1f}."
    )


def stormy_result(record: TrackRecord, is_stormy: bool) -> str:
    """How the next day's VaR did on stormy days, of which the next day may be one."""
    days = "On stormy days, which follow five days of unusually large moves,"
    if is_stormy:
        days = "The last five days were unusually volatile. On such stormy days in the past,"
    counts = record["text"].replace(";", ", with")
    verdict = verdict_of(record)
    if verdict.outcome == FAILS:
        outcome = f"so it was {fault(record)}"
    elif verdict.outcome == PASSES:
        outcome = "which passes"
    else:
        outcome = f"which is {verdict.words}"
        if verdict.observed >= max(_LARGE_EXCESS * verdict.expected, verdict.expected + 1):
            outcome += ". It may be too low"
    return f"{days} the next day's 95% VaR was {counts}, {outcome}."


def years(start: str, end: str) -> str:
    """The years that a backtest covers, from its first and last dates."""
    return start[:4] if start[:4] == end[:4] else f"{start[:4]} to {end[:4]}"
