"""What the rules hand their scripts under `params:`."""

from typing import Protocol, TypedDict

from vixtail.settings import (
    CleaningSettings,
    ExtremesSettings,
    HedgingSettings,
    JumpSettings,
    MutualSettings,
    OptionSettings,
    OutlookSettings,
    Period,
    PortfolioSettings,
    PricingSettings,
    SensitivitySettings,
    Settings,
    ShockSettings,
    SourceSettings,
    StressSettings,
    SwapSettings,
    TradableSettings,
)
from vixtail.types import Record, Side


class Names(TypedDict):
    """What the documents call the series and the market."""

    series: str
    market: str | None


class WalkSettings(TypedDict):
    """The settings that decide what each refit of a forecaster sees."""

    shocks: ShockSettings
    clip: float
    calendar: str
    training_years: int
    law: str


def walk_settings(settings: Settings) -> WalkSettings:
    """That part of a study's settings."""
    return {
        "shocks": settings["shocks"],
        "clip": settings["cleaning"]["clip"],
        "calendar": settings["cleaning"]["calendar"],
        "training_years": settings["backtest"]["training_years"],
        "law": settings["backtest"]["law"],
    }


class Params(Protocol):
    """Every name that a script reads, which has one type in all rules.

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
    libraries: dict[str, str]
    market: str | None
    missing: dict[str, str]
    names: Names
    recipe: Record
    series_names: list[str]
    symbols: dict[str, bool]
