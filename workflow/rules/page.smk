# The study as one web page.

from importlib.metadata import version


rule page:
    """The outlook, the series, the backtest, the explorer and the audit, in one offline file."""
    input:
        unpack(only_if("audit", audit="audit/audit.json", claims="audit/details.csv")),
        outlook="results/{study}/outlook.json",
        origin="results/{study}/data/origin.json",
        data="results/{study}/data/data.json",
        closes="results/{study}/data/closes.csv",
        shocks="results/{study}/shocks/shocks.json",
        shock_list="results/{study}/shocks/shocks.csv",
        cpp="results/{study}/risk/compound.json",
        interval="results/{study}/uncertainty/headline.json",
        backtest="results/{study}/backtest/backtest.json",
        years="results/{study}/backtest/years.json",
        daily_forecasts="results/{study}/backtest/daily_forecasts.csv",
        benchmark_forecasts="results/{study}/backtest/benchmark_forecasts.csv",
        benchmark_refits="results/{study}/backtest/benchmark_refits.csv",
        windows="results/{study}/backtest/windows.csv",
        holdings="results/{study}/backtest/holdings.csv",
        score_table="results/{study}/backtest/score_table.csv",
        all_scores="results/{study}/backtest/all_scores.csv",
        verdicts="results/{study}/backtest/verdicts.csv",
    output:
        page="results/{study}/index.html",
    log:
        "results/{study}/logs/page.log",
    threads: 1
    resources:
        **SHORT,
    params:
        context=context("audit", "cleaning", "series"),
        templates=report_files("page/*"),
        plotly=version("plotly"),
    script:
        "../../scripts/page.py"
