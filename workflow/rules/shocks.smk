# Shocks, and the law of their size.


rule shocks:
    """Days on which the series moved by at least the threshold."""
    input:
        changes="results/{study}/data/changes.csv",
    output:
        shocks=exhibit(
            "results/{study}/shocks/shocks.csv",
            "3 Shocks and their sizes",
            "The date and size of each shock.",
        ),
        impacts="results/{study}/shocks/impacts.csv",
        summary="results/{study}/shocks/shocks.json",
    log:
        "results/{study}/logs/shocks.log",
    priority: EARLY
    threads: 1
    resources:
        **SHORT,
    params:
        quantile=setting("shocks", "quantile"),
        side=setting("shocks", "side"),
    script:
        "../../scripts/shocks.py"


rule jump_laws:
    """Each family fitted to the shock sizes by maximum likelihood, as in the paper."""
    input:
        shock_list="results/{study}/shocks/shocks.csv",
    output:
        fits=exhibit(
            "results/{study}/jumps/fits.csv",
            "3 Shocks and their sizes",
            "Jump laws fitted to the sizes, with AIC and KS.",
        ),
        chosen="results/{study}/jumps/jumps.json",
        density="results/{study}/jumps/density.csv",
    log:
        "results/{study}/logs/jump_laws.log",
    priority: EARLY
    threads: 1
    resources:
        **SHORT,
    params:
        families=setting("jumps", "families"),
        law=setting("jumps", "law"),
    script:
        "../../scripts/jump_laws.py"


rule excess_laws:
    """The fair comparison: every family starts at the threshold."""
    input:
        shock_list="results/{study}/shocks/shocks.csv",
        shocks="results/{study}/shocks/shocks.json",
        data="results/{study}/data/data.json",
    output:
        fits=exhibit(
            "results/{study}/jumps/excess_fits.csv",
            "3 Shocks and their sizes",
            "Jump laws fitted to the excesses, and the risk each implies.",
        ),
        chosen="results/{study}/jumps/excess.json",
        curves="results/{study}/jumps/excess_curves.csv",
    log:
        "results/{study}/logs/excess_laws.log",
    threads: 1
    resources:
        **SHORT,
    params:
        families=setting("jumps", "excess_families"),
    script:
        "../../scripts/excess_laws.py"


rule goodness_of_fit:
    """KS and Anderson–Darling p-values of every fitted law, by parametric bootstrap."""
    input:
        shock_list="results/{study}/shocks/shocks.csv",
        shocks="results/{study}/shocks/shocks.json",
    output:
        tests=exhibit(
            "results/{study}/jumps/goodness.csv",
            "3 Shocks and their sizes",
            "Bootstrap p-values of the KS and Anderson–Darling tests.",
        ),
    log:
        "results/{study}/logs/goodness_of_fit.log",
    threads: 1
    resources:
        **LONG,
    params:
        families=setting("jumps", "families"),
        excess_families=setting("jumps", "excess_families"),
        resamples=setting("uncertainty", "resamples"),
        seed=setting("seed"),
    script:
        "../../scripts/goodness_of_fit.py"
