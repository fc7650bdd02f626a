"""Models of the daily changes: tests of stationarity, ARIMA and the GARCH family."""

from typing import TYPE_CHECKING

from vixtail.exports import lazy_exports

if TYPE_CHECKING:
    from .arima import select_arima
    from .garch import fit_variance_models
    from .stationarity import unit_root_tests
else:
    __getattr__, __dir__ = lazy_exports(__name__)

__all__ = ["fit_variance_models", "select_arima", "unit_root_tests"]
