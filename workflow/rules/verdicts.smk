# The verdicts in the documents' prose. The templates have a sentence for each.


rule report_verdicts:
    """Which tests reject, and what else the report concludes from its results."""
    input:
        unpack(only_if("audit", audit="audit/audit.json", claims="audit/details.csv")),
        unpack(only_if("audit", audit_sources="trace/sources/audit.json")),
        data="results/{study}/data/data.json",
        shocks="results/{study}/shocks/shocks.json",
        cleaning="results/{study}/data/cleaning.csv",
        origin="results/{study}/data/origin.json",
        flags="results/{study}/data/flags.csv",
        stationarity="results/{study}/volatility/stationarity.csv",
        arima="results/{study}/volatility/arima.json",
        volatility="results/{study}/volatility/volatility.json",
        variance_models="results/{study}/volatility/models.csv",
        garch="results/{study}/volatility/garch.json",
        egarch="results/{study}/volatility/egarch.json",
        jump_fits="results/{study}/jumps/fits.csv",
        goodness="results/{study}/jumps/goodness.csv",
        cpp="results/{study}/risk/compound.json",
        excess_fits="results/{study}/jumps/excess_fits.csv",
        interval="results/{study}/uncertainty/headline.json",
        risk_levels="results/{study}/risk/levels.csv",
        coverage="results/{study}/uncertainty/coverage.csv",
        regimes="results/{study}/regimes/regimes.csv",
        regime_tests="results/{study}/regimes/tests.json",
        holdout="results/{study}/holdout/holdout.json",
        assumptions="results/{study}/assumptions/tests.csv",
        hawkes="results/{study}/assumptions/hawkes.json",
        backtest="results/{study}/backtest/backtest.json",
        daily_scores="results/{study}/backtest/daily_scores.csv",
        next_day="results/{study}/backtest/next_day.csv",
        years="results/{study}/backtest/years.json",
        year_windows="results/{study}/backtest/years.csv",
    output:
        verdicts="results/{study}/verdicts/report.json",
        sources="results/{study}/trace/sources/report_verdicts.json",
    log:
        "results/{study}/logs/report_verdicts.log",
    threads: 1
    resources:
        **SHORT,
    params:
        context=context("backtest", "cleaning", "series"),
    script:
        "../../scripts/report_verdicts.py"


rule supplement_verdicts:
    """What the supplement concludes, selects and counts, beyond the verdicts of the report."""
    input:
        unpack(only_if("jang_oh", jang_oh="jang_oh/measures.csv")),
        risk_levels="results/{study}/risk/levels.csv",
        cpp="results/{study}/risk/compound.json",
        arima_grid="results/{study}/volatility/arima_grid.csv",
        excess_fits="results/{study}/jumps/excess_fits.csv",
        excess="results/{study}/jumps/excess.json",
        shocks="results/{study}/shocks/shocks.json",
        coverage="results/{study}/uncertainty/coverage.csv",
        interval="results/{study}/uncertainty/headline.json",
        intervals="results/{study}/uncertainty/intervals.csv",
        data="results/{study}/data/data.json",
        sensitivity="results/{study}/uncertainty/sensitivity.csv",
        assumptions="results/{study}/assumptions/tests.csv",
        arrival_models="results/{study}/arrivals/models.csv",
        arrival_risk="results/{study}/arrivals/risk.csv",
        arrival_parameters="results/{study}/arrivals/parameters.csv",
        mutual="results/{study}/arrivals/mutual.json",
        branching="results/{study}/arrivals/branching.csv",
        findings="results/{study}/backtest/findings.json",
        all_scores="results/{study}/backtest/all_scores.csv",
        extremes="results/{study}/applications/extremes.json",
        return_levels="results/{study}/applications/return_levels.csv",
        extremal_index="results/{study}/applications/extremal_index.csv",
        largest_days="results/{study}/applications/largest_days.csv",
        scenarios="results/{study}/applications/stress.csv",
        premiums="results/{study}/applications/pricing.csv",
        model_risk="results/{study}/applications/model_risk.csv",
        weights="results/{study}/applications/portfolio.csv",
        behavioural="results/{study}/applications/behavioural.csv",
        options="results/{study}/derivatives/options.json",
        swaps="results/{study}/derivatives/swaps.json",
        hedging="results/{study}/hedging/design.json",
        hedges="results/{study}/hedging/performance.csv",
        portfolios="results/{study}/portfolio/performance.csv",
        tradable="results/{study}/portfolio/design.json",
    output:
        verdicts="results/{study}/verdicts/supplement.json",
        sources="results/{study}/trace/sources/supplement_verdicts.json",
    log:
        "results/{study}/logs/supplement_verdicts.log",
    threads: 1
    resources:
        **SHORT,
    script:
        "../../scripts/supplement_verdicts.py"
