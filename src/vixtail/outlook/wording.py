"""The outlook's sentences and numbers as plain text, which every medium prints as it is."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from vixtail.forecasting.fitted import Fitted
from vixtail.forecasting.path_models.base import PathModel
from vixtail.forecasting.schedule import DAY_FEATURES
from vixtail.outlook.records import FEWEST_TRIALS, SIGNIFICANCE
from vixtail.outlook.shape import Horizon, Outlook, Reason, ShockChance, Testing, TrackRecord, Usual
from vixtail.outlook.trials import Trials

# The least ratio of the rate of shocks to its recent one that earns each verdict.
_VERDICTS = {
    2: "much riskier than",
    1.25: "riskier than",
    0.8: "about as risky as",
    0.5: "calmer than",
    0: "much calmer than",
}
# A smaller factor on the odds is not worth a reader's attention.
_LEAST_FACTOR = 1.1
_MOST_REASONS = 3
_MOST_NAMED = 4
_DAYS_AHEAD = {
    "event": "a scheduled event",
    "after_holiday": "a holiday ahead",
    "after_weekend": "a weekend ahead",
    "weekend_day": "its falling on a weekend",
    "before_weekend": "its being the week's last",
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
    """To so many significant digits."""
    return plain(float(f"{amount:.{digits}g}"))


def roughness(error: float) -> str:
    """The note on shortfalls whose relative standard error is up to `error`."""
    return f"A figure with * rests on a few extreme paths: its standard error is up to {error:.0%}."


def plain(number: float) -> str:
    """With the digits that it has, and no exponent."""
    digits = np.format_float_positional(number + 0.0, 12, fractional=False, trim="-")
    return f"{number + 0.0:,.{len(digits.partition('.')[2])}f}"


def day(date: str | pd.Timestamp) -> str:
    """A date in words, whatever the machine's locale."""
    when = pd.Timestamp(date)
    return f"{when.day} {when.month_name()} {when.year}"


def how_risky(chances: Sequence[ShockChance], usual: Usual, side: str, threshold: float) -> str:
    """The first sentence, from the chances of the next day and, if the model sees it, the week."""
    first, last = chances[0], chances[-1]
    verdicts = [_verdict(first), _verdict(last)]
    if first is last:
        opening = f"The next day looks {verdicts[0]} {usual['span']}"
    elif verdicts[0] == verdicts[1]:
        opening = f"The coming days look {verdicts[0]} {usual['span']}"
    else:
        opening = (
            f"The next day looks {verdicts[0]} {usual['span']}, "
            f"and the coming week {verdicts[1].rpartition(' ')[0]}"
        )
    rise, fall = (f"{100 * abs(math.expm1(size)):.3g}%" for size in (threshold, -threshold))
    moves = {"up": f"rise of {rise}", "down": f"fall of {fall}"}
    move = moves.get(side) or " or a ".join(moves.values())
    when = pd.Timestamp(first["date"])
    sentence = (
        f"{opening}: the chance of a shock (a day's {move} or more) is {first['text']} on "
        f"{when.day_name()} {when.day} {when.month_name()}, against "
        f"{share(first['unconditional'])} of days in that time"
    )
    if first is not last:
        sentence += f", and {last['text']} within the week, against {share(last['unconditional'])}"
    return f"{sentence}."


def _verdict(chance: ShockChance) -> str:
    now, usual = (
        -math.log1p(-min(value or 0, 0.999))
        for value in (chance["conditional"], chance["unconditional"])
    )
    # Recent years without a shock are no reason to call a remote chance risky.
    ratio = max(now, 1e-3) / max(usual, 1e-3)
    return next(words for least, words in _VERDICTS.items() if ratio >= least)


def reasons(fitted: Fitted) -> list[Reason]:
    """The model's own terms, the strongest first."""
    model, history = fitted.model, fitted.history
    factors = model.reasons(history) if isinstance(model, PathModel) else {}
    flags = dict(zip(DAY_FEATURES, history.day_features(len(history))[0], strict=True))
    ordinary = "an ordinary weekday ahead"
    texts = {
        "activity": "the size of recent moves",
        "direction": "the direction of recent moves",
        "level": "the level",
        "calendar": next((text for name, text in _DAYS_AHEAD.items() if flags[name]), ordinary),
        "covariates": "the market's recent moves",
    }
    found = [Reason(group=g, factor=f, text=texts.get(g, g)) for g, f in factors.items()]
    return sorted(found, key=lambda reason: -abs(math.log(reason["factor"])))


def why(found: Sequence[Reason], fitted: Fitted) -> str:
    """The second sentence."""
    if not found:
        quiet = len(fitted.history) - 1 - int(fitted.history.shock_days[-1])
        ago = f"{quiet:,} trading day{'' if quiet == 1 else 's'} before" if quiet else "with"
        return (
            f"The {fitted.model.name} model does not split its forecast into reasons; "
            f"the latest shock came {ago} the last close."
        )
    strong = [
        r for r in found[:_MOST_REASONS] if abs(math.log(r["factor"])) >= math.log(_LEAST_FACTOR)
    ]
    if not strong:
        return (
            "No one reason stands out: none of the model's terms moves the next day's odds of a "
            f"shock by as much as {_LEAST_FACTOR - 1:.0%}."
        )
    parts: dict[str, list[str]] = {}
    for reason in strong:
        factor = reason["factor"]
        shown = f"{factor:,.{1 if factor > 1 else 2}f}" if factor >= 0.01 else f"{factor:.1g}"
        verb = "raised" if factor > 1 else "lowered"
        parts.setdefault(verb, []).append(f"{reason['text']} (×{shown})")
    clauses = ", and ".join(f"{verb} by {_listing(texts)}" for verb, texts in parts.items())
    return f"Compared with the model's average day, the next day's odds are {clauses}."


def testing(trials: Trials, given: Sequence[TrackRecord]) -> Testing:
    """How the records were made."""
    start, end = trials.table["start"].min(), trials.table["end"].max()
    refits, stand_ins = len(trials.notes), sum(map(bool, trials.notes))
    text = (
        f"Records are of forecasts made from the past alone, from {day(start)} to {day(end)}, "
        f"with {refits} fit{'' if refits == 1 else 's'} of the model."
    )
    if stand_ins:
        text += f" A simpler model stood in for {stand_ins} of them, which failed."
    text += (
        f" Each is tested at {SIGNIFICANCE:.0%}, so up to one sound figure in "
        f"{1 / SIGNIFICANCE:.0f} fails by chance."
    )
    verdicts = [record["passes"] for record in given]
    if None in verdicts:
        text += f" One with fewer than {FEWEST_TRIALS} trials says little."
    return Testing(
        start=f"{start:%F}",
        end=f"{end:%F}",
        refits=refits,
        tested=len(verdicts),
        failed=verdicts.count(False),
        text=text,
    )


def failures(outlook: Outlook) -> str:
    """Names the figures that failed their test, or the first few."""
    figures: list[tuple[Horizon, str, TrackRecord | None]] = [
        (chance, "chance of a shock", chance["record"]) for chance in outlook["shock_chances"]
    ]
    for row in outlook["position"]["losses"] if outlook["position"] else []:
        figures += [
            (row, "VaR 95%", row["var_95"]["record"]),
            (row, "VaR 99%", row["var_99"]["record"]),
            (row, "shortfall", row["shortfall_975"]["record"]),
        ]
    figures += [(span, "range", span["record"]) for span in outlook["ranges"]]
    for level in outlook["levels"]:
        figures += [(c, f"chance {level['text']}", c["record"]) for c in level["chances"]]
    for risk in outlook["risk"]:
        figures += [
            (risk, "VaR of the shocks' sum", risk["var_record"]),
            (risk, "shortfall of the shocks' sum", risk["cvar_record"]),
        ]
    names = [
        f"the {when['name']}'{'' if when['name'].endswith('s') else 's'} {what}"
        for when, what, record in figures
        if record and record["passes"] is False
    ]
    tested = outlook["record"]["tested"]
    count = f"{len(names)} of {tested} figure{'' if tested == 1 else 's'}"
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED - 1 :] = [f"{len(names) - _MOST_NAMED + 1} more"]
    return f"{count} failed the backtest: {_listing(names)}."


def longer_failures(outlook: Outlook, scores: pd.DataFrame) -> list[str]:
    """A sentence on the position's figures that are unmarked here and fail the full backtest.

    `scores` are those of `score_holdings`.
    """
    position, names = outlook["position"], []
    if position is None:
        return []
    side = "long" if position["value"] > 0 else "short"
    own = scores[(scores["model"] == outlook["model"]) & (scores["quantity"] == side)]
    for row in position["losses"]:
        for what, figure, test in [
            ("VaR 95%", row["var_95"], "kupiec_95_p"),
            ("VaR 99%", row["var_99"], "kupiec_99_p"),
            ("shortfall", row["shortfall_975"], "shortfall_p"),
        ]:
            marked = figure["record"] and figure["record"]["passes"] is False
            if (
                not marked
                and (own.loc[own["horizon"] == row["horizon"], test] < SIGNIFICANCE).any()
            ):
                names.append(f"the {row['name']}'s {what}")
    return [f"The study's full backtest rejects {_listing(names)}."] if names else []


def _listing(items: Sequence[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last
