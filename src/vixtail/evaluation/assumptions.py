"""Moved to `vixtail.replication.assumptions`."""

import sys

from vixtail.replication import assumptions
from vixtail.replication.assumptions import *  # noqa: F403

# One module under both names, so that a constant changed through either takes effect.
sys.modules[__name__] = assumptions
