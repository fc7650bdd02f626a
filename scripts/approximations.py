"""Tail probabilities by approximation and by sampling, and the exponential-jump density."""

import numpy as np
import pandas as pd

from vixtail.pipeline.job import Job, run
from vixtail.risk import approximations
from vixtail.risk.annual import AnnualModel
from vixtail.risk.approximations import one_big_jump_probability
from vixtail.risk.importance import tail_probability

PROBABILITIES = (1e-2, 1e-3, 1e-4, 1e-6)
DRAWS = 40_000
EXPECTED_COUNTS = (1, 5, 20, 100)


def main(job: Job) -> None:
    model = AnnualModel.from_record(job.record("cpp"))
    rows = []
    for probability in PROBABILITIES:
        x = model.year.value_at_risk(1 - probability)
        sampled = tail_probability(x, model.rate, model.fit.law, DRAWS, job.rng)
        rows.append(
            {
                "probability": probability,
                "x": x,
                "one_jump_ratio": one_big_jump_probability(x, model.rate, model.fit.law)
                / probability,
                "sampled_ratio": sampled.probability / probability,
                "sampled_ratio_se": sampled.standard_error / probability,
                "variance_reduction": sampled.variance_reduction,
                "draws": DRAWS,
            }
        )
    job.write(tail=rows, exponential=pd.concat(map(unit_jump_densities, EXPECTED_COUNTS)))


def unit_jump_densities(count: int) -> pd.DataFrame:
    spread = 4 * np.sqrt(2 * count)
    x = np.linspace(max(count - spread, 1e-6), count + spread, 150)
    exact, normal = (
        approximations.exponential_density(x, count, 1),
        approximations.exponential_normal_density(x, count, 1),
    )
    return pd.DataFrame({"expected_count": count, "x": x, "exact": exact, "normal": normal})


run(main, optional=True)
