"""The joint risk of several holdings, which `vixtail.fit_portfolio` leads to."""

from typing import TYPE_CHECKING

from vixtail.exports import lazy_exports

if TYPE_CHECKING:
    from .fitted import Portfolio, PortfolioForecast
else:
    __getattr__, __dir__ = lazy_exports(__name__)

__all__ = ["Portfolio", "PortfolioForecast"]
