"""Bootstrap p-values for every fitted jump distribution."""

from vixtail.jumps.goodness import bootstrap_p_values
from vixtail.jumps.selection import compare_laws
from vixtail.pipeline.job import Job, run


def main(job: Job) -> None:
    sizes, threshold = job.series("shock_list").to_numpy(), job.record("shocks")["threshold"]
    rows = []
    for fitted_to, names, shift in (
        ("sizes", job.params.families, 0.0),
        ("excesses", job.params.excess_families, threshold),
    ):
        for name, fit in compare_laws(sizes, names, shift).fits.items():
            if shift and fit.family.sets_own_minimum and name in job.params.families:
                continue  # the same fit as to the sizes
            tests = bootstrap_p_values(fit, sizes[sizes > shift], job.params.resamples, job.rng)
            rows.append(
                {"fitted_to": fitted_to, "family": name, "label": fit.family.label, **tests}
            )
    job.write(tests=rows)


run(main, optional=True)
