"""The distribution of the sum of the shocks, and risk measures on it."""

from typing import TYPE_CHECKING

from vixtail.exports import lazy_exports

if TYPE_CHECKING:
    from .behavioural import behavioural_value_at_risk
    from .distribution import Distribution
    from .importance import tail_probability
    from .model_risk import worst_expected_shortfall, worst_value_at_risk
    from .pricing import layer_premium
else:
    __getattr__, __dir__ = lazy_exports(__name__)

__all__ = [
    "Distribution",
    "behavioural_value_at_risk",
    "layer_premium",
    "tail_probability",
    "worst_expected_shortfall",
    "worst_value_at_risk",
]
