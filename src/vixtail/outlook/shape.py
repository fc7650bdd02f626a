"""What an outlook is asked, and what it holds. `Outlook` is the content of `outlook.json`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypedDict, TypeVar, cast

from vixtail.backtest.significance import Outcome
from vixtail.errors import InputError
from vixtail.forecasting.registry import DEFAULT_MODEL
from vixtail.types import Record

Direction = Literal["above", "below"]
Grade = Literal["much riskier", "riskier", "usual", "calmer", "much calmer"]
_Warned = TypeVar("_Warned", bound=Mapping[str, Any])


@dataclass(frozen=True)
class Request:
    """The choices of an outlook, as in the config's section of that name."""

    model: str = DEFAULT_MODEL
    #: Closes whose chance of being passed is wanted. Without any, round ones are chosen.
    levels: Sequence[float] | None = None
    #: In money, negative if short. By default, a million on the side that shocks hurt.
    position: float | None = None
    #: Horizons of the chance of a shock, after a day and a week; by default, a month and a quarter.
    chance_days: Sequence[int] | None = None
    #: Horizons of the VaR of the impact.
    risk_months: Sequence[int] = (1, 3, 12)
    #: Whether to give only the next day and ten days, which is all that a list of series shows.
    brief: bool = False
    #: Whether the user chose the side of the shocks, and so needs no advice on it.
    side_is_chosen: bool = False

    def __post_init__(self) -> None:
        for level in self.levels or ():
            if not 0 < level < math.inf:
                raise InputError(f"A level must be a positive close, not {level:g}.")
        if self.position is not None and not 0 < abs(self.position) < 1e18:
            raise InputError(
                f"The position must be an amount of money, not {self.position:g}. "
                "Give its value today, negative if it is short."
            )
        if any(n < 1 or n % 1 for n in [*(self.chance_days or ()), *self.risk_months]):
            raise InputError("The horizons of the outlook must be whole numbers, from 1.")


class TrackRecord(TypedDict):
    """The backtest result of a figure: how forecasts of the same kind did in the past."""

    #: The number of past forecasts, and of the events or breaches observed and expected.
    trials: int
    observed: int
    expected: float
    p: float
    verdict: Outcome
    #: The chances that the test rejects a materially wrong forecast, and a true one.
    power: float
    size: float
    #: Whether other simulated paths could change the verdict, which is then inconclusive.
    borderline: bool
    #: What was observed, in words.
    finding: str
    text: str
    #: The keys of earlier releases: `observed`, `Verdict.passed` and the counts in brief.
    came: int
    passes: bool | None
    short: str


class Figure(TypedDict):
    """A number, as it is printed, and its backtest result if it has one."""

    value: float
    text: str
    record: TrackRecord | None


class LossFigure(Figure):
    """A VaR or expected shortfall in money. Its text ends in * if it has either doubt."""

    #: Whether it exceeds the worst loss over its horizon in the series' history.
    is_beyond_history: bool
    #: Whether it rests on a few extreme paths.
    is_rough: bool


class Horizon(TypedDict):
    """A number of trading days, with its name and the date of the last."""

    horizon: int
    name: str
    date: str


class ShockChance(Horizon):
    """The chance of at least one shock, and the share of recent windows that had one."""

    conditional: float
    unconditional: float | None
    text: str
    record: TrackRecord | None


class ImpactRisk(Horizon):
    """The risk of the sum of the shocks: as forecast, and as observed in recent windows."""

    conditional_mean: float
    conditional_var: float
    conditional_cvar: float
    #: The relative standard error that the number of paths leaves in the VaR.
    conditional_error: float
    unconditional_mean: float | None
    unconditional_var: float | None
    unconditional_cvar: float | None
    #: 0, since nothing is simulated.
    unconditional_error: float
    #: The largest impact over so many days in the series' history, if that is long enough.
    worst: float | None
    var_record: TrackRecord | None
    cvar_record: TrackRecord | None


class Range(Horizon):
    """The 5%, 50% and 95% quantiles of one day's close."""

    low: float
    median: float
    high: float
    text: str
    record: TrackRecord | None


class Fan(TypedDict):
    """Quantiles of each coming day's close."""

    dates: list[str]
    q05: list[float]
    q25: list[float]
    q50: list[float]
    q75: list[float]
    q95: list[float]


class LevelChance(Horizon, Figure):
    """The chance that some close up to the horizon is beyond a level."""


class Level(TypedDict):
    """A level below the last close is passed downwards, and any other upwards."""

    level: float
    direction: Direction
    text: str
    chances: list[LevelChance]
    #: False for a round level that was chosen for the user.
    is_requested: bool


class Losses(Horizon):
    """The VaR and expected shortfall of the loss by the horizon's last close, in money."""

    var_95: LossFigure
    var_99: LossFigure
    shortfall_975: LossFigure
    #: The largest loss over so many days in the series' history.
    worst: float


class UsualLosses(TypedDict):
    """The VaR and expected shortfall of the position's recent daily losses, in money."""

    var_95: float
    var_99: float
    shortfall_975: float


class Position(TypedDict):
    """A holding whose value moves in proportion to the series."""

    value: float
    text: str
    losses: list[Losses]
    #: The horizon of the Basel rules.
    ten_days: Losses
    usual: UsualLosses
    #: On the figures whose text ends in *. It may be empty.
    note: str


class Usual(TypedDict):
    """The recent years with which the coming days are compared."""

    start: str
    days: int
    span: str


class RiskLevel(TypedDict):
    """How the next trading day compares with a usual one."""

    #: None if the model ignores the present, or if a caution rules out the grade that it gives.
    grade: Grade | None
    #: The next day's 95% VaR over the usual one. None without a position or a usual loss.
    var_ratio: float | None
    #: The grade as a sentence.
    text: str
    #: The figure behind the grade, as a sentence.
    evidence: str


class Reason(TypedDict):
    """The factor by which one group of the model's inputs moves the next day's odds of a shock."""

    group: str
    factor: float
    text: str


class Fallback(TypedDict):
    """The fallback model, which gives the figures of the horizons beyond so many days."""

    model: str
    after_days: int


class Storms(TypedDict):
    """Whether the next day is stormy, and how the position's 95% VaR did on such days."""

    is_stormy: bool
    record: TrackRecord | None


class Testing(TypedDict):
    """How the backtest was made, and how many of the figures failed."""

    start: str | None
    end: str | None
    refits: int
    tested: int
    #: How many tests rejected their figure. Unlike `tally`, it counts the borderline ones too.
    failed: int
    #: `NextDay.record()`: how the next day's forecasts held, and their loss against a benchmark's.
    next_day: Record | None
    #: `Tally.record()`: the verdicts on all the figures, and the failures that chance would give.
    tally: Record | None
    text: str
    #: One of the outlook's cautions, if a figure failed or none was tested; else empty.
    caution: str


class Outlook(TypedDict):
    """Every number and sentence that the PDF, the terminal and the web page show."""

    headline: list[str]
    verdict: RiskLevel
    #: All that must be known before acting on the figures. It ends with the `warnings`.
    cautions: list[str]
    #: Doubts about the input, such as a suspect close, a gap or old data.
    warnings: list[str]
    model: str
    label: str
    description: str
    #: Always true: a fit that failed gives way to the fallback model, and `note` says so.
    converged: bool
    note: str
    fallback: Fallback | None
    #: The distribution of the shocks' sizes.
    law: str
    date: str
    close: float
    #: The decimals with which closes are printed.
    decimals: int
    #: The trading week, as seven digits from Monday.
    week: str
    #: Without one, the dates of the coming days allow for no holidays.
    calendar: str | None
    #: Whether the model uses each day's high and low.
    uses_bars: bool
    side: str
    threshold: float
    last_shock: str
    #: The chance of a shock on the next day, the share of recent days with one, and their ratio.
    intensity: float
    average_intensity: float
    intensity_ratio: float | None
    usual: Usual
    reasons: list[Reason]
    #: The covariates that the next day's forecast uses.
    covariates: list[str]
    horizons: list[Horizon]
    shock_chances: list[ShockChance]
    #: The confidence level of the VaR and expected shortfall in `risk`.
    level: float
    risk: list[ImpactRisk]
    fan: Fan | None
    ranges: list[Range]
    levels: list[Level]
    position: Position | None
    storms: Storms
    record: Testing


def with_warnings(outlook: _Warned, warnings: Sequence[str]) -> _Warned:
    """An outlook, or its row in a list, with further warnings, which are cautions as well."""
    added = {
        key: list(dict.fromkeys([*outlook[key], *warnings])) for key in ("cautions", "warnings")
    }
    return cast(_Warned, {**outlook, **added})
