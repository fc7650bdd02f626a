# The smooth part of the series: stationarity, ARIMA and the GARCH family.


rule stationarity:
    """ADF and KPSS tests and autocorrelations of the level and of its log changes."""
    input:
        closes="results/{study}/data/closes.csv",
    output:
        tests=exhibit(
            "results/{study}/volatility/stationarity.csv",
            "2 Volatility",
            "ADF and KPSS tests of the level and of its log changes.",
        ),
        autocorrelations="results/{study}/volatility/autocorrelations.csv",
    log:
        "results/{study}/logs/stationarity.log",
    threads: 1
    resources:
        **SHORT,
    script:
        "../../scripts/stationarity.py"


rule arima:
    """The ARIMA order with the lowest BIC among the fits that converged, and its residuals."""
    input:
        closes="results/{study}/data/closes.csv",
    output:
        grid=exhibit(
            "results/{study}/volatility/arima_grid.csv",
            "2 Volatility",
            "Every ARIMA order with its BIC.",
        ),
        chosen="results/{study}/volatility/arima.json",
        residuals="results/{study}/volatility/residuals.csv",
    log:
        "results/{study}/logs/arima.log",
    priority: EARLY
    threads: 1
    resources:
        **LONG,
    params:
        max_ar=setting("volatility", "max_ar"),
        max_ma=setting("volatility", "max_ma"),
    script:
        "../../scripts/arima.py"


rule garch:
    """GARCH and EGARCH on the ARIMA residuals, with half-lives and diagnostics."""
    input:
        residuals="results/{study}/volatility/residuals.csv",
        closes="results/{study}/data/closes.csv",
        market="results/{study}/data/market.csv",
    output:
        models=exhibit(
            "results/{study}/volatility/models.csv",
            "2 Volatility",
            "GARCH and EGARCH fits, half-lives and residual diagnostics.",
        ),
        chosen="results/{study}/volatility/volatility.json",
        garch="results/{study}/volatility/garch.json",
        egarch="results/{study}/volatility/egarch.json",
        conditional="results/{study}/volatility/conditional.csv",
        returns="results/{study}/volatility/returns.csv",
    log:
        "results/{study}/logs/garch.log",
    priority: EARLY
    threads: 1
    resources:
        **SHORT,
    script:
        "../../scripts/garch.py"
