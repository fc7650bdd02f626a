# The compound Poisson model of a year.


rule compound:
    """Moments, VaR and CVaR of a year's total impact, exactly and by simulation."""
    input:
        shock_list="results/{study}/shocks/shocks.csv",
        impacts="results/{study}/shocks/impacts.csv",
        shocks="results/{study}/shocks/shocks.json",
        jumps="results/{study}/jumps/jumps.json",
        data="results/{study}/data/data.json",
    output:
        model=exhibit(
            "results/{study}/risk/compound.json",
            "4 Risk",
            "The fitted model with its moments, VaR and CVaR.",
        ),
        levels=exhibit(
            "results/{study}/risk/levels.csv",
            "4 Risk",
            "Exact VaR and CVaR by level, and the normal approximation.",
        ),
        density="results/{study}/risk/density.csv",
        simulated="results/{study}/risk/simulated.csv",
        paths="results/{study}/risk/paths.csv",
    log:
        "results/{study}/logs/compound.log",
    threads: 1
    resources:
        **SHORT,
    params:
        draws=setting("risk", "draws"),
        levels=setting("risk", "levels"),
        seed=setting("seed"),
    script:
        "../../scripts/compound.py"


rule approximations:
    """Tail probabilities by one big jump and by importance sampling; exponential jumps."""
    input:
        cpp="results/{study}/risk/compound.json",
    output:
        tail=exhibit(
            "results/{study}/risk/tail_probabilities.csv",
            "4 Risk",
            "Approximate and sampled tail probabilities beside exact ones.",
        ),
        exponential="results/{study}/risk/exponential.csv",
    log:
        "results/{study}/logs/approximations.log",
    threads: 1
    resources:
        **SHORT,
    params:
        seed=setting("seed"),
    script:
        "../../scripts/approximations.py"
