# The verdicts in the documents' prose. The templates only choose the words for them.


rule report_verdicts:
    """Which tests reject, and what else the report concludes from its results."""
    input:
        stationarity="results/{study}/volatility/stationarity.csv",
        variance_models="results/{study}/volatility/models.csv",
        volatility="results/{study}/volatility/volatility.json",
        jump_fits="results/{study}/jumps/fits.csv",
        goodness="results/{study}/jumps/goodness.csv",
        excess_fits="results/{study}/jumps/excess_fits.csv",
        cpp="results/{study}/risk/compound.json",
        risk_levels="results/{study}/risk/levels.csv",
        interval="results/{study}/uncertainty/headline.json",
        coverage="results/{study}/uncertainty/coverage.csv",
        regimes="results/{study}/regimes/regimes.csv",
        regime_tests="results/{study}/regimes/tests.json",
        holdout="results/{study}/holdout/holdout.json",
        assumptions="results/{study}/assumptions/tests.csv",
        hawkes="results/{study}/assumptions/hawkes.json",
    output:
        verdicts="results/{study}/verdicts/report.json",
        sources="results/{study}/trace/sources/report_verdicts.json",
    log:
        "results/{study}/logs/report_verdicts.log",
    threads: 1
    resources:
        **SHORT,
    script:
        "../../scripts/report_verdicts.py"


rule supplement_verdicts:
    """What the supplement concludes about sensitivity, arrivals and extremes."""
    input:
        unpack(only_if("jang_oh", jang_oh="jang_oh/measures.csv")),
        shocks="results/{study}/shocks/shocks.json",
        interval="results/{study}/uncertainty/headline.json",
        coverage="results/{study}/uncertainty/coverage.csv",
        sensitivity="results/{study}/uncertainty/sensitivity.csv",
        arrival_models="results/{study}/arrivals/models.csv",
        arrival_parameters="results/{study}/arrivals/parameters.csv",
        arrival_risk="results/{study}/arrivals/risk.csv",
        mutual="results/{study}/arrivals/mutual.json",
        branching="results/{study}/arrivals/branching.csv",
        extremes="results/{study}/applications/extremes.json",
        return_levels="results/{study}/applications/return_levels.csv",
        extremal_index="results/{study}/applications/extremal_index.csv",
        largest_days="results/{study}/applications/largest_days.csv",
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
