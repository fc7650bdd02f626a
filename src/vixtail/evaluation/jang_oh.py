"""Moved to `vixtail.replication.jang_oh`."""

from vixtail.replication.jang_oh import *  # noqa: F403
