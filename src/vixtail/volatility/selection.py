"""Choosing among fitted time-series models."""

import pandas as pd

from vixtail.errors import FitError, TooFewData

FEWEST_CHANGES = 250


def require_enough(changes: pd.Series) -> None:
    """Refuse a series on which a volatility model would be noise."""
    if len(changes) < FEWEST_CHANGES:
        raise TooFewData(
            f"The volatility models need {FEWEST_CHANGES} daily changes; "
            f"the series has {len(changes)}."
        )
    require_variation(changes)


def require_variation(series: pd.Series) -> None:
    """Refuse a series that is constant but for round-off."""
    if not series.std() > 1e-10 * series.abs().max():
        raise TooFewData("The series or its daily change is constant. Check the file and column.")


def lowest_bic(table: pd.DataFrame) -> pd.Series:
    """The row with the lowest BIC among the fits that converged."""
    converged = table[table["converged"] & table["bic"].notna()]
    if converged.empty:
        raise FitError(f"None of the {len(table)} candidate models converged on a sensible fit.")
    return converged.loc[converged["bic"].idxmin()]
