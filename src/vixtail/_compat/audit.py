"""`vixtail.replication.audit` with the three verdicts of version 1.0.0.

Here a claim that was not computed still "differs", for callers that know no fourth verdict.
"""

from collections.abc import Sequence
from typing import Any

from vixtail.replication import audit as current
from vixtail.replication.audit import NOT_COMPUTED
from vixtail.types import Record


def judge(published: str, computed: Any, standard_error: float | None = None) -> tuple[str, str]:
    """The verdict, and the rule that gave it."""
    verdict, rule = current.grade_claim(published, computed, standard_error)
    return _one_of_three(verdict), rule


def audit(claims: Sequence[Record], results: Record) -> list[Record]:
    """A row for each claim, with its computed value and verdict."""
    rows = current.audit(claims, results)
    return [{**row, "verdict": _one_of_three(row["verdict"])} for row in rows]


def _one_of_three(verdict: str) -> str:
    return "differs" if verdict == NOT_COMPUTED else verdict
