# Figures, drawn from the result files alone. They are grouped since each job imports matplotlib.
# `drawn_from` gives each figure the only inputs that it may read, and its caption names their rules.


rule series_figures:
    """The series, its autocorrelations and its fitted volatility."""
    input:
        closes="results/{study}/data/closes.csv",
        market="results/{study}/data/market.csv",
        shock_list="results/{study}/shocks/shocks.csv",
        autocorrelations="results/{study}/volatility/autocorrelations.csv",
        conditional="results/{study}/volatility/conditional.csv",
        garch="results/{study}/volatility/garch.json",
        egarch="results/{study}/volatility/egarch.json",
        returns="results/{study}/volatility/returns.csv",
    output:
        levels=exhibit(
            "results/{study}/figures/levels.pdf",
            "1 Data",
            "The series with its shocks, and the market.",
        ),
        autocorrelations=exhibit(
            "results/{study}/figures/autocorrelations.pdf",
            "2 Volatility",
            "Autocorrelations of the level and of its log changes.",
        ),
        garch=exhibit(
            "results/{study}/figures/garch.pdf",
            "2 Volatility",
            "The level and the GARCH volatility.",
        ),
        egarch=exhibit(
            "results/{study}/figures/egarch.pdf",
            "2 Volatility",
            "The level and the EGARCH volatility.",
        ),
        returns=exhibit(
            "results/{study}/figures/returns.pdf",
            "2 Volatility",
            "Market returns and the scaled EGARCH volatility.",
        ),
    log:
        "results/{study}/logs/series_figures.log",
    threads: 1
    resources:
        **SHORT,
    params:
        names=lambda wildcards: plan.names(wildcards.study),
        drawn_from={
            "levels": ["closes", "market", "shock_list"],
            "autocorrelations": ["autocorrelations"],
            "garch": ["conditional", "garch", "closes"],
            "egarch": ["conditional", "egarch", "closes"],
            "returns": ["returns", "market"],
        },
    script:
        "../../scripts/series_figures.py"


rule model_figures:
    """The shocks' sizes, a year's risk, the regimes and the holdout."""
    input:
        cpp="results/{study}/risk/compound.json",
        shock_list="results/{study}/shocks/shocks.csv",
        jump_density="results/{study}/jumps/density.csv",
        excess_curves="results/{study}/jumps/excess_curves.csv",
        excess_fits="results/{study}/jumps/excess_fits.csv",
        paths="results/{study}/risk/paths.csv",
        annual_density="results/{study}/risk/density.csv",
        simulated="results/{study}/risk/simulated.csv",
        regimes="results/{study}/regimes/regimes.csv",
        holdout="results/{study}/holdout/holdout.json",
        holdout_density="results/{study}/holdout/density.csv",
    output:
        sizes=exhibit(
            "results/{study}/figures/sizes.pdf",
            "3 Shocks and their sizes",
            "Shock sizes and the fitted distribution.",
        ),
        excess=exhibit(
            "results/{study}/figures/excess.pdf",
            "3 Shocks and their sizes",
            "Q–Q and survival plots of the distributions of excesses.",
        ),
        paths=exhibit(
            "results/{study}/figures/paths.pdf", "4 Risk", "Simulated paths through a year."
        ),
        annual=exhibit(
            "results/{study}/figures/annual.pdf",
            "4 Risk",
            "The distribution of the impact of a year.",
        ),
        regimes=exhibit(
            "results/{study}/figures/regimes.pdf",
            "5 Regimes, holdout and audit",
            "Rate, size and risk by regime.",
        ),
        holdout=exhibit(
            "results/{study}/figures/holdout.pdf",
            "5 Regimes, holdout and audit",
            "The holdout forecast and the outcome.",
        ),
    log:
        "results/{study}/logs/model_figures.log",
    threads: 1
    resources:
        **SHORT,
    params:
        drawn_from={
            "sizes": ["jump_density", "shock_list", "cpp"],
            "excess": ["excess_curves", "excess_fits"],
            "paths": ["paths"],
            "annual": ["annual_density", "simulated", "cpp"],
            "regimes": ["regimes", "cpp"],
            "holdout": ["holdout_density", "holdout"],
        },
    script:
        "../../scripts/model_figures.py"


rule forecast_figures:
    """The walk-forward gains and yearly VaR. They are apart so that no other figure waits."""
    input:
        gains="results/{study}/backtest/gains.csv",
        daily_scores="results/{study}/backtest/daily_scores.csv",
        year_windows="results/{study}/backtest/years.csv",
    output:
        gains=exhibit(
            "results/{study}/figures/gains.pdf",
            "8 Backtest",
            "Log loss saved against the Poisson model.",
        ),
        years=exhibit(
            "results/{study}/figures/years.pdf",
            "8 Backtest",
            "Each year's VaR, as forecast beforehand, and the observed impact.",
        ),
    log:
        "results/{study}/logs/forecast_figures.log",
    threads: 1
    resources:
        **SHORT,
    params:
        drawn_from={
            "gains": ["gains", "daily_scores"],
            "years": ["year_windows", "daily_scores"],
        },
    script:
        "../../scripts/forecast_figures.py"


rule supplement_figures:
    """Sensitivity, arrival diagnostics and extremes."""
    input:
        shocks="results/{study}/shocks/shocks.json",
        exponential="results/{study}/risk/exponential.csv",
        sensitivity="results/{study}/uncertainty/sensitivity.csv",
        threshold_curves="results/{study}/uncertainty/threshold_curves.csv",
        arrival_models="results/{study}/arrivals/models.csv",
        probabilities="results/{study}/arrivals/probabilities.csv",
        rescaled="results/{study}/arrivals/rescaled.csv",
        states="results/{study}/arrivals/states.csv",
        return_levels="results/{study}/applications/return_levels.csv",
        extremal_index="results/{study}/applications/extremal_index.csv",
        options="results/{study}/derivatives/options.csv",
    output:
        smiles=exhibit(
            "results/{study}/figures/smiles.pdf",
            "9 Applications",
            "Implied volatility by strike, with and without shocks.",
        ),
        exponential=exhibit(
            "results/{study}/figures/exponential.pdf",
            "4 Risk",
            "The exponential-jump density and its normal approximation.",
        ),
        sensitivity=exhibit(
            "results/{study}/figures/sensitivity.pdf",
            "6 Uncertainty",
            "VaR and expected shortfall under one changed choice at a time.",
        ),
        thresholds=exhibit(
            "results/{study}/figures/thresholds.pdf",
            "6 Uncertainty",
            "Hill and mean-excess plots.",
        ),
        intensities=exhibit(
            "results/{study}/figures/intensities.pdf",
            "7 Arrivals",
            "The fitted chance of a shock by day.",
        ),
        rescaling=exhibit(
            "results/{study}/figures/rescaling.pdf", "7 Arrivals", "Time-rescaling diagnostics."
        ),
        states=exhibit(
            "results/{study}/figures/states.pdf",
            "7 Arrivals",
            "Filtered and smoothed chances of the stressed state.",
        ),
        return_levels=exhibit(
            "results/{study}/figures/return_levels.pdf",
            "9 Applications",
            "Return levels with intervals.",
        ),
    log:
        "results/{study}/logs/supplement_figures.log",
    threads: 1
    resources:
        **SHORT,
    params:
        drawn_from={
            "exponential": ["exponential"],
            "sensitivity": ["sensitivity"],
            "thresholds": ["threshold_curves", "shocks"],
            "intensities": ["probabilities", "arrival_models"],
            "rescaling": ["rescaled", "arrival_models"],
            "states": ["states"],
            "smiles": ["options"],
            "return_levels": ["return_levels", "extremal_index"],
        },
    script:
        "../../scripts/supplement_figures.py"


rule jang_oh_figures:
    """Jang and Oh's Figures 1 to 3."""
    input:
        jang_oh_paths="results/{study}/jang_oh/paths.csv",
        jang_oh_densities="results/{study}/jang_oh/densities.csv",
    output:
        contagion=exhibit(
            "results/{study}/figures/contagion_path.pdf",
            "7 Arrivals",
            "A path of the dynamic contagion process.",
        ),
        cox=exhibit(
            "results/{study}/figures/cox_path.pdf",
            "7 Arrivals",
            "A path of the shot-noise Cox process.",
        ),
        densities=exhibit(
            "results/{study}/figures/compound_densities.pdf",
            "7 Arrivals",
            "Densities of five compound processes.",
        ),
    log:
        "results/{study}/logs/jang_oh_figures.log",
    threads: 1
    resources:
        **SHORT,
    script:
        "../../scripts/jang_oh_figures.py"
