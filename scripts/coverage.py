"""Coverage of the intervals, for the whole series and for its shortest fitted regime."""

from vixtail.arrivals.hawkes import Hawkes
from vixtail.errors import TooFewData
from vixtail.jumps.families import Fit
from vixtail.pipeline.job import Job, run
from vixtail.shocks import ShockRule
from vixtail.uncertainty.coverage import LEAST_COVERAGE, CoverageCheck, clustered_moves

# The truth is read from the whole simulation, so that is long even where the samples are few.
FEWEST_LENGTHS = 100


def main(job: Job) -> None:
    shocks, fit = job.record("shocks"), Fit.from_record(job.record("jumps")["law"])
    moves = ShockRule(shocks["quantile"], shocks["side"]).moves(job.series("changes")).to_numpy()
    days, samples, draws = len(moves), job.params.samples, job.params.resamples
    timing, calm = fitted_timing(job), moves[moves < shocks["threshold"]]
    simulated = clustered_moves(timing, fit, calm, days * max(samples, FEWEST_LENGTHS), job.rng)
    days_per_year = job.record("data")["days_per_year"]
    check = CoverageCheck(
        simulated, days, samples, shocks["quantile"], fit.family.name, days_per_year
    )
    rows = [check.whole(draws, job.rng)]
    for length in job.table("regimes").query("fitted")["days"].nsmallest(1):
        try:
            rows.append(check.period(length, job.params.min_shocks, draws, job.rng))
        except TooFewData as error:
            job.log.warning("The coverage in %d days is not checked. %s", length, error)
    design = {"branching_ratio": timing.branching_ratio, "least": LEAST_COVERAGE}
    job.write(coverage=[dict.fromkeys(rows[0]) | row | design for row in rows])


def fitted_timing(job: Job) -> Hawkes:
    """The fitted Hawkes process or, if that fit failed, independent shocks."""
    hawkes = job.record("hawkes")
    if not hawkes["converged"]:
        return Hawkes(hawkes["shocks"] / hawkes["days"], 0, 1)
    return Hawkes(hawkes["baseline"], hawkes["branching_ratio"] * hawkes["decay"], hawkes["decay"])


run(main, optional=True)
