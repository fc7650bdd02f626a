"""Moved to `vixtail.replication.holdout`."""

from vixtail.replication.holdout import *  # noqa: F403
