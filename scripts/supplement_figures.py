"""The supplement's figures."""

from matplotlib.figure import Figure

from vixtail.figures import arrivals, jumps, risk, smiles
from vixtail.pipeline.figures import write_figures
from vixtail.pipeline.job import Job, run


def main(job: Job) -> None:
    table = job.table

    def thresholds() -> Figure:
        shocks = job.record("shocks")
        return jumps.threshold_plots(
            table("threshold_curves"), shocks["threshold"], shocks["count"]
        )

    write_figures(
        job,
        exponential=lambda: risk.exponential_densities(table("exponential")),
        sensitivity=lambda: risk.sensitivity(table("sensitivity")),
        thresholds=thresholds,
        intensities=lambda: arrivals.intensities(table("probabilities"), table("arrival_models")),
        rescaling=lambda: arrivals.rescaling(table("rescaled"), table("arrival_models")),
        states=lambda: arrivals.states(table("states")),
        smiles=lambda: smiles.smiles(table("options")),
        return_levels=lambda: jumps.return_levels(table("return_levels"), table("extremal_index")),
    )


run(main)
