"""`vixtail forecast` on several files: a row of current risk for each, on every core."""

import json
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from vixtail.errors import VixtailError, visible
from vixtail.outlook.current import current_risk, riskiest_first
from vixtail.outlook.overview import SeriesRisk, shared, shared_cautions, some_of
from vixtail.outlook.shape import Request
from vixtail.pipeline.age import FRESH_DAYS, age_warning
from vixtail.pipeline.forecast import market_closes, outlook_of
from vixtail.pipeline.loading import load_series
from vixtail.pipeline.parallel import ordered_map
from vixtail.pipeline.results import plain, to_csv
from vixtail.settings import Settings

_WARNING = "Warning: "
_OLD = (
    f"The last close is more than {FRESH_DAYS} trading days old, so the forecast is not "
    "of the coming days."
)


@dataclass
class Outcome:
    """A file's row, or the reason that it has none, and what was remarked on the way."""

    name: str
    file: Path
    row: SeriesRisk | None = None
    error: str = ""
    remarks: list[str] = field(default_factory=list)


def forecast_many(
    files: Sequence[Path], settings: Settings, request: Request, refresh: bool, cores: int
) -> list[Outcome]:
    """An outcome for each file. Whatever goes wrong with one leaves the others as they are."""
    request = replace(request, brief=True)
    market = market_closes(settings["series"], request.model, refresh, refresh)

    def row(outcome: Outcome) -> SeriesRisk:
        own = settings | {"series": settings["series"] | {"file": str(outcome.file)}}
        series = load_series(own)
        outcome.remarks += [*series.notes, *(_WARNING + text for text in series.warnings)]
        outlook = outlook_of(series, market, own, request)
        if age_warning(series.closes.index.date.tolist(), own["cleaning"]["calendar"], ""):
            outcome.remarks.append(_WARNING + _OLD)
        return {"name": outcome.name, "file": visible(outcome.file), **current_risk(outlook)}

    def attempt(outcome: Outcome) -> Outcome:
        with warnings.catch_warnings(record=True) as caught:
            try:
                outcome.row = row(outcome)
            except (VixtailError, OSError) as error:
                outcome.error = str(error).removeprefix(f"{visible(outcome.file)}: ")
            except Exception as error:  # a fault of ours must not cost the other rows either
                outcome.error = f"The forecast failed unexpectedly: {error!r}"
        outcome.remarks += [f"{_WARNING}{warning.message}" for warning in caught]
        return outcome

    files = list(dict.fromkeys(files))
    stems = Counter(file.stem for file in files)
    outcomes = [
        Outcome(visible(file.stem if stems[file.stem] == 1 else file), file) for file in files
    ]
    with ordered_map(min(cores, len(files))) as mapped:
        return list(mapped(attempt, outcomes))


def rows_of(outcomes: Sequence[Outcome]) -> list[SeriesRisk]:
    """The rows that there are, the riskiest against its own usual level first."""
    return riskiest_first(outcome.row for outcome in outcomes if outcome.row)


def rows_as_json(rows: Sequence[SeriesRisk]) -> str:
    """The rows as a list in strict JSON."""
    return json.dumps(plain(rows), indent=2, allow_nan=False, ensure_ascii=False) + "\n"


def rows_as_csv(rows: Sequence[SeriesRisk]) -> str:
    """The rows with a header. A list becomes one cell, with spaces between its items."""
    header = list(dict.fromkeys(["name", "file", *SeriesRisk.__annotations__]))
    cells = ([dict(row)[key] for key in header] for row in rows)
    return to_csv(
        header, ([" ".join(c) if isinstance(c, list) else c for c in row] for row in cells)
    )


def remarks_of(outcomes: Sequence[Outcome], with_cautions: bool) -> Iterator[str]:
    """Each note and warning once, after the names of the series that it applies to."""
    rows = rows_of(outcomes)
    remarks = shared(
        (outcome.name, _without_name(text, outcome.file))
        for outcome in outcomes
        for text in (outcome.remarks if outcome.row else [])
    )
    for text, names in remarks.items():
        kind = "Warning" if text.startswith(_WARNING) else "Note"
        yield f"{kind} for {some_of(names, len(rows))}: {text.removeprefix(_WARNING)}"
    for text, names in shared_cautions(rows).items() if with_cautions else ():
        yield f"Warning for {some_of(names, len(rows))}: {text}"


def failure_of(outcomes: Sequence[Outcome]) -> str:
    """Names every file that has no row, with the reason; empty if there is none."""
    errors = shared((visible(each.file), each.error) for each in outcomes if each.row is None)
    lines = [f"  {', '.join(files)}: {error}" for error, files in errors.items()]
    count = sum(map(len, errors.values()))
    heading = f"{count} of {len(outcomes)} files {'has' if count == 1 else 'have'} no forecast:"
    return "\n".join([heading, *lines]) if lines else ""


def _without_name(text: str, file: Path) -> str:
    """So that the same remark on two files is the same text."""
    return text.replace(visible(file), "the file").replace(visible(file.name), "the file")
