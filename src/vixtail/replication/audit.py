"""A verdict on each published claim, by rules that are the same for all of them.

A study that departs from the paper's recipe gets no verdicts. Where the figure that the authors'
own code gives is known, it is compared with the paper's and with ours.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypedDict

import pandas as pd
from jinja2 import StrictUndefined, UndefinedError
from jinja2.sandbox import SandboxedEnvironment

from vixtail.errors import InputError
from vixtail.types import Record

RELATIVE_TOLERANCE = 0.01
STANDARD_ERRORS = 3
NOT_COMPUTED = "not computed"
NOT_JUDGED = "not judged"
VERDICTS = ("matches", "close", "differs", NOT_COMPUTED)


class GradedClaim(TypedDict):
    """A claim, our value for it, the verdict, and the rule that gave the verdict."""

    id: str
    location: str
    claim: str
    published: str
    computed: float | str
    verdict: str
    rule: str


class Finding(TypedDict):
    """A result on which the paper makes no claim, and which therefore has no verdict."""

    id: str
    subject: str
    finding: str
    computed: float | str
    decimals: int | None


class LaterShocks(TypedDict):
    """The shocks from the first day of a regime to the end of the data."""

    regime: str
    start: str
    count: int
    impact: float


def grade_claim(
    published: str, computed: Any, standard_error: float | None = None
) -> tuple[str, str]:
    """Compare a published value, as printed, with ours. Returns the verdict and its reason."""
    if computed == NOT_COMPUTED:
        return NOT_COMPUTED, NOT_COMPUTED
    if isinstance(computed, str):
        return ("matches", "same") if computed == published else ("differs", "not the same")
    decimals = len(published.partition(".")[2])
    gap = abs(computed - float(published))
    if gap <= 0.5 * 10.0**-decimals * (1 + 1e-9):
        return "matches", "to the printed digits"
    if standard_error is not None and gap <= STANDARD_ERRORS * standard_error < math.inf:
        return "close", "within simulation error"
    if gap <= RELATIVE_TOLERANCE * abs(float(published)):
        return "close", f"within {RELATIVE_TOLERANCE:.0%}"
    return "differs", "beyond tolerance"


def audit(claims: Sequence[Record], results: Record) -> list[GradedClaim]:
    """Evaluate each claim's `computed` and `standard_error` expressions on the results."""
    rows = []
    for claim in claims:
        computed = _evaluate(claim["computed"], results)
        error = _evaluate(claim.get("standard_error", "none"), results)
        verdict, rule = grade_claim(
            claim["published"], computed, None if isinstance(error, str) else error
        )
        rows.append(
            GradedClaim(
                id=claim["id"],
                location=claim["location"],
                claim=claim["claim"],
                published=claim["published"],
                computed=computed,
                verdict=verdict,
                rule=rule,
            )
        )
    return rows


def further_findings(findings: Sequence[Record], results: Record) -> list[Finding]:
    """Evaluate each finding's `computed` expression on the results."""
    return [
        Finding(
            id=finding["id"],
            subject=finding["subject"],
            finding=finding["finding"],
            computed=_evaluate(finding["computed"], results),
            decimals=finding.get("decimals"),
        )
        for finding in findings
    ]


def audit_study(
    claims: Record, results: Record, settings: Record, sizes: pd.Series
) -> tuple[list[Record], Record]:
    """A row for each claim in the claims file, and the totals.

    This is the one place that decides whether a study may judge the paper, however its settings
    were given. The documents and the web page follow `applies` in the totals.
    """
    changed = departures(claims["recipe"], settings | {"data": results["data"]})
    code = claims["authors_code"]
    rows: list[Record] = []
    for row in audit(claims["paper"], results):
        if changed:
            row["verdict"], row["rule"] = NOT_JUDGED, "not the paper's recipe"
        theirs = code["figures"].get(row["id"])
        rows.append(
            {
                **row,
                "topic": topic_of(row["id"], claims["topics"]),
                "authors_code": theirs,
                "authors_code_agrees_with": agreement(row, theirs),
            }
        )
    published = {row["id"]: row["published"] for row in rows}
    starts = {name: row["start"] for name, row in results["regime"].items() if row["start"]}
    return rows, {
        "applies": not changed,
        "claims": len(rows),
        **tally(rows),
        "topics": [
            {"topic": topic, **tally([row for row in rows if row["topic"] == topic])}
            for topic in claims["topics"]
        ],
        "relative_tolerance": RELATIVE_TOLERANCE,
        "standard_errors": STANDARD_ERRORS,
        "departures": changed,
        "start_with_published_count": start_with_count(
            sizes, starts, int(published["holdout.actual_count"])
        ),
        "authors_code": {key: value for key, value in code.items() if key != "figures"},
    }


def agreement(row: GradedClaim, theirs: str | None) -> str | None:
    """Whom the figure from the authors' code agrees with: "paper", "ours", "both" or "neither".

    Two figures agree if they match or are close. None if there is nothing to compare.
    """
    if theirs is None or row["verdict"] in (NOT_COMPUTED, NOT_JUDGED):
        return None
    with_paper = grade_claim(row["published"], float(theirs))[0] != "differs"
    with_ours = grade_claim(theirs, row["computed"])[0] != "differs"
    # A simulated figure that is the paper's is as close to our exact one as the paper's is.
    if with_paper and (with_ours or row["verdict"] != "differs"):
        return "both"
    return "paper" if with_paper else "ours" if with_ours else "neither"


def topic_of(claim_id: str, topics: Mapping[str, Sequence[str]]) -> str:
    """The topic that lists the longest leading part of the dotted id."""
    listed = {prefix: topic for topic, prefixes in topics.items() for prefix in prefixes}
    prefix = claim_id
    while prefix and prefix not in listed:
        prefix = prefix.rpartition(".")[0]
    if not prefix:
        raise InputError(f"The claim {claim_id} has no topic. Add it to `topics` in claims.yaml.")
    return listed[prefix]


def tally(rows: Sequence[Mapping[str, Any]]) -> dict[str, int]:
    """The number of claims with each verdict."""
    verdicts = [row["verdict"] for row in rows]
    return {verdict.replace(" ", "_"): verdicts.count(verdict) for verdict in VERDICTS}


def departures(recipe: Record, settings: Record) -> list[str]:
    """The dotted names of the settings that are not as in the recipe. Others are not compared."""
    return [
        f"{section}.{key}"
        for section, expected in recipe.items()
        for key in expected
        if not _agrees(expected[key], settings[section][key])
    ]


def start_with_count(sizes: pd.Series, starts: Mapping[str, str], count: int) -> LaterShocks | None:
    """The first regime from whose start there are exactly `count` shocks, if there is one.

    Some day gives any count, so only the regimes' starts, which were fixed beforehand, are tried.
    """
    for regime, start in starts.items():
        later = sizes[sizes.index >= start]
        if len(later) == count:
            return LaterShocks(regime=regime, start=start, count=count, impact=float(later.sum()))
    return None


def _evaluate(expression: str, results: Record) -> float | str:
    environment = SandboxedEnvironment(undefined=StrictUndefined)
    try:
        value: Any = environment.compile_expression(expression, undefined_to_none=False)(results)
        if isinstance(value, bool):
            return "yes" if value else "no"
        return value if isinstance(value, str) else float(value)
    except (UndefinedError, TypeError, ZeroDivisionError):
        # A changed config may drop a regime or a distribution, and a fit may fail.
        return NOT_COMPUTED


def _agrees(expected: Any, found: Any) -> bool:
    if isinstance(expected, dict) and isinstance(found, dict):
        return all(_agrees(value, found.get(key)) for key, value in expected.items())
    if isinstance(expected, list) and isinstance(found, list):
        return len(expected) == len(found) and all(map(_agrees, expected, found))
    return bool(expected == found)
