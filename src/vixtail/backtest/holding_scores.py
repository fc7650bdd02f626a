"""The scores of the forecasts in `holdings`: a row for each model, horizon and quantity."""

import numpy as np
import pandas as pd
from scipy import stats

from vixtail.backtest.calibration import christoffersen, du_escanciano, kupiec, traffic_light
from vixtail.backtest.comparison import diebold_mariano
from vixtail.backtest.forecasts import entrant_labels
from vixtail.backtest.holdings import SHORTFALL_LEVEL
from vixtail.backtest.scores import FEWEST_WINDOWS
from vixtail.forecasting.registry import DEFAULT_MODEL
from vixtail.types import Floats, Record

#: The Basel rules count the breaches of a 99% VaR over this many days.
BASEL_DAYS = 250
COLUMNS = [
    *("model", "label", "horizon", "quantity", "n"),
    *("breaches_95", "expected_95", "kupiec_95_p", "breaches_99", "expected_99", "kupiec_99_p"),
    *("christoffersen_99_p", "shortfall_ratio", "shortfall_p", "pit_ks_p", "fz_loss", "fz_dm_p"),
    *("zone", "green_years", "yellow_years", "red_years"),
]


def fissler_ziegel(var: Floats, shortfall: Floats, observed: Floats, level: float) -> Floats:
    """(y − VaR)⁺ / ((1 − level) ES) + VaR / ES + log ES − 1, for a loss y and a positive ES.

    Its mean is least at the true pair, and its differences do not depend on the unit of loss.
    """
    excess = np.maximum(observed - var, 0) / (1 - level)
    return (excess + var) / shortfall + np.log(shortfall) - 1


def score_holdings(holdings: pd.DataFrame) -> pd.DataFrame:
    """Breaches, tests of calibration, the Basel zones and the Fissler–Ziegel loss.

    `fz_dm_p` compares each rival with the default model. A test that needs more windows is NaN.

    Parameters
    ----------
    holdings
        That table of `walk_forward`, or some of its rows.

    Returns
    -------
    pandas.DataFrame
        A row for each model, horizon and quantity.

    Examples
    --------
    >>> from arch.data import vix
    >>> from vixtail.backtest.design import Design
    >>> from vixtail.backtest.forecasts import Questions, walk_forward
    >>> from vixtail.shocks import ShockRule
    >>> closes = vix.load()["vix"].dropna()
    >>> design = Design(ShockRule(0.95), clip=0, training_years=3)
    >>> walk = walk_forward(closes, design, ["historical"], Questions(holding_horizons=[1]))
    >>> score_holdings(walk.holdings)["quantity"].tolist()
    ['long', 'short']
    """
    rows, labels = [], entrant_labels()
    for (horizon, quantity), table in holdings.groupby(["horizon", "quantity"]):
        by_model = dict(iter(table.sort_values("start", kind="stable").groupby("model")))
        losses = {}
        # Where even the worst outcomes are gains, the loss is not defined.
        if (table["shortfall_975"] > 0).all():
            for name, own in by_model.items():
                columns = own[["var_975", "shortfall_975", "observed"]].to_numpy().T
                losses[name] = fissler_ziegel(columns[0], columns[1], columns[2], SHORTFALL_LEVEL)
        for name in table["model"].unique():
            row = {"model": name, "label": labels[name], "horizon": horizon, "quantity": quantity}
            row |= _calibration(by_model[name]) | _basel(by_model[name], horizon)
            if losses:
                row["fz_loss"] = losses[name].mean()
            if DEFAULT_MODEL in losses and name != DEFAULT_MODEL and row["n"] >= FEWEST_WINDOWS:
                row["fz_dm_p"] = diebold_mariano(losses[name], losses[DEFAULT_MODEL])[1]
            rows.append(row)
    return pd.DataFrame(rows, columns=COLUMNS)


def _calibration(own: pd.DataFrame) -> Record:
    values: Record = {"n": len(own)}
    for percent in (95, 99):
        breaches = (own["observed"] > own[f"var_{percent}"]).to_numpy()
        values[f"breaches_{percent}"] = breaches.sum()
        values[f"expected_{percent}"] = len(own) * (100 - percent) / 100
        if len(own) >= FEWEST_WINDOWS:
            values[f"kupiec_{percent}_p"] = kupiec(breaches, percent / 100)
    if (own["shortfall_975"] > 0).all():
        excess = (own["observed"] - own["var_975"]).clip(lower=0) / (1 - SHORTFALL_LEVEL)
        values["shortfall_ratio"] = ((own["var_975"] + excess) / own["shortfall_975"]).mean()
    if len(own) >= FEWEST_WINDOWS:
        values["christoffersen_99_p"] = christoffersen(breaches, 0.99)[1]
        values["shortfall_p"] = du_escanciano(own["pit"].to_numpy(), SHORTFALL_LEVEL)
        values["pit_ks_p"] = stats.kstest(own["pit"], "uniform").pvalue
    return values


def _basel(own: pd.DataFrame, horizon: int) -> Record:
    """The zone of the whole record and, for one day, of each year counted back from the end."""
    breaches = (own["observed"] > own["var_99"]).to_numpy()
    values: Record = {"zone": traffic_light(breaches, 0.99)} if len(own) >= FEWEST_WINDOWS else {}
    if horizon == 1:
        years = breaches[len(breaches) % BASEL_DAYS :].reshape(-1, BASEL_DAYS)
        zones = [traffic_light(year, 0.99) for year in years]
        values |= {f"{zone}_years": zones.count(zone) for zone in ("green", "yellow", "red")}
    return values
