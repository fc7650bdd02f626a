"""Several studies side by side: their current risk and their yearly figures."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, cast

from vixtail.outlook.overview import CurrentRisk, current_risk, riskiest_first, shared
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
_FROM_OUTLOOK = [key for key in CurrentRisk.__annotations__ if key not in ("side", "cautions")]
_COLUMNS = ("study", "name", *_FROM_SUMMARY, *_FROM_OUTLOOK, "risk_rank", "missing")


class Compared(NamedTuple):
    """A study, what it calls its series, and its `summary.json` and `outlook.json`."""

    study: str
    name: str
    summary: Record
    outlook: Record


def compare(studies: Sequence[Compared], missing: Mapping[str, str]) -> tuple[list[Record], Record]:
    """A row for each study, the `missing` ones last with their reasons, and each caution once."""
    rows, cautions = [], []
    for study, name, summary, outlook in studies:
        row: Record = {"study": study, "name": name}
        row |= {column: summary.get(key) for column, key in _FROM_SUMMARY.items()}
        if SKIPPED in outlook:
            cautions.append((study, f"There is no forecast. {outlook[SKIPPED]}"))
        else:
            risk = current_risk(cast(Outlook, outlook))
            cautions += [(study, text) for text in risk["cautions"]]
            row |= risk
            row |= {"failed": " ".join(risk["failed"]), "untested": " ".join(risk["untested"])}
        rows.append(row)
    for rank, row in enumerate(riskiest_first(rows), 1):
        row["risk_rank"] = rank
    rows += [{"study": study, "missing": reason} for study, reason in missing.items()]
    notes = [{"text": text, "studies": names} for text, names in shared(cautions).items()]
    return [{column: row.get(column) for column in _COLUMNS} for row in rows], {"cautions": notes}
