"""Made-up series with known structure, for the forecasters."""

import numpy as np
import pandas as pd


def dated(changes, start=20, freq="B"):
    dates = pd.date_range("2001-01-01", periods=len(changes) + 1, freq=freq, name="date")
    return pd.Series(start * np.exp(np.append(0, np.cumsum(changes))), dates, name="close")


def clustered_changes(days, seed):
    rng = np.random.default_rng(seed)
    log_volatility = np.zeros(days)
    for day in range(1, days):
        log_volatility[day] = 0.97 * log_volatility[day - 1] + rng.normal(0, 0.12)
    return 0.02 * np.exp(log_volatility) * rng.normal(size=days)


def with_market(days, seed):
    """Closes, and a market whose fall makes their next move larger."""
    market = np.random.default_rng([seed, 1]).normal(0, 0.01, days)
    changes = clustered_changes(days, seed) * np.exp(-40 * np.append(0, market[:-1]))
    return dated(changes), dated(market, 100).to_frame("market")
