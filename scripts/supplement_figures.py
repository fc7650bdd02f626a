"""The supplement's figures."""

from vixtail.figures import arrivals, jumps, risk, smiles
from vixtail.figures.style import to_pdfs
from vixtail.pipeline.job import Job, run


def main(job: Job) -> None:
    shocks, table = job.record("shocks"), job.table
    pdfs = to_pdfs(
        exponential=lambda: risk.exponential_densities(table("exponential")),
        sensitivity=lambda: risk.sensitivity(table("sensitivity")),
        thresholds=lambda: jumps.threshold_plots(
            table("threshold_curves"), shocks["threshold"], shocks["count"]
        ),
        intensities=lambda: arrivals.intensities(table("probabilities"), table("arrival_models")),
        rescaling=lambda: arrivals.rescaling(table("rescaled"), table("arrival_models")),
        states=lambda: arrivals.states(table("states")),
        smiles=lambda: smiles.smiles(table("options")),
        return_levels=lambda: jumps.return_levels(table("return_levels"), table("extremal_index")),
    )
    job.write(**pdfs)


run(main)
