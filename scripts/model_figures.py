"""The figures of the shocks' sizes and of the risk."""

from vixtail.figures import jumps, risk
from vixtail.pipeline.figures import write_figures
from vixtail.pipeline.job import Job, run


def main(job: Job) -> None:
    write_figures(
        job,
        sizes=lambda: jumps.sizes(
            job.series("shock_list"), job.table("jump_density"), job.record("cpp")["law"]["label"]
        ),
        excess=lambda: jumps.excess_fits(job.table("excess_curves"), job.table("excess_fits")),
        paths=lambda: risk.paths(job.table("paths")),
        annual=lambda: risk.annual(
            job.table("annual_density"), job.series("simulated"), job.record("cpp")
        ),
        regimes=lambda: risk.regimes(job.table("regimes"), job.record("cpp")),
        holdout=lambda: risk.holdout(job.table("holdout_density"), job.record("holdout")),
    )


run(main)
