"""Find the shocks: the days on which the series moved by at least the threshold."""

from vixtail.errors import TooFewData
from vixtail.pipeline.job import Job, run
from vixtail.result_types import ShocksResult
from vixtail.shocks import FEWEST_SHOCKS, ShockRule


def main(job: Job) -> None:
    changes = job.series("changes")
    rule = ShockRule(job.params.quantile, job.params.side)
    threshold = rule.threshold(changes)
    jumps = rule.jumps(changes, threshold)
    if len(jumps) < FEWEST_SHOCKS:
        raise TooFewData(
            f"{len(changes)} daily changes give {len(jumps)} shocks, and a report needs at least "
            f"{FEWEST_SHOCKS}. Use a longer series or a lower quantile."
        )
    job.log.info("%d of %d days moved by %.5f or more.", len(jumps), len(changes), threshold)
    summary: ShocksResult = {
        "quantile": rule.quantile,
        "side": rule.side,
        "days": len(changes),
        "count": len(jumps),
        "threshold": threshold,
        "mean_size": jumps.mean(),
        "largest": jumps.max(),
        "largest_date": jumps.idxmax(),
    }
    job.write(
        shocks=jumps.to_frame(),
        impacts=rule.impacts(changes, threshold).to_frame(),
        summary=summary,
    )


run(main)
