# Options, variance swaps and hedges, from the default forecaster.


rule options:
    """Calls, puts and their implied volatilities, with and without shocks."""
    input:
        closes="results/{study}/data/closes.csv",
        market="results/{study}/data/market.csv",
        data="results/{study}/data/data.json",
    output:
        prices=exhibit(
            "results/{study}/derivatives/options.csv",
            "9 Applications",
            "Calls, puts and implied volatilities by expiry and strike.",
        ),
        record="results/{study}/derivatives/options.json",
    log:
        "results/{study}/logs/options.log",
    threads: 1
    resources:
        **SHORT,
    params:
        options=section("options"),
        design=walk_design,
        seed=setting("seed"),
    script:
        "../../scripts/options.py"


rule download_implied:
    """The index that quotes the series' own volatility, if one is named and can be had."""
    input:
        data="results/{study}/data/data.json",
    output:
        implied="results/{study}/data/implied.csv",
    log:
        "results/{study}/logs/download_implied.log",
    localrule: True
    threads: 1
    resources:
        **SHORT,
    params:
        symbol=lambda wildcards: plan.implied_symbol(wildcards.study),
        stamp=lambda wildcards: plan.implied_stamp(wildcards.study),
    script:
        "../../scripts/download_implied.py"


rule variance_swaps:
    """Fair strikes of variance swaps, today and walked forward against the realised variance."""
    input:
        closes="results/{study}/data/closes.csv",
        market="results/{study}/data/market.csv",
        implied="results/{study}/data/implied.csv",
        data="results/{study}/data/data.json",
        periods="results/{study}/regimes/regimes.csv",
        estimates="results/{study}/backtest/estimates.json",
    output:
        regimes=exhibit(
            "results/{study}/derivatives/swaps.csv",
            "9 Applications",
            "Strikes of variance swaps and what was realised, by regime.",
        ),
        windows="results/{study}/derivatives/swap_windows.csv",
        record="results/{study}/derivatives/swaps.json",
    log:
        "results/{study}/logs/variance_swaps.log",
    threads: 1
    resources:
        **SHORT,
    params:
        swaps=section("swaps"),
        design=walk_design,
        seed=setting("seed"),
    script:
        "../../scripts/variance_swaps.py"


rule hedging:
    """An exposure that follows the forecast risk, against a constant one and a volatility target."""
    input:
        closes="results/{study}/data/closes.csv",
        market="results/{study}/data/market.csv",
        estimates="results/{study}/backtest/estimates.json",
    output:
        performance=exhibit(
            "results/{study}/hedging/performance.csv",
            "9 Applications",
            "A dynamic hedge against two benchmarks, out of sample.",
        ),
        exposures="results/{study}/hedging/exposures.csv",
        record="results/{study}/hedging/design.json",
    log:
        "results/{study}/logs/hedging.log",
    threads: 1
    resources:
        **SHORT,
    params:
        hedging=section("hedging"),
        files=asset_digests("hedging"),
        market=lambda wildcards: plan.names(wildcards.study)["market"],
        cash_rate=setting("portfolio", "cash_rate"),
        design=walk_design,
        seed=setting("seed"),
    script:
        "../../scripts/hedging.py"
