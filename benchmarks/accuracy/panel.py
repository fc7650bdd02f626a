"""The real series on which accuracy is measured. They are in `$VIXTAIL_DATA_DIR/panel`."""

import os
from pathlib import Path
from typing import NamedTuple

VOLATILITY = "Volatility indices"
GROUPS = {
    VOLATILITY: "VEWZ VIX3M VTLT VXAP VXD VXEEM VXGS",
    "Stock-index funds": "EWJ EWZ IWM SPY XLF QQQ-bars SPY-bars",
    "Stocks": "CAT KO PFE XOM",
    "Bonds, commodities and currencies": "FXE GLD HYG TLT USO BTC-bars dollar-bars gas-bars "
    "gold-bars silver-bars",
}


class Member(NamedTuple):
    """One file of the panel."""

    name: str
    group: str
    #: Every third file in the alphabet was kept out of the model's design; see docs/accuracy.md.
    held_out: bool

    @property
    def path(self) -> Path:
        return Path(os.environ["VIXTAIL_DATA_DIR"], "panel", f"{self.name}.csv")

    @property
    def side(self) -> str:
        """The direction that hurts."""
        return "up" if self.group == VOLATILITY else "down"

    @property
    def has_bars(self) -> bool:
        return self.name.endswith("-bars")


def members() -> list[Member]:
    """In alphabetical order."""
    groups = {name: group for group, names in GROUPS.items() for name in names.split()}
    ordered = sorted(groups, key=lambda name: f"{name}.csv".lower())
    return [Member(name, groups[name], place % 3 == 2) for place, name in enumerate(ordered)]
