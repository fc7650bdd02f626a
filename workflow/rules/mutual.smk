# Shocks of the series and falls of the market, together.


rule mutual_excitation:
    """The branching matrix of the series' shocks and the market's falls, and their joint total."""
    input:
        impacts="results/{study}/shocks/impacts.csv",
        market="results/{study}/data/market.csv",
        data="results/{study}/data/data.json",
    output:
        branching=exhibit(
            "results/{study}/arrivals/branching.csv",
            "7 Arrivals",
            "How the series' shocks and the market's falls excite each other.",
        ),
        mutual="results/{study}/arrivals/mutual.json",
    log:
        "results/{study}/logs/mutual_excitation.log",
    threads: 1
    resources:
        **SHORT,
    params:
        mutual=lambda wildcards: plan.setting(wildcards.study).get("mutual", {}),
        market=lambda wildcards: plan.names(wildcards.study)["market"],
        seed=setting("seed"),
    script:
        "../../scripts/mutual_excitation.py"
