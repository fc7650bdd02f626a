"""Decisions that rest on the models: portfolios, prices and hedges."""

from typing import TYPE_CHECKING

from vixtail.exports import lazy_exports

if TYPE_CHECKING:
    from .hedging import hedged_returns, risk_exposure
    from .mean_variance import robust_weights
    from .options import black_call, implied_volatility, option_prices, reweighted
    from .portfolio import LimitOutOfReach, cvar_weights, mean_variance_weights, worst_cvar
    from .rebalancing import Walk, largest_drawdown, walk_forward
    from .swaps import Swap, variance_swap
else:
    __getattr__, __dir__ = lazy_exports(__name__)

__all__ = [
    "LimitOutOfReach",
    "Swap",
    "Walk",
    "black_call",
    "cvar_weights",
    "hedged_returns",
    "implied_volatility",
    "largest_drawdown",
    "mean_variance_weights",
    "option_prices",
    "reweighted",
    "risk_exposure",
    "robust_weights",
    "variance_swap",
    "walk_forward",
    "worst_cvar",
]
