"""What a VIX shock would cost a portfolio, and what past days would cost it if they came again."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from vixtail.data.cleaning import log_changes
from vixtail.errors import TooFewData
from vixtail.forecasting.covariates import aligned
from vixtail.forecasting.history import local_days
from vixtail.portfolio.history import JointHistory
from vixtail.shocks import FEWEST_SHOCKS, ShockRule
from vixtail.types import Floats, Record

#: The quantiles of past shocks' losses that make the range.
RANGE = (0.05, 0.95)
#: Below this share of the squared losses, the size of a shock explains little.
LITTLE = 0.25
_SHOCKS = ShockRule(0.95, "up")
_REPLAYED = 3


def vix_changes(history: JointHistory, vix: pd.Series) -> pd.Series:
    """The VIX's change in the logarithm on each of the portfolio's days, or NaN."""
    days = history.closes.index
    closes = pd.Series(aligned(vix.to_frame("vix"), local_days(days))["vix"], days)
    return log_changes(closes.where(days <= vix.index[-1]))


def shock_cost(history: JointHistory, vix: pd.Series) -> Record:
    """The loss on a typical VIX shock and on a doubling, from how the holdings moved on shock days.

    Each holding's change is regressed on the shock's size, without a constant. The range comes
    from the past shock days, each with all its moves rescaled to a shock of the size in question.

    Raises
    ------
    TooFewData
        If the portfolio's days hold fewer than ten shocks.
    """
    days, values = history.changes.index, history.values.to_numpy()
    own = log_changes(vix)[days[0] : days[-1]]
    changes = vix_changes(history, vix)[days]
    threshold = float(own.quantile(_SHOCKS.quantile))
    shocks = _SHOCKS.jumps(changes, threshold)
    if len(shocks) < FEWEST_SHOCKS:
        raise TooFewData(
            f"The cost of a VIX shock needs {FEWEST_SHOCKS} shocks on the portfolio's days, and "
            f"there are {len(shocks)}."
        )
    sizes, moves = shocks.to_numpy()[:, None], history.changes.loc[shocks.index].to_numpy()
    seen = history.observed.loc[shocks.index].notna().to_numpy()
    # Estimated moves count only for a holding that has seen too few shocks of its own.
    unseen = seen.sum(axis=0) < FEWEST_SHOCKS
    counts = seen | unseen
    slopes = (counts * sizes * moves).sum(axis=0) / (counts * sizes**2).sum(axis=0)
    whole = history.is_well_observed[shocks.index].to_numpy()
    if whole.sum() >= FEWEST_SHOCKS:
        shocks, sizes, moves = shocks[whole], sizes[whole], moves[whole]

    def loss(changes: Floats) -> Floats:
        return -np.expm1(changes) @ values

    def scenario(size: float) -> Record:
        low, high = np.quantile(loss(moves * size / sizes), RANGE).tolist()
        found = {"rise": float(np.expm1(size)), "loss": float(loss(slopes * size))}
        return found | {"low": low, "high": high, "seen": int((sizes >= size).sum())}

    errors, losses = loss(moves) - loss(slopes * sizes), loss(moves)
    explained = max(0.0, 1 - float(errors @ errors / (losses @ losses or 1)))
    return {
        "shocks": len(shocks),
        "first_shock": shocks.index[0],
        "last_shock": shocks.index[-1],
        "threshold": threshold,
        "typical": scenario(float(np.median(sizes))),
        "doubling": scenario(np.log(2)),
        "explained": explained,
        "explains_little": explained < LITTLE,
        "loss_per_impact": float(-slopes @ values),
        "slopes": pd.Series(slopes, history.values.index)[values != 0].to_dict(),
        "estimated": history.values.index[unseen].tolist(),
    }


def replays(
    history: JointHistory,
    vix: pd.Series | None,
    asked: Sequence[tuple[pd.Timestamp, pd.Timestamp]] = (),
) -> list[Record]:
    """Today's holdings on the largest VIX shocks, on their own worst days and on the `asked` spans.

    Where a holding has no closes, `loss` is None and `partial_loss` is that of the others.
    `stale` names the holdings that were shut, and for which older closes are used.
    """
    losses = -(np.expm1(history.observed) * history.values).sum(axis=1)
    is_whole = history.is_well_observed
    # Without its hedge, a portfolio's worst days would all lie before the hedge existed.
    worst = losses[is_whole].nlargest(_REPLAYED)
    partial = losses[~is_whole & ~(losses <= worst.max())].nlargest(1)
    days = {"worst day": [*worst.index, *partial.index]}
    changes = None if vix is None else vix_changes(history, vix)
    if changes is not None:
        days = {"VIX shock": changes.dropna().nlargest(_REPLAYED).index.tolist(), **days}
    spans = [(kind, day, day) for kind, found in days.items() for day in found]
    rows = []
    for kind, start, end in [*spans, *(("requested", *span) for span in asked)]:
        each = history.replay(start, end)
        missing = each.index[each.isna()].tolist()
        move = np.nan if changes is None else changes[start:end].sum(skipna=False)
        rows.append(
            {"kind": kind, "start": start, "end": end, "vix_change": float(np.expm1(move))}
            | {"loss": None if missing else float(each.sum()), "missing": missing}
            | {"partial_loss": float(each.sum()) if missing else None, "losses": each.to_dict()}
            | {"stale": history.stale(start, end)}
        )
    return rows
