# A portfolio that can be bought.


rule tradable_portfolio:
    """Robust portfolios of assets that can be bought, walked forward against equal weights."""
    input:
        market="results/{study}/data/market.csv",
        data="results/{study}/data/data.json",
    output:
        performance=exhibit(
            "results/{study}/portfolio/performance.csv",
            "9 Applications",
            "Robust portfolios against equal weights, out of sample.",
        ),
        weights="results/{study}/portfolio/weights.csv",
        returns="results/{study}/portfolio/returns.csv",
        design="results/{study}/portfolio/design.json",
    log:
        "results/{study}/logs/tradable_portfolio.log",
    threads: 1
    resources:
        **SHORT,
    params:
        tradable=section("tradable"),
        files=asset_digests("tradable"),
        market=lambda wildcards: plan.names(wildcards.study)["market"],
        portfolio=setting("portfolio"),
        seed=setting("seed"),
    script:
        "../../scripts/tradable_portfolio.py"
