"""Every arrival model fitted to the whole series."""

from vixtail.data.cleaning import clip_levels
from vixtail.forecasting.in_sample import compare_models
from vixtail.forecasting.shock_models.base import MODELS
from vixtail.jumps.families import Fit
from vixtail.pipeline.job import Job, run
from vixtail.risk.annual import LEVEL
from vixtail.shocks import ShockRule


def main(job: Job) -> None:
    found = compare_models(
        clip_levels(job.series("levels"), job.params.clip),
        ShockRule(**job.params.shocks),
        # One that needs the market is fitted by the rule mutual_excitation.
        [name for name in job.params.models if name in MODELS],
        Fit.from_record(job.record("jumps")["law"]).law,
        job.record("data")["days_per_year"],
        LEVEL,
        job.rng,
    )
    for fit in found.models[~found.models["converged"]].itertuples():
        job.log.warning("The %s fit: %s", fit.model, fit.note)
    job.write(
        models=found.models,
        parameters=found.parameters,
        probabilities=found.probabilities,
        residuals=found.residuals,
        states=found.regimes,
        risk=found.risk,
    )


run(main, optional=True)
