# A portfolio that can be bought.

from vixtail.data.assets import find_asset


def section(name):
    """A section of the settings that an older config may lack."""
    return lambda wildcards: plan.setting(wildcards.study).get(name, {})


def asset_digests(name):
    """Changes when the file of one of a section's assets does, or appears or goes."""

    def digests(wildcards):
        paths = [find_asset(asset["file"]) for asset in section(name)(wildcards).get("assets", [])]
        return [path and digest([path]) for path in paths]

    return digests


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
        code=code("tradable_portfolio"),
    script:
        "../../scripts/tradable_portfolio.py"
