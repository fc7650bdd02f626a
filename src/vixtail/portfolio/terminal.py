"""A portfolio's assessment as one screen of text, and as the rows of a CSV file."""

import math
from collections.abc import Iterator
from typing import Any

from vixtail.backtest.calibration import BASEL_DAYS
from vixtail.backtest.significance import INCONCLUSIVE, Tally
from vixtail.errors import visible
from vixtail.outlook.layout import DOUBT, LOSS_LABELS, MARKS, marks_key
from vixtail.outlook.wording import money
from vixtail.portfolio.stress import RANGE
from vixtail.text import Block, Table, as_text, counted, listing
from vixtail.types import Record

CSV_HEADER = ("section", "item", "measure", "value")
_KINDS = {"VIX shock": "Largest VIX shocks", "worst day": "Worst days", "requested": "Requested"}
_LIMITS = (
    "The figures assume one currency, no options, adjusted closes and, over ten days, holdings "
    "that are kept in today's proportions."
)
_MOST_ROWS, _MOST_CAUTIONS, _MOST_NAMES = 10, 4, 3


def screen(found: Record, details: bool = False) -> str:
    """The assessment for a terminal. With `details`, no list is shortened."""
    opening = (
        f"{counted(len(found['holdings']), 'holding')} at the close of {found['date']:%F}: "
        f"{_exact(found['long_value'])} long, {_exact(found['short_value'])} short, "
        f"{_exact(found['net_value'])} net."
    )
    cautions = [f"Caution: {visible(caution)}" for caution in found["cautions"]]
    if not details and len(cautions) > _MOST_CAUTIONS + 1:
        more = f"Add --details for {len(cautions) - _MOST_CAUTIONS} more cautions."
        cautions = [*cautions[:_MOST_CAUTIONS], more]
    closing = [*found["notes"], _LIMITS]
    if not (details or "skipped" in found["vix_shock"]):
        closing.append("Add --details for a year of VIX shocks and the stress scenarios.")
    blocks = [opening, *cautions, *_risk(found), *_sources(found["holdings"], details)]
    blocks += [*_shock(found["vix_shock"]), *_replays(found["replays"])]
    blocks += [*_year(found.get("year")), _trust(found["backtest"], details)]
    return as_text([*blocks, visible(" ".join(closing))])


def csv_rows(found: Record) -> Iterator[tuple[str, str, str, Any]]:
    """Every value of the assessment, a row for each, under `CSV_HEADER`."""
    for section, content in found.items():
        if isinstance(content, list):
            for number, item in enumerate(content, 1):
                yield from ((section, _item(item, number), *pair) for pair in _leaves(item))
        elif isinstance(content, dict):
            yield from ((section, "", *pair) for pair in _leaves(content))
        else:
            yield "portfolio", "", section, content


def _item(item: Any, number: int) -> str:
    if isinstance(item, dict) and "days" in item:
        return counted(item["days"], "day")
    return item["name"] if isinstance(item, dict) and "name" in item else str(number)


def _leaves(content: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    if not isinstance(content, dict | list):
        yield key, content
        return
    for name, inner in content.items() if isinstance(content, dict) else enumerate(content, 1):
        yield from _leaves(inner, f"{key}.{name}" if key else str(name))


def _risk(found: Record) -> Iterator[Block]:
    heading, rows, used = [""], [[label] for label in LOSS_LABELS.values()], ""
    for risk in found["risk"]:
        span = "day" if risk["days"] == 1 else f"{risk['days']} days"
        heading += [f"Usual {span}", f"Next {span}  "]
        for row, key in zip(rows, LOSS_LABELS, strict=True):
            marks = DOUBT if risk[key] > risk["worst_loss"] else ""
            marks += MARKS[risk["verdicts"][key] or INCONCLUSIVE]
            row += [money(risk["usual"][key]), money(risk[key]) + marks.ljust(2)]
            used += marks
    since = found["risk"][0]["usual"]["since"]
    yield f"What could I lose? The usual figures are those of today's holdings since {since:%F}."
    yield Table([*heading, ""], [[*row, ""] for row in rows])
    remarks = [marks_key(used)]
    if DOUBT in used:
        remarks.append(f"A figure with {DOUBT} exceeds any such loss in the portfolio's history.")
    if found["is_stormy"]:
        remarks.insert(0, "The last five days were stormy, and such days' figures are less sure.")
    if limit := found.get("limit"):
        state = "ABOVE" if limit["breached"] else "within"
        amount = _exact(limit["amount"])
        remarks.insert(0, f"The next day's 99% VaR is {state} the limit of {amount}.")
    if any(remarks):
        yield " ".join(filter(None, remarks))


def _sources(holdings: list[Record], details: bool) -> Iterator[Block]:
    def row(name: str, some: list[Record]) -> list[str]:
        value, part, share = (sum(each[key] for each in some) for key in keys)
        alone = sum(each["alone"]["shortfall_975"] for each in some)
        return [visible(name), _exact(value), money(part), f"{share:z.0%}", money(alone), ""]

    keys = "value", "contribution", "share"
    ranked = sorted(holdings, key=lambda each: -abs(each["contribution"]))
    count = len(ranked) if details or len(ranked) <= _MOST_ROWS else _MOST_ROWS - 1
    shown = sorted(ranked[:count], key=lambda each: -each["contribution"])
    rows = [row(each["name"], [each]) for each in shown]
    if others := ranked[count:]:
        rows.append(row(f"{len(others)} others", others))
    text = "Where does it come from? The contributions share out the next day's expected shortfall."
    if any(each["contribution"] > 1.005 * each["alone"]["shortfall_975"] for each in shown):
        text += ' "Held alone" is forecast separately, so it can be below the contribution.'
    yield text
    heading = ["Holding", "Value", "Contribution", "Share", "Held alone", ""]
    yield Table(heading, [*rows, row("Sum", holdings)])


def _shock(shock: Record) -> Iterator[Block]:
    question = "What would a VIX shock cost?"
    if "skipped" in shock:
        yield f"{question} That is not known. {shock['skipped']}"
        return
    text = (
        f"{question} This rests on the {shock['shocks']} days from {shock['first_shock']:%Y} to "
        f"{shock['last_shock']:%Y} on which the VIX rose by {math.expm1(shock['threshold']):.0%} "
        "or more."
    )
    share = f"{shock['explained']:.0%} of the portfolio's moves on those days"
    if shock["explains_little"]:
        text += f" Its rise explains little, only {share}, so go by the range."
    else:
        text += f" Its rise explains {share}."
    if shock["estimated"]:
        names = visible(listing(shock["estimated"], _MOST_NAMES))
        text += f" For {names}, most of those days' moves are estimated."
    typical, doubling = shock["typical"], shock["doubling"]
    yield text + " A negative loss is a gain." * (min(typical["low"], doubling["low"]) < 0)
    labels = f"A typical shock, a rise of {typical['rise']:.0%}", "A doubling of the VIX in a day"
    seen = f"extrapolated ({doubling['seen'] or 'none'} observed)"
    rows = [
        [label, money(each["loss"]), f"{money(each['low'])} to {money(each['high'])}", remark]
        for label, each, remark in zip(labels, (typical, doubling), ("", seen), strict=True)
    ]
    yield Table(["", "Loss", f"{RANGE[1] - RANGE[0]:.0%} range", ""], rows)


def _replays(replays: list[Record]) -> Iterator[Block]:
    rows, kind = [], ""
    for each in replays:
        days = " to ".join(dict.fromkeys(f"{each[key]:%F}" for key in ("start", "end")))
        label, kind = "" if each["kind"] == kind else _KINDS[each["kind"]], each["kind"]
        move = "-" if math.isnan(each["vix_change"]) else f"{each['vix_change']:+.0%}"
        if each["missing"]:
            names = visible(listing(each["missing"], _MOST_NAMES))
            remark = f"{money(each['partial_loss'])} without {names}"
            rows.append([label, days, move, "unknown", remark])
        elif each["stale"]:
            names = visible(listing(each["stale"], _MOST_NAMES))
            rows.append([label, days, move, money(each["loss"]), f"with older closes of {names}"])
        else:
            rows.append([label, days, move, money(each["loss"]), ""])
    lacking = any(each["missing"] for each in replays)
    yield "If past days came again, today's holdings would lose this." + (
        " A loss is unknown if a holding has no closes then." * lacking
    )
    yield Table(["", "Date", "VIX", "Loss", ""], rows)


def _year(year: Record | None) -> Iterator[Block]:
    if year is None:
        return
    if "skipped" in year:
        yield f"The loss over a year of VIX shocks is not known. {year['skipped']}"
        return
    yield (
        f"A year of VIX shocks. The paper's model, fitted to the VIX from {year['start']:%F} to "
        f"{year['end']:%F}, gives the sum of a year's shocks. This portfolio "
        f"{'gains' if year['gains'] else 'loses'} {money(abs(year['loss_per_impact']))} for each "
        "unit of that sum, if it is restored to today's values after each shock. These figures "
        "leave out the recoveries between shocks and all other days, so they are not a year's "
        f"loss. {year['backtest']['text']}"
        + (" Here more shocks mean larger gains, which are negative." if year["gains"] else "")
    )
    keys = "mean", "var95", "cvar95"
    rows = []
    for row in year["scenarios"]:
        figures = [money(row[key]) if key in row else "-" for key in keys]
        rows.append([row["label"], *figures, row["note"] or row["regime"] or ""])
    yield Table(["Scenario", "Mean", "VaR, 95%", "Expected shortfall, 95%", ""], rows)


def _trust(backtest: Record, details: bool) -> str:
    if "skipped" in backtest:
        return f"Can I trust it? The figures are untested. {backtest['skipped']}"
    days = backtest["next_day"]["var_99"]["n"]
    parts = [
        f"Can I trust it? Today's holdings were backtested from {backtest['start']:%F} to "
        f"{backtest['end']:%F}.",
        backtest["next_day"]["text"],
        f"The Basel zone is {backtest['recent_zone']} for the last {BASEL_DAYS} days, and "
        f"{backtest['zone']} for all."
        if days > BASEL_DAYS
        else f"The Basel zone is {backtest['zone']}, on these {days} days only.",
    ]
    if stormy := backtest["stormy"]:
        parts.append(
            f"On {counted(stormy['n'], 'stormy day')}, the 99% VaR had "
            f"{counted(stormy['breaches_99'], 'breach', 'breaches')} "
            f"({stormy['n'] / 100:.1f} expected)."
        )
    if failed := backtest["failed_fits"]:
        parts.append(f"The fallback model took the place of {counted(failed, 'failed fit')}.")
    return " ".join([*parts, Tally.of(backtest["tally"]).sentence(brief=not details)])


def _exact(amount: float) -> str:
    """An amount that the user gave, or a sum of such, without rounding to three digits."""
    return f"{amount:z,.0f}" if abs(amount) >= 100 else f"{amount:z.4g}"
