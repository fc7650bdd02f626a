"""Confidence intervals for the yearly risk, their coverage, and its sensitivity to settings."""

from typing import TYPE_CHECKING

from vixtail.exports import lazy_exports

if TYPE_CHECKING:
    from .intervals import ShockSample
else:
    __getattr__, __dir__ = lazy_exports(__name__)

__all__ = ["ShockSample"]
