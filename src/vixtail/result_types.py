"""The types of the JSON results that one rule writes and others read.

At run time they are plain dicts. Dates are ISO text once they are written.
"""

from typing import Any, TypedDict

from vixtail.types import Side


class DataResult(TypedDict):
    """`data/data.json`: the span of the closes, and what cleaning did to them."""

    start: str
    end: str
    sessions: int
    dropped: int
    filled: int
    clipped: int
    flags: int
    days_per_year: float
    days_per_calendar_year: float
    fingerprint: str
    fingerprint_matches: bool | None
    #: The name of the exchange whose calendar the study follows.
    calendar: str | None
    #: The days with a usable high and low, and a sentence on them if the file has any.
    high_low_days: int
    high_low_note: str | None


class ShocksResult(TypedDict):
    """`shocks/shocks.json`. The threshold and the sizes are log changes."""

    quantile: float
    side: Side
    days: int
    count: int
    threshold: float
    mean_size: float
    largest: float
    largest_date: str


class LawRecord(TypedDict):
    """A fitted jump distribution, with scipy's names for its parameters."""

    family: str
    label: str
    parameters: dict[str, float]
    shift: float


class JumpsResult(TypedDict):
    """`jumps/jumps.json`: the family with the lowest AIC, and the one that the headline uses."""

    best: str
    law: LawRecord


class AnnualFigures(TypedDict):
    """The yearly rate of shocks, and the moments and risk of a jump and of a year's total."""

    rate: float
    mean_jump: float
    std_jump: float
    std: float
    mean: float
    var95: float
    cvar95: float


class RateIntervals(TypedDict):
    """The exact and the normal interval for the yearly rate."""

    rate_low: float
    rate_high: float
    rate_normal_low: float
    rate_normal_high: float


class SimulatedRisk(TypedDict):
    """VaR and CVaR of simulated totals, with their standard errors."""

    draws: int
    var95: float
    var95_se: float
    cvar95: float
    cvar95_se: float


class WorstYear(TypedDict):
    """The first and last day of the year with the largest observed impact, and that impact."""

    start: str
    end: str
    impact: float


class CompoundResult(AnnualFigures, RateIntervals):
    """`risk/compound.json`: the compound Poisson process, `cpp` in the rules and the summary."""

    rate_per_calendar_year: float
    alpha: float
    alpha_low: float
    alpha_high: float
    x_min: float
    error: float
    law: LawRecord
    simulated: SimulatedRisk
    worst_year: WorstYear


class DailyWinner(TypedDict):
    """The model with the lowest log loss. It has no p-value if it is the reference itself."""

    best: str
    label: str
    gain: float
    p: float | None
    bonferroni_p: float | None
    significant: bool
    rivals: int
    better: int


class BacktestResult(DailyWinner):
    """`backtest/backtest.json`: the extent of the daily backtest, and its winner."""

    training_years: float
    start: str
    days: int
    shocks: int
    refits: int
    failed_refits: int
    covariates: bool
    left_out: str
    #: The default model's `backtest.summary.NextDay`.
    next_day: dict[str, Any]


class Breaches(TypedDict):
    """How often a model's yearly VaR was breached, and the tests of its VaR and shortfall.

    `passes` and `shortfall_passes` say only that a test did not reject. The verdicts are "passes",
    "fails" or "inconclusive", as `backtest.significance.Verdict` explains.
    """

    label: str
    windows: int
    breaches: int
    expected: float
    kupiec_p: float | None
    passes: bool | None
    shortfall_ratio: float | None
    shortfall_p: float | None
    shortfall_passes: bool | None
    crps: float
    verdict: str
    power: float
    borderline: bool
    shortfall_verdict: str
    shortfall_power: float
    shortfall_borderline: bool


class ComingYear(TypedDict):
    """The risk of the year after the last close, or a `note` on why there is no fit."""

    var: float | None
    cvar: float | None
    threshold: float | None
    note: str


class BreachesAndComingYear(Breaches, ComingYear):
    """The default model, with its figure for the coming year and its gain over the paper's."""

    crps_gain: float
    crps_dm_p: float | None
    #: Whether that gain, or loss, is significant.
    crps_differs: bool


class YearsResult(TypedDict):
    """`backtest/years.json`: the yearly VaR of the paper's model and of the default one."""

    days: int
    level: float
    start: str
    end: str
    #: A pass needs this power against a VaR that is breached `margin` times too often.
    margin: float
    needed_power: float
    #: The model with the lower CRPS.
    best: str
    poisson: Breaches
    adaptive: BreachesAndComingYear
