# How far the headline figures can be trusted.


rule bootstrap:
    """Intervals for the tail index and the risk figures, overall and by regime."""
    input:
        changes="results/{study}/data/changes.csv",
        shocks="results/{study}/shocks/shocks.json",
        regimes="results/{study}/regimes/regimes.csv",
        jumps="results/{study}/jumps/jumps.json",
        data="results/{study}/data/data.json",
    output:
        intervals=exhibit(
            "results/{study}/uncertainty/intervals.csv",
            "6 Uncertainty",
            "95% intervals, overall and by regime.",
        ),
        headline="results/{study}/uncertainty/headline.json",
    log:
        "results/{study}/logs/bootstrap.log",
    threads: 1
    resources:
        **SHORT,
    params:
        resamples=setting("uncertainty", "resamples"),
        seed=setting("seed"),
    script:
        "../../scripts/bootstrap.py"


rule coverage:
    """How often those intervals hold the truth, on simulated clustered series."""
    input:
        changes="results/{study}/data/changes.csv",
        shocks="results/{study}/shocks/shocks.json",
        hawkes="results/{study}/assumptions/hawkes.json",
        jumps="results/{study}/jumps/jumps.json",
        data="results/{study}/data/data.json",
        regimes="results/{study}/regimes/regimes.csv",
    output:
        coverage=exhibit(
            "results/{study}/uncertainty/coverage.csv",
            "6 Uncertainty",
            "Coverage of the intervals in simulation.",
        ),
    log:
        "results/{study}/logs/coverage.log",
    threads: 1
    resources:
        **LONG,
    params:
        samples=setting("uncertainty", "coverage_samples"),
        resamples=setting("uncertainty", "coverage_resamples"),
        min_shocks=setting("regimes", "min_shocks"),
        seed=setting("seed"),
    script:
        "../../scripts/coverage.py"


rule sensitivity:
    """The headline under one changed choice at a time; Hill and mean-excess curves."""
    input:
        source="results/{study}/data/source.csv",
        closes="results/{study}/data/closes.csv",
        levels="results/{study}/data/levels.csv",
        changes="results/{study}/data/changes.csv",
        conditional="results/{study}/volatility/conditional.csv",
        data="results/{study}/data/data.json",
    output:
        table=exhibit(
            "results/{study}/uncertainty/sensitivity.csv",
            "6 Uncertainty",
            "The headline under one changed choice at a time.",
        ),
        curves="results/{study}/uncertainty/threshold_curves.csv",
    log:
        "results/{study}/logs/sensitivity.log",
    threads: 1
    resources:
        **SHORT,
    params:
        sensitivity=setting("sensitivity"),
        shocks=setting("shocks"),
        clip=setting("cleaning", "clip"),
        jumps=setting("jumps"),
    script:
        "../../scripts/sensitivity.py"
