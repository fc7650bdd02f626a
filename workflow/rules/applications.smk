# Answers for a risk analyst.


rule extremes:
    """Return levels, and the return periods of the largest days, from GEV and GPD fits."""
    input:
        levels="results/{study}/data/levels.csv",
        data="results/{study}/data/data.json",
    output:
        levels=exhibit(
            "results/{study}/applications/return_levels.csv",
            "9 Applications",
            "Return levels with bootstrap intervals.",
        ),
        days=exhibit(
            "results/{study}/applications/largest_days.csv",
            "9 Applications",
            "Return periods of the largest days.",
        ),
        fits="results/{study}/applications/extremes.json",
        stability=exhibit(
            "results/{study}/applications/extremal_index.csv",
            "9 Applications",
            "The extremal index and the longest return level, by threshold.",
        ),
    log:
        "results/{study}/logs/extremes.log",
    threads: 1
    resources:
        **LONG,
    params:
        extremes=setting("extremes"),
        quantiles=setting("sensitivity", "quantiles"),
        shocks=setting("shocks"),
        resamples=setting("uncertainty", "resamples"),
        seed=setting("seed"),
    script:
        "../../scripts/extremes.py"


rule stress:
    """Capital under each scenario, and the multipliers at which the limit is breached."""
    input:
        cpp="results/{study}/risk/compound.json",
        impacts="results/{study}/shocks/impacts.csv",
        regimes="results/{study}/regimes/regimes.csv",
        data="results/{study}/data/data.json",
    output:
        scenarios=exhibit(
            "results/{study}/applications/stress.csv",
            "9 Applications",
            "Capital and hedge multiplier by scenario.",
        ),
        breach="results/{study}/applications/reverse_stress.json",
    log:
        "results/{study}/logs/stress.log",
    threads: 1
    resources:
        **SHORT,
    params:
        stress=setting("stress"),
    script:
        "../../scripts/stress.py"


rule model_risk:
    """Worst-case VaR and expected shortfall over Wasserstein balls."""
    input:
        cpp="results/{study}/risk/compound.json",
        impacts="results/{study}/shocks/impacts.csv",
        data="results/{study}/data/data.json",
    output:
        table=exhibit(
            "results/{study}/applications/model_risk.csv",
            "9 Applications",
            "Worst-case VaR and expected shortfall by Wasserstein radius.",
        ),
        radius="results/{study}/applications/radius.json",
    log:
        "results/{study}/logs/model_risk.log",
    threads: 1
    resources:
        **LONG,
    params:
        resamples=setting("model_risk", "resamples"),
        radii=setting("model_risk", "radii"),
        block_days=setting("uncertainty", "block_days"),
        seed=setting("seed"),
    script:
        "../../scripts/model_risk.py"


rule behavioural:
    """VaR under probability weighting."""
    input:
        cpp="results/{study}/risk/compound.json",
    output:
        table=exhibit(
            "results/{study}/applications/behavioural.csv",
            "9 Applications",
            "VaR under probability weighting.",
        ),
    log:
        "results/{study}/logs/behavioural.log",
    threads: 1
    resources:
        **SHORT,
    params:
        deltas=setting("behavioural", "deltas"),
    script:
        "../../scripts/behavioural.py"


rule pricing:
    """Stop-loss and layer premiums and the expected variance from shocks, by regime."""
    input:
        cpp="results/{study}/risk/compound.json",
        impacts="results/{study}/shocks/impacts.csv",
        regimes="results/{study}/regimes/regimes.csv",
        shocks="results/{study}/shocks/shocks.json",
        data="results/{study}/data/data.json",
    output:
        table=exhibit(
            "results/{study}/applications/pricing.csv",
            "9 Applications",
            "Premiums and shock variance by regime.",
        ),
        terms="results/{study}/applications/terms.json",
    log:
        "results/{study}/logs/pricing.log",
    threads: 1
    resources:
        **SHORT,
    params:
        pricing=setting("pricing"),
    script:
        "../../scripts/pricing.py"


rule portfolio:
    """Robust mean-variance weights for the market, the series and cash."""
    input:
        closes="results/{study}/data/closes.csv",
        market="results/{study}/data/market.csv",
    output:
        weights=exhibit(
            "results/{study}/applications/portfolio.csv",
            "9 Applications",
            "Robust weights as the set of possible means grows.",
        ),
        assets="results/{study}/applications/assets.csv",
    log:
        "results/{study}/logs/portfolio.log",
    threads: 1
    resources:
        **SHORT,
    params:
        portfolio=setting("portfolio"),
    script:
        "../../scripts/portfolio.py"
