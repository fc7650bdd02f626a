"""The walk-forward backtest.

`run` refits models on a series' past and tests their forecasts. `check_var` tests VaR figures that
came from any other system.
"""

from typing import TYPE_CHECKING

from vixtail.exports import lazy_exports

if TYPE_CHECKING:
    from .check import VarCheck, check_var
    from .result import Backtest
    from .running import run
else:
    __getattr__, __dir__ = lazy_exports(__name__)

__all__ = ["Backtest", "VarCheck", "check_var", "run"]
