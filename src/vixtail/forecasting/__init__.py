"""The fitted models and forecasts that `vixtail.fit` leads to."""

from typing import TYPE_CHECKING

from vixtail.exports import lazy_exports

if TYPE_CHECKING:
    from .fitted import Fitted
    from .forecast import Forecast
    from .sample import Sample
else:
    __getattr__, __dir__ = lazy_exports(__name__)

__all__ = ["Fitted", "Forecast", "Sample"]
