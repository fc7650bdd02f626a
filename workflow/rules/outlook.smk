# The coming days, as of the study's last close.


rule outlook:
    """The chances, ranges and losses ahead, each with its backtest result."""
    input:
        **BACKTEST_TABLES,
        closes="results/{study}/data/closes.csv",
        market="results/{study}/data/market.csv",
        daily_scores="results/{study}/backtest/daily_scores.csv",
    output:
        outlook=exhibit(
            "results/{study}/outlook.json", "9 Applications", "The outlook as of the last day."
        ),
        trials="results/{study}/backtest/outlook_trials.csv",
    log:
        "results/{study}/logs/outlook.log",
    threads: cores_by_length
    resources:
        **LONG,
    params:
        outlook=setting("outlook"),
        models=setting("arrivals", "models"),
        model_code=named_models_code,
        design=walk_design,
        seed=setting("seed"),
    script:
        "../../scripts/outlook.py"


rule outlook_figure:
    """The fan of the coming closes, and the recent chance of a shock."""
    input:
        outlook="results/{study}/outlook.json",
        trials="results/{study}/backtest/outlook_trials.csv",
        closes="results/{study}/data/closes.csv",
        data="results/{study}/data/data.json",
    output:
        fan=exhibit("results/{study}/figures/fan.pdf", "9 Applications", "The coming closes."),
        recent=exhibit(
            "results/{study}/figures/recent.pdf", "9 Applications", "The recent chance of a shock."
        ),
    log:
        "results/{study}/logs/outlook_figure.log",
    threads: 1
    resources:
        **SHORT,
    script:
        "../../scripts/outlook_figure.py"
