# Clustered arrivals: the fits.


rule arrival_fits:
    """Every arrival model fitted to the whole series, on one likelihood."""
    input:
        levels="results/{study}/data/levels.csv",
        jumps="results/{study}/jumps/jumps.json",
        data="results/{study}/data/data.json",
    output:
        models=exhibit(
            "results/{study}/arrivals/models.csv",
            "7 Arrivals",
            "Likelihood, AIC and time-rescaling test of each arrival model.",
        ),
        parameters=exhibit(
            "results/{study}/arrivals/parameters.csv",
            "7 Arrivals",
            "Parameters of each arrival model.",
        ),
        probabilities="results/{study}/arrivals/probabilities.csv",
        residuals="results/{study}/arrivals/rescaled.csv",
        states="results/{study}/arrivals/states.csv",
        risk=exhibit(
            "results/{study}/arrivals/risk.csv",
            "7 Arrivals",
            "A year's risk under each arrival model.",
        ),
    log:
        "results/{study}/logs/arrival_fits.log",
    threads: 1
    resources:
        **LONG,
    params:
        models=setting("arrivals", "models"),
        shocks=setting("shocks"),
        clip=setting("cleaning", "clip"),
        seed=setting("seed"),
    script:
        "../../scripts/arrival_fits.py"


rule jang_oh:
    """Jang and Oh's numerical example, computed exactly, beside their published values."""
    output:
        measures=exhibit(
            "results/{study}/jang_oh/measures.csv",
            "7 Arrivals",
            "VaR and TCE of five compound processes, computed and published.",
        ),
        densities="results/{study}/jang_oh/densities.csv",
        paths="results/{study}/jang_oh/paths.csv",
    log:
        "results/{study}/logs/jang_oh.log",
    threads: 1
    resources:
        **SHORT,
    params:
        claims=report_files("claims.yaml"),
        seed=setting("seed"),
    script:
        "../../scripts/jang_oh.py"
