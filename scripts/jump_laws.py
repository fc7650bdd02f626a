"""Fit each family of distributions to the shock sizes, and choose one."""

import numpy as np
import pandas as pd

from vixtail.jumps.families import fit_law
from vixtail.jumps.selection import compare_laws
from vixtail.pipeline.job import Job, run
from vixtail.result_types import JumpsResult


def main(job: Job) -> None:
    sizes = job.series("shock_list").to_numpy()
    comparison = compare_laws(sizes, job.params.families)
    fit = comparison.best if job.params.law == "best" else fit_law(job.params.law, sizes)
    job.log.info("The headline uses the %s law.", fit.family.label)
    grid = np.linspace(sizes.min(), sizes.max(), 200)
    job.write(
        fits=comparison.table,
        chosen=JumpsResult(best=comparison.best.family.name, law=fit.to_record()),
        density=pd.DataFrame({"size": grid, "density": fit.law.pdf(grid)}),
    )


run(main)
