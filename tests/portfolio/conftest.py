import numpy as np
import pandas as pd
import pytest

#: Of the daily changes of the made-up holdings, which are normal.
VOLATILITIES = np.array([0.01, 0.006, 0.03])
CORRELATIONS = np.array([[1, 0.2, -0.8], [0.2, 1, -0.1], [-0.8, -0.1, 1]])


@pytest.fixture(scope="session")
def covariance():
    return CORRELATIONS * np.outer(VOLATILITIES, VOLATILITIES)


@pytest.fixture(scope="session")
def closes(covariance):
    changes = np.random.default_rng(3).multivariate_normal(np.zeros(3), covariance, 1500)
    days = pd.bdate_range("2015-01-01", periods=len(changes))
    return pd.DataFrame(100 * np.exp(changes.cumsum(axis=0)), days, ["stock", "bond", "hedge"])
