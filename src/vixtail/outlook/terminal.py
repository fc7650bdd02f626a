"""The outlook as text for a terminal."""

import textwrap
from collections.abc import Sequence

from vixtail.forecasting.registry import model_class
from vixtail.outlook import wording
from vixtail.outlook.shape import Horizon, Outlook, TrackRecord

_WIDTH = 100
#: A figure and its record.
_Cell = tuple[str, TrackRecord | None]
#: A label with its cells, by horizon. A row without cells is a heading.
_Row = tuple[str, dict[int, _Cell]]
_FULL_BACKTEST = "The full backtest, from vixtail run, is longer and may reject more."


def as_text(outlook: Outlook, name: str) -> str:
    """The sentences, the tables and how to read them, for the series called `name`."""
    close, model = wording.plain(float(f"{outlook['close']:.8g}")), outlook["model"]
    title = f"{name}: last close {close} on {outlook['date']}, {model} model"
    if model_class(model).takes_covariates:
        title += f" {'with' if outlook['covariates'] else 'without'} the market"
    blocks = [title, _filled(outlook["headline"]), *(_filled([c]) for c in outlook["cautions"])]
    blocks.append(_table(outlook["horizons"], _rows(outlook)))
    if outlook["risk"]:
        blocks.append(_table(outlook["risk"], _risk_rows(outlook)))
    notes = [outlook["position"]["note"]] if outlook["position"] else []
    if outlook["record"]["start"]:
        legend = (
            "In brackets is each figure's record: times it came or was breached / times expected; "
            "for a shortfall, what came over what was forecast."
        )
        if outlook["record"]["failed"]:
            legend += " ! marks a failed test."
        notes = [legend, *notes, outlook["record"]["text"], _FULL_BACKTEST]
    return "\n\n".join(filter(None, [*blocks, _filled(notes)]))


def _filled(sentences: Sequence[str]) -> str:
    return textwrap.fill(" ".join(filter(None, sentences)), _WIDTH, break_on_hyphens=False)


def _rows(outlook: Outlook) -> list[_Row]:
    chances = outlook["shock_chances"]
    usual = {row["horizon"]: (wording.share(row["unconditional"]), None) for row in chances}
    rows: list[_Row] = [
        ("Chance of a shock", {row["horizon"]: (row["text"], row["record"]) for row in chances}),
        (outlook["usual"]["span"].replace("the", " "), dict(usual)),
    ]
    if position := outlook["position"]:
        ranges = {row["horizon"]: row for row in outlook["ranges"]}
        rows += [
            ("The last day's close, 9 times in 10", {}),
            ("  from", {days: (r["text"].split()[0], None) for days, r in ranges.items()}),
            ("  to", {days: (r["text"].split()[-1], r["record"]) for days, r in ranges.items()}),
            ("Chance of some close by then", {}),
        ]
        for level in outlook["levels"]:
            cells = {row["horizon"]: (row["text"], row["record"]) for row in level["chances"]}
            rows.append((f"  {level['text']}", cells))
        rows.append((f"Loss on {position['text']} that moves with the series", {}))
        losses = position["losses"]
        for label, figures in {
            "VaR 95%": {row["horizon"]: row["var_95"] for row in losses},
            "VaR 99%": {row["horizon"]: row["var_99"] for row in losses},
            "Shortfall 97.5%": {row["horizon"]: row["shortfall_975"] for row in losses},
        }.items():
            rows.append((f"  {label}", {d: (f["text"], f["record"]) for d, f in figures.items()}))
    if outlook["record"]["start"]:
        records = {row["horizon"]: row["record"] for row in chances}
        trials = {days: (f"{r['trials']:,}", None) for days, r in records.items() if r}
        rows.append(("Trials in a record", dict(trials)))
    return rows


def _risk_rows(outlook: Outlook) -> list[_Row]:
    risks, level = outlook["risk"], f"{outlook['level']:.0%}"
    var = {r["horizon"]: (f"{r['conditional_var']:#.3g}", r["var_record"]) for r in risks}
    cvar = {r["horizon"]: (f"{r['conditional_cvar']:#.3g}", r["cvar_record"]) for r in risks}
    return [
        ("Sum of the shocks, in logs", {}),
        (f"  VaR {level}", var),
        (f"  Shortfall {level}", cvar),
    ]


def _table(horizons: Sequence[Horizon], rows: Sequence[_Row]) -> str:
    filled = [cells for _, cells in rows if cells]
    labels = ["Trading days", "Up to", *(label for label, cells in rows if cells)]
    columns = [[label.ljust(max(map(len, labels))) for label in labels]]
    for horizon in horizons:
        own = [cells.get(horizon["horizon"], ("", None)) for cells in filled]
        figures = [text for text, _ in own]
        records = [_bracketed(record) for _, record in own]
        left, right = max(map(len, figures)), max(map(len, records))
        column = [f"{horizon['name'].capitalize()} ({horizon['horizon']})", horizon["date"]]
        column += [f"{f:>{left}} {r:<{right}}" for f, r in zip(figures, records, strict=True)]
        width = max(map(len, column))
        columns.append([cell.center(width) for cell in column])
    lines = ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]
    body = iter(lines[2:])
    return "\n".join([*lines[:2], *(next(body) if cells else label for label, cells in rows)])


def _bracketed(record: TrackRecord | None) -> str:
    if record is None:
        return ""
    mark = "!" if record["passes"] is False else ""
    return f"({record['short'].replace(' ', '')}){mark}"
