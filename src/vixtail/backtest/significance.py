"""The verdict of a test: passes, fails, or inconclusive. Every report of a backtest uses it."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, Final, Literal, NamedTuple

from vixtail.text import counted, listing
from vixtail.types import Record

SIGNIFICANCE = 0.05
#: A forecast is materially wrong if what it warns of happens this many times as often as it says.
MARGIN = 2
#: A figure passes only if its test would catch such an error with at least this chance.
POWER = 0.8
#: A p-value is borderline if this many standard errors of the simulation would change its verdict.
NOISE_ERRORS = 2
#: Fewer forecasts than this are not compared with another model's.
FEWEST_FORECASTS = 8
RULE = (
    f"Each test is at the {SIGNIFICANCE:.0%} level. A figure passes only if its test had at least "
    f"an {POWER:.0%} chance of catching a material error, such as a VaR that is breached twice as "
    "often as it should be."
)

Outcome = Literal["passes", "fails", "inconclusive"]
PASSES: Final = "passes"
FAILS: Final = "fails"
INCONCLUSIVE: Final = "inconclusive"


def is_significant(p: float | None) -> bool:
    """Whether a test rejects. One that was not made, with a p-value of None or NaN, does not."""
    return p is not None and bool(p < SIGNIFICANCE)


class Verdict(NamedTuple):
    """The result of one test on `n` forecasts."""

    n: int
    #: The events that the test counts, such as breaches, and how many a true forecast would have.
    observed: int
    expected: float
    p: float
    #: In a test of expected shortfall, the ratio of `calibration.shortfall_ratio`.
    ratio: float | None = None
    #: The chance that the test rejects a forecast that is wrong by the `MARGIN`.
    power: float = math.nan
    #: The chance that it rejects a true forecast. On few events this is well below the level.
    size: float = SIGNIFICANCE
    #: Whether other simulated paths could put the p-value on the other side of the level.
    borderline: bool = False

    @classmethod
    def of(cls, row: Record) -> "Verdict":
        """The verdict in a row of the table of verdicts."""
        return cls(*(row[name] for name in cls._fields))

    @property
    def outcome(self) -> Outcome:
        """The verdict. It is inconclusive if it is borderline, or the test was too weak to fail."""
        if self.borderline or math.isnan(self.p):
            return INCONCLUSIVE
        if is_significant(self.p):
            return FAILS
        return PASSES if self.power >= POWER else INCONCLUSIVE

    @property
    def words(self) -> str:
        """The verdict as it is shown, with the reason if it is inconclusive."""
        if self.outcome != INCONCLUSIVE:
            return self.outcome
        return "too close to call" if self.borderline else "too few forecasts to tell"

    @property
    def passed(self) -> bool | None:
        """Whether the test did not reject, whatever its power. `outcome` is the verdict.

        It is None if the test was not made, or does not reject on under 8 forecasts.
        """
        if is_significant(self.p):
            return False
        return True if self.n >= FEWEST_FORECASTS and not math.isnan(self.p) else None

    @property
    def too_many(self) -> bool:
        """Whether more events were observed than expected."""
        return self.observed > self.expected

    def with_noise(self, p_values: Iterable[float]) -> "Verdict":
        """The same result, borderline if other paths could give a p-value of another verdict."""
        differs = any(is_significant(p) != is_significant(self.p) for p in p_values)
        return self._replace(borderline=self.borderline or differs)

    def record(self) -> Record:
        """The verdict and what it rests on, as result files have them."""
        return {
            "verdict": self.outcome,
            "power": self.power,
            "size": self.size,
            "borderline": self.borderline,
        }


class Tally(NamedTuple):
    """How a number of tests came out, with the names of those that are bad news."""

    tests: int
    passed: int
    too_few: int
    failed: list[str]
    borderline: list[str]
    #: How many of the tests a true model would fail on average.
    by_chance: float

    @classmethod
    def of(cls, record: Mapping[str, Any]) -> "Tally":
        """The tally that a result file has."""
        return cls(*(record[field] for field in cls._fields))

    def sentence(self, most: int | None = None, brief: bool = False) -> str:
        """The tally in words, with at most so many names in a list. If `brief`, only failures."""
        if not self.tests:
            return "No test could be made."
        parts = [f"{self.passed or 'none'} passed", f"{len(self.failed) or 'none'} failed"]
        if self.too_few:
            parts.append(f"{self.too_few} had too few forecasts to tell")
        if self.borderline:
            parts.append(f"{counted(len(self.borderline), 'was', 'were')} too close to call")
        text = f"Of {counted(self.tests, 'test')}, {listing(parts)}."
        if self.failed:
            verb = "failure was" if len(self.failed) == 1 else "failures were"
            chance = f"{self.by_chance:.1f}" if self.by_chance >= 0.05 else "under 0.1"
            text += f" The {verb} {listing(self.failed, most)}; chance alone would give {chance}."
        if self.borderline and not brief:
            text += f" With other simulated paths, {listing(self.borderline, most)} could fail."
        return text

    def record(self) -> Record:
        """The tally and its sentence, as result files have them."""
        return self._asdict() | {"text": self.sentence()}


def tally(named: Iterable[tuple[str, Verdict]]) -> Tally:
    """Count the verdicts. Each comes with a name that fits a sentence, such as "the 99% VaR"."""
    pairs = list(named)
    failed = [name for name, verdict in pairs if verdict.outcome == FAILS]
    borderline = [name for name, verdict in pairs if verdict.borderline]
    passed = sum(verdict.outcome == PASSES for _, verdict in pairs)
    too_few = len(pairs) - passed - len(failed) - len(borderline)
    by_chance = sum(verdict.size for _, verdict in pairs if not math.isnan(verdict.p))
    return Tally(len(pairs), passed, too_few, failed, borderline, float(by_chance))
