"""Small tail probabilities of a compound Poisson sum, by adaptive importance sampling.

Exponential tilting does not exist for heavy tails, so the proposal is a mixture. Every part speeds
up the arrivals by a factor m, which gives it the density e^(−(m−1)λ) m^N against the model. It may
then do one of two things:

- add one jump above a cut c, the way heavy tails reach x. This multiplies the density by
  N_c / (mλ P(J > c)), where N_c counts the jumps above c;
- divide the jumps' hazard by m, the way light tails reach x. This multiplies it by
  m^−N exp((1 − 1/m) ΣH(J)), where H = −log P(J > ·).

The model itself keeps a fixed share of the mixture, which bounds every weight.
"""

from dataclasses import dataclass

import numpy as np

from vixtail.errors import FitError
from vixtail.types import Floats, Law

_DEFENSIVE_SHARE = 0.05
_SPEED_UPS_IN_SD = (0, 1, 2, 4, 7)
_CUTS_AS_SHARE_OF_GAP = (0.1, 0.25, 0.5, 0.7, 0.85, 1.0)
_PILOT_ROUNDS = 4
# A part's kind is one of these two, or else the index of its cut.
_PLAIN, _TWISTED = -2, -1


@dataclass(frozen=True)
class TailEstimate:
    """P(S > x), and how many times smaller its variance is than plain simulation's."""

    probability: float
    standard_error: float
    variance_reduction: float


def tail_probability(
    x: float, count: float, jumps: Law, draws: int, rng: np.random.Generator
) -> TailEstimate:
    """Estimate a small P(S > x) for a compound Poisson sum S, by importance sampling.

    Pilot rounds set the proposal by the cross-entropy method. The estimate uses fresh draws alone,
    so it is unbiased.

    Parameters
    ----------
    x
        The total to exceed.
    count
        The expected number of jumps.
    jumps
        A frozen `scipy.stats` distribution of one jump.
    draws
        The number of draws for the estimate. The pilot rounds take as many again.
    rng
        A NumPy generator.

    Returns
    -------
    TailEstimate
        With the `probability`, its `standard_error` and the `variance_reduction`.

    References
    ----------
    Rubinstein and Kroese (2004). The Cross-Entropy Method. Springer.

    Examples
    --------
    >>> from scipy import stats
    >>> found = tail_probability(1000, 10, stats.pareto(2.5), 5000, np.random.default_rng(1))
    >>> print(f"{found.probability:.0e}")
    3e-07
    """
    proposal = _Proposal(x, count, jumps)
    shares = np.full(len(proposal.speeds), 1 / len(proposal.speeds))
    for _ in range(_PILOT_ROUNDS):
        weights, responsibilities = proposal.draw(shares, draws // _PILOT_ROUNDS, rng)
        if weights.any():
            shares = (1 - _DEFENSIVE_SHARE) * (weights @ responsibilities) / weights.sum()
            shares[0] += _DEFENSIVE_SHARE
    weights, _ = proposal.draw(shares, draws, rng)
    if not weights.any():
        raise FitError(f"No draw reached {x:.4g}. Use more draws or a less extreme threshold.")
    probability, variance = float(weights.mean()), float(weights.var(ddof=1))
    return TailEstimate(
        probability, (variance / draws) ** 0.5, probability * (1 - probability) / variance
    )


class _Proposal:
    """Every pairing of a speed-up with plain jumps, twisted jumps or a cut. Part 0 is the model."""

    def __init__(self, x: float, count: float, jumps: Law) -> None:
        self.x, self.count, self.jumps = x, count, jumps
        # How far one large jump must carry an ordinary year to reach x.
        gap = max(x - count * float(jumps.median()), x / 10)
        beyond = jumps.sf(gap * np.array(_CUTS_AS_SHARE_OF_GAP))
        self.cut_hazards = -np.log(beyond[beyond > 1e-100])
        kinds = np.arange(_PLAIN, len(self.cut_hazards))
        speeds = 1 + np.array(_SPEED_UPS_IN_SD) / np.sqrt(max(count, 1))
        self.speeds, self.kinds = np.repeat(speeds, len(kinds)), np.tile(kinds, len(speeds))
        self.twists = np.where(self.kinds == _TWISTED, self.speeds, 1)

    def draw(self, shares: Floats, draws: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Each draw's weight (0 unless S > x), and the chance that each part produced it."""
        part = rng.choice(len(shares), draws, p=shares)
        path = np.repeat(np.arange(draws), rng.poisson(self.speeds[part] * self.count))
        hazards = rng.exponential(self.twists[part[path]])
        boosted = np.flatnonzero(self.kinds[part] >= 0)
        added = self.cut_hazards[self.kinds[part[boosted]]] + rng.exponential(size=len(boosted))
        path, hazards = np.concatenate([path, boosted]), np.concatenate([hazards, added])

        log_ratios = (
            np.outer(np.bincount(path, minlength=draws), np.log(self.speeds / self.twists))
            + np.outer(np.bincount(path, hazards, draws), 1 - 1 / self.twists)
            - (self.speeds - 1) * self.count
        )
        ratios = np.exp(np.minimum(log_ratios, 300))
        for kind, cut in enumerate(self.cut_hazards):
            above = np.bincount(path[hazards >= cut], minlength=draws)
            parts = self.kinds == kind
            ratios[:, parts] *= np.outer(above, np.exp(cut) / (self.speeds[parts] * self.count))
        mixture = ratios @ shares
        exceeds = np.bincount(path, self.jumps.isf(np.exp(-hazards)), draws) > self.x
        return exceeds / mixture, ratios * shares / mixture[:, None]
