"""Risk under changed assumptions, and the change at which a limit is breached."""

import math
from collections.abc import Mapping, Sequence

from scipy import optimize

from vixtail.arrivals.poisson import Poisson
from vixtail.errors import InputError
from vixtail.risk.annual import LEVEL, AnnualModel
from vixtail.risk.compound import Compound
from vixtail.settings import Scenario
from vixtail.types import Record

_MULTIPLIERS_SEARCHED = (1e-3, 1e3)


def stressed(model: AnnualModel, rate: float = 1, size: float = 1, event: float = 0) -> Record:
    """A year's risk with the rate and the sizes multiplied, and one given event added.

    VaR and expected shortfall are homogeneous and translation invariant, so size and event act on
    them directly.
    """
    if not size > 0:
        raise InputError(f"The multiplier of the sizes must be above 0, not {size}.")
    risk = AnnualModel(model.rate * rate, model.fit).risk()
    return {name: size * value + event for name, value in risk.items()}


def scenario_rows(
    baseline: AnnualModel,
    regimes: Mapping[str, tuple[str, AnnualModel]],
    scenarios: Sequence[Scenario],
) -> list[Record]:
    """A year's risk at the baseline and in each scenario. `regimes` has labels and models by name.

    A scenario may name the regime "worst", which is the one with the largest expected shortfall.
    """
    if regimes:
        worst = max(regimes.values(), key=lambda regime: regime[1].risk()["cvar95"])
        regimes = {"worst": worst, **regimes}
    rows: list[Record] = []
    for scenario in [Scenario(label="Baseline"), *scenarios]:
        row = {"label": scenario["label"]}
        if "regime" in scenario and scenario["regime"] not in regimes:
            rows.append({**row, "note": "its regime has no fit"})
            continue
        regime, model = regimes.get(scenario.get("regime", ""), (None, baseline))
        changes = scenario.get("rate", 1), scenario.get("size", 1), scenario.get("event", 0)
        rows.append({**row, "regime": regime, **stressed(model, *changes), "note": None})
    return rows


def breaching_multipliers(model: AnnualModel, limit: float) -> Record:
    """The multipliers of the size alone and the rate alone that give a shortfall of `limit`.

    Each is None where no multiplier does; the rate's is sought from 0.001 to 1,000.
    """
    if not limit > 0:
        raise InputError(f"The limit must be above 0, not {limit}.")
    baseline = model.year.expected_shortfall(LEVEL)
    if not 0 < baseline < math.inf:
        return {"size": None, "rate": None}

    def overshoot(log_multiplier: float) -> float:
        arrivals = Poisson(model.rate * math.exp(log_multiplier))
        return Compound(arrivals, model.fit.law).aggregate().expected_shortfall(LEVEL) - limit

    low, high = map(math.log, _MULTIPLIERS_SEARCHED)
    # Expected shortfall is at least the mean, which bounds the answer and spares a search among
    # huge rates.
    high = min(high, math.log(limit / model.year.mean()))
    rate = None
    if low < high and overshoot(low) < 0 < overshoot(high):
        rate = math.exp(optimize.brentq(overshoot, low, high, xtol=1e-6))
    return {"size": limit / baseline, "rate": rate}
