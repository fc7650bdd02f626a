"""Stormy days, which are scored apart since an average over all days hides a slow model."""

import pandas as pd

from vixtail.types import Booleans, Floats

STORM_DAYS, USUAL_DAYS, STORM_FACTOR = 5, 750, 2.5
# A young series is compared with the days that it has, from this many.
_FEWEST_USUAL_DAYS = 100


def stormy_days(changes: Floats) -> Booleans:
    """For each day, whether it is stormy, which is known at the close before it.

    A stormy day follows five days whose root mean square change is over 2.5 times the standard
    deviation of the 750 days before them.
    """
    earlier = pd.Series(changes).shift(1)
    recent = (earlier**2).rolling(STORM_DAYS).mean()
    usual = earlier.shift(STORM_DAYS).rolling(USUAL_DAYS, _FEWEST_USUAL_DAYS).var()
    return (recent > STORM_FACTOR**2 * usual).to_numpy()
