"""How the next trading day compares with a usual one. In doubt, it is never called calm."""

import math
from collections.abc import Iterator

import numpy as np

from vixtail.forecasting.fitted import Fitted
from vixtail.outlook import wording
from vixtail.outlook.shape import Grade, Position, ShockChance, Storms, Usual, Verdict

#: The least ratio of the risk to its usual level that earns each grade, riskiest first.
GRADES: dict[Grade, float] = {
    "much riskier": 2,
    "riskier": 1.25,
    "usual": 0.8,
    "calmer": 0.5,
    "much calmer": -math.inf,
}
# Fewer days may all lie within one crisis, which would then pass for the usual.
_FEWEST_DAYS = 200
_FROZEN_DAYS = 5
# In multiples of the threshold.
_LARGE_SHOCK = 2


def judge(
    fitted: Fitted, chance: ShockChance, position: Position | None, usual: Usual, storms: Storms
) -> tuple[Verdict, list[str]]:
    """The verdict on the next day, and the cautions that must stand beside it.

    It goes by the position's 95% VaR over the 95% quantile of its recent daily losses. Without a
    position, or if that quantile is no loss, it goes by the rate of shocks.
    """
    history, cautions = fitted.history, list(fitted.cautions)
    if storms["is_stormy"] and storms["record"] and wording.failed(storms["record"]):
        cautions.append(
            "The last five days were unusually volatile, and in the backtest the next day's 95% "
            f"VaR was {wording.fault(storms['record'])} on such stormy days."
        )
    var_ratio = None
    if position and position["usual"]["var_95"] > 0:
        var_ratio = position["losses"][0]["var_95"]["value"] / position["usual"]["var_95"]
    ratio = _rate_ratio(chance) if var_ratio is None else var_ratio
    grade = next(grade for grade, least in GRADES.items() if ratio >= least)
    # After a very large move, the figures cannot vouch even for a usual day.
    is_shaken = fitted.is_unprecedented or history.impacts[-1] >= _LARGE_SHOCK * history.threshold
    least = GRADES["riskier" if is_shaken else "usual"]
    if ratio < least:
        cautions += _reasons_against_calm(fitted, usual)

    day = "next trading day"
    if history.schedule.calendar:
        day += f" ({wording.weekday(chance['date'])})"
    if position and var_ratio is not None:
        evidence = _loss_sentence(position, usual)
    else:
        evidence = wording.how_risky([chance], usual, history.side, history.threshold)
    verdict = Verdict(grade=None, var_ratio=var_ratio, text="", evidence=evidence)
    if not fitted.model.follows_present:
        verdict["text"] = (
            f"The {fitted.model.name} model ignores recent moves, so it gives no verdict on the "
            f"{day}."
        )
    elif cautions and ratio < least:
        verdict["text"] = f"There is no verdict on the {day}, because of the cautions below."
    else:
        words = "about as risky as" if grade == "usual" else f"{grade} than"
        verdict["grade"], verdict["text"] = grade, f"The {day} looks {words} usual."
    return verdict, cautions


def _rate_ratio(chance: ShockChance) -> float:
    now, usual = (
        -math.log1p(-min(value or 0, 0.999))
        for value in (chance["conditional"], chance["unconditional"])
    )
    # Recent years without a shock are no reason to call a remote chance risky.
    return max(now, 1e-3) / max(usual, 1e-3)


def _reasons_against_calm(fitted: Fitted, usual: Usual) -> Iterator[str]:
    history = fitted.history
    if usual["days"] < _FEWEST_DAYS:
        yield f"The series has only {usual['days']} days, too few to show what is usual for it."
    if history.shocks[-1]:
        move = math.expm1(history.changes[-1])
        size = f"{'rise' if move > 0 else 'fall'} of {wording.loss_share(abs(move))}"
        yield f"The last move, a {size}, was a shock, and shocks tend to come in clusters."
    if not np.any(history.changes[-_FROZEN_DAYS:]):
        yield (
            f"The close has not changed for {_FROZEN_DAYS} days or more, which lowers the "
            "forecast. Check that the series is still traded."
        )


def _loss_sentence(position: Position, usual: Usual) -> str:
    first, size = position["losses"][0], abs(position["value"])
    now, past = first["var_95"]["value"] / size, position["usual"]["var_95"] / size
    outcome = "losing more than" if now >= 0 else "gaining less than"
    sentence = (
        f"A {wording.direction(position['value'])} position has a 5% chance of {outcome} "
        f"{wording.loss_share(abs(now))} that day; the usual figure, over {usual['span']}, is "
        f"{wording.loss_share(past)}."
    )
    if (record := first["var_95"]["record"]) and wording.failed(record):
        sentence += f" In the backtest, this forecast was {wording.fault(record)}."
    return sentence
