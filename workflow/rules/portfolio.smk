# A portfolio that can be bought.

from vixtail.data.assets import find_asset


def tradable(wildcards):
    """The section, which a config may lack."""
    return plan.setting(wildcards.study).get("tradable", {})


def asset_digests(wildcards):
    """Changes when an asset's file does, or appears or goes."""
    paths = [find_asset(asset["file"]) for asset in tradable(wildcards).get("assets", [])]
    return [path and digest([path]) for path in paths]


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
        tradable=tradable,
        files=asset_digests,
        market=lambda wildcards: plan.names(wildcards.study)["market"],
        portfolio=setting("portfolio"),
        seed=setting("seed"),
        code=code("tradable_portfolio"),
    script:
        "../../scripts/tradable_portfolio.py"
