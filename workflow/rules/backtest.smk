# The walk-forward test, on trading days only.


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
        gains="results/{study}/backtest/gains.csv",
        result="results/{study}/backtest/backtest.json",
    log:
        "results/{study}/logs/backtest_days.log",
    priority: FIRST
    threads: cores_by_length
    resources:
        **LONG,
    params:
        models=setting("arrivals", "models"),
        design=walk_design,
        code=code("backtest_days"),
    script:
        "../../scripts/backtest_days.py"


rule backtest_years:
    """How often a yearly VaR was breached, under the paper's model and the default forecaster."""
    input:
        closes="results/{study}/data/closes.csv",
        market="results/{study}/data/market.csv",
        data="results/{study}/data/data.json",
        estimates="results/{study}/backtest/estimates.json",
    output:
        windows="results/{study}/backtest/years.csv",
        record="results/{study}/backtest/years.json",
    log:
        "results/{study}/logs/backtest_years.log",
    priority: EARLY
    threads: 1
    resources:
        **SHORT,
    params:
        design=walk_design,
        seed=setting("seed"),
        code=code("backtest_years"),
    script:
        "../../scripts/backtest_years.py"


rule backtest_windows:
    """Forecasts of the total impact over windows and of positions, with three benchmarks."""
    input:
        closes="results/{study}/data/closes.csv",
        market="results/{study}/data/market.csv",
        estimates="results/{study}/backtest/estimates.json",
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
        models=setting("arrivals", "models"),
        horizons=setting("backtest", "horizons"),
        position_days=setting("backtest", "position_days"),
        design=walk_design,
        seed=setting("seed"),
        code=code("backtest_windows"),
    script:
        "../../scripts/backtest_windows.py"


rule backtest_scores:
    """Scores, calibration tests and the model confidence set at every horizon."""
    input:
        daily_forecasts="results/{study}/backtest/daily_forecasts.csv",
        benchmark_forecasts="results/{study}/backtest/benchmark_forecasts.csv",
        windows="results/{study}/backtest/windows.csv",
        holdings="results/{study}/backtest/holdings.csv",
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
            "Every score of every entrant at every horizon.",
        ),
    log:
        "results/{study}/logs/backtest_scores.log",
    priority: FIRST
    threads: 1
    resources:
        **SHORT,
    params:
        seed=setting("seed"),
        code=code("backtest_scores"),
    script:
        "../../scripts/backtest_scores.py"
