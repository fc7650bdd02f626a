"""Paths of the adaptive model, on which each simulated day feeds the inputs of the next."""

import math

import numpy as np

from vixtail.forecasting.path_models.base import MOVE_LIMIT
from vixtail.forecasting.path_models.equation import Equation
from vixtail.forecasting.path_models.squares import LEAST_VARIANCE
from vixtail.forecasting.path_models.state import FEATURES, State
from vixtail.types import Floats

_OWN = len(FEATURES)


def simulate_moves(
    equation: Equation,
    state: State,
    first: Floats,
    calendar: Floats,
    widest: float,
    rng: np.random.Generator,
) -> Floats:
    """A row of moves for each day of `calendar`, from `first` on, and a column for each path.

    This is `Equation.predict` in single precision, with the scale held to `widest` and each move
    to twice the largest seen. The pull is not limited here, since it brings a wild path back.
    """
    days, paths, fit = len(calendar), len(first), equation.regression
    limit = MOVE_LIMIT * state.largest
    lowest, highest = (edge[:_OWN, None].astype(np.float32) for edge in (fit.lowest, fit.highest))
    slopes, mix = fit.slopes[:, :_OWN].astype(np.float32), equation.mix[:-1].astype(np.float32)
    constant = float(equation.mix[-1] + LEAST_VARIANCE * equation.mix.sum())
    shifts, log_factors = (fit.slopes[:, _OWN:] @ (calendar - fit.centre[_OWN:]).T).tolist()
    # Each path has its own error in the intercepts, which adds up over a long horizon.
    doubts = fit.level_errors[:, None] * rng.normal(size=(2, paths))
    intercepts = fit.intercepts + fit.slopes[:, _OWN:] @ fit.centre[_OWN:]
    intercepts = (intercepts[:, None] + doubts).astype(np.float32)

    # Each day's residuals are replaced by its moves.
    moves = equation.law.draw(days * paths, rng).reshape(days, paths)
    moves[0] = first
    state = state.spread_over(paths)
    for day in range(1, days):
        state.memory.advance(moves[day - 1])
        state.squares.advance(moves[day - 1])
        features, base = state.features()
        np.minimum(np.maximum(features, lowest, out=features), highest, out=features)
        location, log_scale = slopes @ features + intercepts
        scale = equation.blend(base, np.exp(log_scale), mix @ state.squares.means + constant)
        scale = np.minimum(scale * math.exp(log_factors[day]), widest)
        (base * (location + shifts[day]) + scale * moves[day]).clip(-limit, limit, out=moves[day])
    return moves
