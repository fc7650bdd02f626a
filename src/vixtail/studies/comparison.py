"""Several studies side by side: their current risk and their yearly figures."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, cast

from vixtail.backtest.significance import FAILS, INCONCLUSIVE
from vixtail.outlook.layout import MARKS
from vixtail.outlook.overview import (
    FIGURES,
    CurrentRisk,
    backtest_sentences,
    current_risk,
    key_of,
    marks_of,
    riskiest_first,
    shared,
)
from vixtail.outlook.shape import Outlook
from vixtail.results.formats import SKIPPED
from vixtail.types import Record

_KEYS = (
    *("data.start", "data.end", "data.days_per_year", "shocks.side", "shocks.quantile"),
    *("shocks.count", "shocks.threshold", "cpp.rate", "cpp.alpha", "cpp.mean", "cpp.var95"),
    "cpp.cvar95",
)
#: The key in `summary.json` of each column. A short series has none from `best_forecaster` on.
_FROM_SUMMARY = {key.partition(".")[2]: key for key in _KEYS} | {
    "best_forecaster": "backtest.label",
    "var95_low": "interval.var95.low",
    "var95_high": "interval.var95.high",
    "breaches": "years.poisson.breaches",
    "years": "years.poisson.windows",
    "passes": "years.poisson.passes",
    "shortfall_passes": "years.poisson.shortfall_passes",
}
_YEARLY_VERDICTS = {
    "var95_verdict": "years.poisson.verdict",
    "cvar95_verdict": "years.poisson.shortfall_verdict",
}
_RISK = [key for key in CurrentRisk.__annotations__ if key != "side"]
_END = _RISK.index("cautions")
# Later columns follow `missing`, so that the released ones keep their places.
_COLUMNS = (
    *("study", "name", *_FROM_SUMMARY, *_RISK[:_END], "risk_rank", "missing"),
    *(*_RISK[_END + 1 :], *_YEARLY_VERDICTS),
)


class Compared(NamedTuple):
    """A study, what it calls its series, and its `summary.json` and `outlook.json`."""

    study: str
    name: str
    summary: Record
    outlook: Record


def compare(studies: Sequence[Compared], missing: Mapping[str, str]) -> tuple[list[Record], Record]:
    """A row for each study, the `missing` ones last with their reasons, and the table's notes."""
    rows, cautions, risks = [], [], {}
    for study, name, summary, outlook in studies:
        row: Record = {"study": study, "name": name}
        row |= {
            column: summary.get(key) for column, key in (_FROM_SUMMARY | _YEARLY_VERDICTS).items()
        }
        if SKIPPED in outlook:
            cautions.append((study, f"There is no forecast. {outlook[SKIPPED]}"))
        else:
            risk = risks[study] = current_risk(cast(Outlook, outlook))
            cautions += [(study, text) for text in risk["cautions"]]
            row |= {key: " ".join(v) if isinstance(v, list) else v for key, v in risk.items()}
        rows.append(row)
    for rank, row in enumerate(riskiest_first(rows), 1):
        row["risk_rank"] = rank
    notes = _notes(rows, risks, shared(cautions))
    rows += [{"study": study, "missing": reason} for study, reason in missing.items()]
    return [{column: row.get(column) for column in _COLUMNS} for row in rows], notes


def _notes(
    rows: Sequence[Record], risks: Mapping[str, CurrentRisk], cautions: Mapping[str, list[str]]
) -> Record:
    """Each caution once, the backtests in words, and the marks that follow each study's figures."""
    marks = {study: {key: marks_of(risk, key) for key in FIGURES} for study, risk in risks.items()}
    key = key_of("".join(mark for own in marks.values() for mark in own.values()))
    for row in rows:
        yearly = {
            name: MARKS[row[f"{name}_verdict"] or INCONCLUSIVE] for name in ("var95", "cvar95")
        }
        marks[row["study"]] = marks.get(row["study"], {}) | yearly
    singled_out = {name for names in cautions.values() if len(names) < len(rows) for name in names}
    return {
        "cautions": [{"text": text, "studies": names} for text, names in cautions.items()],
        "cautioned": sorted(singled_out),
        "backtest": " ".join(backtest_sentences(risks)),
        "marks": marks,
        "key": key,
        "yearly_failures": [row["study"] for row in rows if row["var95_verdict"] == FAILS],
    }
