"""Moved to `vixtail.risk.regimes`."""

from vixtail.risk.regimes import *  # noqa: F403
