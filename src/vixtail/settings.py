"""The types of a study's settings, and of the `params` that the rules give their scripts.

`config.yaml` explains each key. Each section has a class, and is a plain dict at run time.
A test holds them to the config's schema. Dates are ISO text.
"""

from typing import Literal, NotRequired, Protocol, TypedDict

from vixtail.types import Record, Side


class ReadOptions(TypedDict, total=False):
    """What settles an ambiguous file."""

    column: str | None
    date_order: Literal["dmy", "mdy", "ymd"] | None
    decimal: Literal[".", ","] | None
    duplicates: Literal["first", "last"] | None
    sheet: str | None


class SourceSettings(ReadOptions):
    """The part of `series` that decides which closes are read."""

    symbol: str | None
    file: str | None
    bundled: bool
    start: str | None
    end: str | None
    market: str | None
    date_column: NotRequired[str | None]
    timezone: NotRequired[str | None]


class SeriesSettings(SourceSettings):
    name: str | None
    fingerprint: str | None


class CleaningSettings(TypedDict):
    calendar: str
    drop_closed_days: NotRequired[bool]
    closes_only: NotRequired[bool]
    fill_weekdays: bool
    clip: float
    days_per_year: float | None


class VolatilitySettings(TypedDict):
    max_ar: int
    max_ma: int


class ShockSettings(TypedDict):
    quantile: float
    side: Side


class JumpSettings(TypedDict):
    families: list[str]
    law: str
    excess_families: list[str]


class RiskSettings(TypedDict):
    draws: int
    levels: list[float]


class Period(TypedDict):
    """A regime. Without a `start` or an `end` it runs to that end of the series."""

    name: str
    label: str
    start: str | None
    end: str | None


class RegimeSettings(TypedDict):
    periods: list[Period] | None
    min_shocks: int


class HoldoutSettings(TypedDict):
    test_start: str | None


class UncertaintySettings(TypedDict):
    resamples: int
    block_days: int
    coverage_samples: int
    coverage_resamples: int


class SensitivitySettings(TypedDict):
    quantiles: list[float]
    clips: list[float]


class ArrivalSettings(TypedDict):
    models: list[str]


class MutualSettings(TypedDict, total=False):
    quantile: float
    weight: float | None
    paths: int


class BacktestSettings(TypedDict):
    models: NotRequired[list[str]]
    training_years: int
    horizons: list[int]
    position_days: list[int]
    law: str


class OutlookSettings(TypedDict):
    model: str
    levels: list[float] | None
    position: float | None
    chance_days: list[int] | None
    risk_months: list[int]


class ExtremesSettings(TypedDict):
    blocks_per_year: int
    return_years: list[float]


class Scenario(TypedDict):
    label: str
    regime: NotRequired[str]
    rate: NotRequired[float]
    size: NotRequired[float]
    event: NotRequired[float]


class StressSettings(TypedDict):
    exposure: float
    limit: float | None
    scenarios: list[Scenario]


class ModelRiskSettings(TypedDict):
    resamples: int
    radii: list[float]


class BehaviouralSettings(TypedDict):
    deltas: list[float]


class PricingSettings(TypedDict):
    retention: float
    layer: list[float]
    corridor: list[float]


class PortfolioSettings(TypedDict):
    risk_aversion: float
    cash_rate: float
    standard_errors: list[float]


class Asset(ReadOptions):
    """A file with the closes of something that can be held."""

    file: str
    name: NotRequired[str]


class BoundedAsset(Asset, total=False):
    bounds: list[float | None]


class TradableSettings(TypedDict, total=False):
    assets: list[BoundedAsset]
    market: bool
    cash: bool
    bounds: list[float | None]
    standard_errors: float
    level: float
    radius: float
    cvar_limit: float | Literal["equal"] | None
    training_years: float
    rebalance_days: int
    cost: float


class Expiry(TypedDict):
    days: int
    forward: NotRequired[float | None]


class OptionSettings(TypedDict, total=False):
    expiries: list[Expiry]
    strikes: list[float] | None
    paths: int


class SwapSettings(TypedDict, total=False):
    days: int
    corridor: list[float | None] | None
    implied: str | None


class HedgingSettings(TypedDict, total=False):
    assets: list[Asset]
    market: bool
    most: float
    cost: float


class Author(TypedDict):
    name: str
    affiliation: NotRequired[str | None]


class DocumentSettings(TypedDict, total=False):
    title: str | None
    authors: list[str | Author]


class ArchiveSettings(TypedDict, total=False):
    include_data: bool
    statement: str | None


class LatexSettings(TypedDict):
    engine: Literal["auto", "bundled", "pdflatex", "tectonic"]


class Settings(TypedDict):
    """One study's settings. An older config may lack the sections that are not required."""

    seed: int
    series: SeriesSettings
    cleaning: CleaningSettings
    volatility: VolatilitySettings
    shocks: ShockSettings
    jumps: JumpSettings
    risk: RiskSettings
    regimes: RegimeSettings
    holdout: HoldoutSettings
    audit: bool
    jang_oh: bool
    uncertainty: UncertaintySettings
    sensitivity: SensitivitySettings
    arrivals: ArrivalSettings
    mutual: NotRequired[MutualSettings]
    backtest: BacktestSettings
    outlook: OutlookSettings
    extremes: ExtremesSettings
    stress: StressSettings
    model_risk: ModelRiskSettings
    behavioural: BehaviouralSettings
    pricing: PricingSettings
    portfolio: PortfolioSettings
    tradable: NotRequired[TradableSettings]
    options: NotRequired[OptionSettings]
    swaps: NotRequired[SwapSettings]
    hedging: NotRequired[HedgingSettings]
    document: NotRequired[DocumentSettings]
    manuscript: NotRequired[str | None]
    archive: NotRequired[ArchiveSettings]
    latex: LatexSettings


class WalkSettings(TypedDict):
    """The settings that decide what each refit of a forecaster sees."""

    shocks: ShockSettings
    clip: float
    calendar: str
    training_years: int
    law: str


def walk_settings(settings: Settings) -> WalkSettings:
    """The settings of a study that its walk-forward backtest depends on."""
    return {
        "shocks": settings["shocks"],
        "clip": settings["cleaning"]["clip"],
        "calendar": settings["cleaning"]["calendar"],
        "training_years": settings["backtest"]["training_years"],
        "law": settings["backtest"]["law"],
    }


class Names(TypedDict):
    """What the documents call the series and the market."""

    series: str
    market: str | None


class Params(Protocol):
    """Every name under a rule's `params` that a script reads, with its one type in all rules.

    A rule gives only those that its script needs, so that no other setting makes it rerun.
    """

    # Whole sections of the settings.
    settings: Settings
    series: SourceSettings
    cleaning: CleaningSettings
    shocks: ShockSettings
    jumps: JumpSettings
    sensitivity: SensitivitySettings
    mutual: MutualSettings
    outlook: OutlookSettings
    extremes: ExtremesSettings
    stress: StressSettings
    pricing: PricingSettings
    portfolio: PortfolioSettings
    tradable: TradableSettings
    options: OptionSettings
    swaps: SwapSettings
    hedging: HedgingSettings

    # Single settings.
    applies: bool
    block_days: int
    cash_rate: float
    clip: float
    deltas: list[float]
    draws: int
    end: str | None
    engine: str
    excess_families: list[str]
    families: list[str]
    fingerprint: str | None
    horizons: list[int]
    law: str
    levels: list[float]
    max_ar: int
    max_ma: int
    min_shocks: int
    models: list[str]
    periods: list[Period] | None
    position_days: list[int]
    quantile: float
    quantiles: list[float]
    radii: list[float]
    resamples: int
    samples: int
    seed: int
    side: Side
    symbol: str | None
    test_start: str | None

    # Put together by the rules.
    context: Record
    design: WalkSettings
    drawn_from: dict[str, list[str]]
    exhibits: dict[str, list[str]]
    libraries: dict[str, str]
    lineage: Record
    manuscript: str | None
    market: str | None
    missing: dict[str, str]
    names: Names
    recipe: Record
    series_names: list[str]
    symbols: dict[str, bool]
