# The walk-forward backtest, on trading days only. No forecast is made twice: a later rule takes
# over those of an earlier one.

# The inputs of a rule that reads the study's full backtest.
BACKTEST_TABLES = {
    "daily_forecasts": "results/{study}/backtest/daily_forecasts.csv",
    "benchmark_forecasts": "results/{study}/backtest/benchmark_forecasts.csv",
    "refits": "results/{study}/backtest/refits.csv",
    "benchmark_refits": "results/{study}/backtest/benchmark_refits.csv",
    "windows": "results/{study}/backtest/windows.csv",
    "holdings": "results/{study}/backtest/holdings.csv",
    "estimates": "results/{study}/backtest/estimates.json",
}


rule backtest_days:
    """Each model's chance of a shock on the next day, from the past alone, and its scores."""
    input:
        closes="results/{study}/data/closes.csv",
        market="results/{study}/data/market.csv",
    output:
        forecasts="results/{study}/backtest/daily_forecasts.csv",
        refits="results/{study}/backtest/refits.csv",
        scores=exhibit(
            "results/{study}/backtest/daily_scores.csv",
            "8 Backtest",
            "Scores of the next day's chance of a shock.",
        ),
        estimates="results/{study}/backtest/estimates.json",
        next_day="results/{study}/backtest/next_day.csv",
        holdings="results/{study}/backtest/next_day_holdings.csv",
        gains="results/{study}/backtest/gains.csv",
        result="results/{study}/backtest/backtest.json",
    log:
        "results/{study}/logs/backtest_days.log",
    priority: FIRST
    threads: cores_by_length
    resources:
        **LONG,
    params:
        models=named_models,
        model_code=named_models_code,
        design=walk_design,
        seed=setting("seed"),
    script:
        "../../scripts/backtest_days.py"


rule backtest_years:
    """How often a yearly VaR was breached, under the paper's model and the default forecaster."""
    input:
        closes="results/{study}/data/closes.csv",
        market="results/{study}/data/market.csv",
        daily_forecasts="results/{study}/backtest/daily_forecasts.csv",
        estimates="results/{study}/backtest/estimates.json",
    output:
        windows="results/{study}/backtest/years.csv",
        holdings="results/{study}/backtest/year_holdings.csv",
        record="results/{study}/backtest/years.json",
    log:
        "results/{study}/logs/backtest_years.log",
    priority: FIRST
    threads: 1
    resources:
        **SHORT,
    params:
        design=walk_design,
        seed=setting("seed"),
    script:
        "../../scripts/backtest_years.py"


rule backtest_windows:
    """Forecasts of the total impact over windows and of positions, with the benchmarks."""
    input:
        closes="results/{study}/data/closes.csv",
        market="results/{study}/data/market.csv",
        estimates="results/{study}/backtest/estimates.json",
        daily_forecasts="results/{study}/backtest/daily_forecasts.csv",
        next_day_holdings="results/{study}/backtest/next_day_holdings.csv",
        years="results/{study}/backtest/years.csv",
        year_holdings="results/{study}/backtest/year_holdings.csv",
    output:
        windows="results/{study}/backtest/windows.csv",
        holdings="results/{study}/backtest/holdings.csv",
        forecasts="results/{study}/backtest/benchmark_forecasts.csv",
        refits="results/{study}/backtest/benchmark_refits.csv",
    log:
        "results/{study}/logs/backtest_windows.log",
    priority: FIRST
    threads: cores_by_length
    resources:
        **LONG,
    params:
        models=named_models,
        model_code=named_models_code,
        horizons=setting("backtest", "horizons"),
        position_days=setting("backtest", "position_days"),
        design=walk_design,
        seed=setting("seed"),
    script:
        "../../scripts/backtest_windows.py"


rule backtest_scores:
    """Scores, calibration tests and the model confidence set at every horizon."""
    input:
        **BACKTEST_TABLES,
    output:
        holding_scores=exhibit(
            "results/{study}/backtest/holding_scores.csv",
            "8 Backtest",
            "Scores of the forecasts of positions, peaks and troughs.",
        ),
        scores="results/{study}/backtest/scores.csv",
        table=exhibit(
            "results/{study}/backtest/score_table.csv",
            "8 Backtest",
            "Every score of every model at every horizon.",
        ),
        findings="results/{study}/backtest/findings.json",
        all_scores="results/{study}/backtest/all_scores.csv",
        verdicts=exhibit(
            "results/{study}/backtest/verdicts.csv",
            "8 Backtest",
            "Every test of every model, on all days and on stormy ones.",
        ),
    log:
        "results/{study}/logs/backtest_scores.log",
    priority: FIRST
    threads: 1
    resources:
        **SHORT,
    params:
        design=walk_design,
        position_days=setting("backtest", "position_days"),
        seed=setting("seed"),
    script:
        "../../scripts/backtest_scores.py"


rule backtest_figure:
    """The backtest's figures have their own rule, so that no other figure waits for it."""
    input:
        windows="results/{study}/backtest/windows.csv",
        holdings="results/{study}/backtest/holdings.csv",
        all_scores="results/{study}/backtest/all_scores.csv",
    output:
        pit=exhibit("results/{study}/figures/pit.pdf", "8 Backtest", "Where the outcomes fell."),
        breaches=exhibit("results/{study}/figures/breaches.pdf", "8 Backtest", "Losses and VaR."),
    log:
        "results/{study}/logs/backtest_figure.log",
    threads: 1
    resources:
        **SHORT,
    params:
        side=setting("shocks", "side"),
        drawn_from={
            "pit": ["windows", "all_scores"],
            "breaches": ["holdings", "all_scores"],
        },
    script:
        "../../scripts/backtest_figure.py"
