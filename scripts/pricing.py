"""Expected payoffs of contracts on the shocks in each period, on the same terms for all."""

import math

from vixtail.errors import TooFewData
from vixtail.pipeline.job import Job, run
from vixtail.risk.pricing import layer_premium, shock_variance
from vixtail.risk.regimes import fitted_parts, refit


def main(job: Job) -> None:
    settings, cpp = job.params.pricing, job.record("cpp")
    if math.isinf(cpp["mean"]):
        raise TooFewData(
            "The contracts are set in multiples of the mean impact, which is infinite."
        )
    retention = settings["retention"] * cpp["mean"]
    layer = [multiple * cpp["mean"] for multiple in settings["layer"]]
    corridor = [multiple * job.record("shocks")["threshold"] for multiple in settings["corridor"]]
    rows = []
    for name, label, part in fitted_parts(job.series("impacts"), job.table("regimes")):
        model = refit(part, cpp["law"]["family"], job.record("data")["days_per_year"])
        rows.append(
            {
                "regime": name,
                "label": label,
                "stop_loss": layer_premium(model.year, retention),
                "layer": layer_premium(model.year, *layer),
                "variance": shock_variance(model.rate, model.fit.law),
                "corridor_variance": shock_variance(model.rate, model.fit.law, *corridor),
            }
        )
    job.write(table=rows, terms={"retention": retention, "layer": layer, "corridor": corridor})


run(main, optional=True)
