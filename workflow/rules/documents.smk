# From the result files to the summary, the LaTeX sources and the PDFs.


rule summary:
    """The core report's numbers in one flat object; each input's name is its keys' prefix."""
    input:
        data="results/{study}/data/data.json",
        stationarity="results/{study}/volatility/stationarity.csv",
        arima="results/{study}/volatility/arima.json",
        volatility=[
            "results/{study}/volatility/volatility.json",
            "results/{study}/volatility/models.csv",
        ],
        garch="results/{study}/volatility/garch.json",
        egarch="results/{study}/volatility/egarch.json",
        shocks="results/{study}/shocks/shocks.json",
        jumps=["results/{study}/jumps/jumps.json", "results/{study}/jumps/fits.csv"],
        excess=["results/{study}/jumps/excess.json", "results/{study}/jumps/excess_fits.csv"],
        cpp="results/{study}/risk/compound.json",
        interval="results/{study}/uncertainty/headline.json",
        regime="results/{study}/regimes/regimes.csv",
        regimes="results/{study}/regimes/tests.json",
        holdout="results/{study}/holdout/holdout.json",
        assumptions="results/{study}/assumptions/tests.csv",
        calendar="results/{study}/assumptions/calendar.json",
        hawkes="results/{study}/assumptions/hawkes.json",
        backtest=[
            "results/{study}/backtest/backtest.json",
            "results/{study}/backtest/daily_scores.csv",
        ],
        years="results/{study}/backtest/years.json",
    output:
        summary="results/{study}/summary.json",
        sources="results/{study}/trace/sources/summary.json",
    log:
        "results/{study}/logs/summary.log",
    threads: 1
    resources:
        **SHORT,
    script:
        "../../scripts/summary.py"


rule provenance:
    """Data sources and fingerprints, the study's settings and the package versions."""
    input:
        origin="results/{study}/data/origin.json",
        data="results/{study}/data/data.json",
        market="results/{study}/data/market.csv",
    output:
        provenance="results/{study}/provenance.json",
    log:
        "results/{study}/logs/provenance.log",
    threads: 1
    resources:
        **SHORT,
    params:
        study="{study}",
        settings=setting(),
        libraries=lambda wildcards: all_versions(),
    script:
        "../../scripts/provenance.py"


# Taken here, so that the documents do not depend on any later rule, such as a user's.
LINEAGE = lineage()


rule render_report:
    """The core report's LaTeX source, and the source of each number in it."""
    input:
        unpack(only_if("audit", audit="audit/audit.json", claims="audit/details.csv")),
        unpack(only_if("audit", audit_sources="trace/sources/audit.json")),
        origin="results/{study}/data/origin.json",
        data="results/{study}/data/data.json",
        stationarity="results/{study}/volatility/stationarity.csv",
        arima="results/{study}/volatility/arima.json",
        volatility="results/{study}/volatility/volatility.json",
        garch="results/{study}/volatility/garch.json",
        egarch="results/{study}/volatility/egarch.json",
        shocks="results/{study}/shocks/shocks.json",
        jump_fits="results/{study}/jumps/fits.csv",
        excess="results/{study}/jumps/excess.json",
        cpp="results/{study}/risk/compound.json",
        interval="results/{study}/uncertainty/headline.json",
        regimes="results/{study}/regimes/regimes.csv",
        regime_tests="results/{study}/regimes/tests.json",
        holdout="results/{study}/holdout/holdout.json",
        assumptions="results/{study}/assumptions/tests.csv",
        calendar="results/{study}/assumptions/calendar.json",
        backtest="results/{study}/backtest/backtest.json",
        years="results/{study}/backtest/years.json",
        verdicts="results/{study}/verdicts/report.json",
        report_sources="results/{study}/trace/sources/report_verdicts.json",
    output:
        tex="results/{study}/report.tex",
        record="results/{study}/trace/report.json",
    log:
        "results/{study}/logs/render_report.log",
    threads: 1
    resources:
        **SHORT,
    params:
        context=context("cleaning", "series", titled=True),
        templates=report_files("report.tex.j2", "report/**/*", "shared/*"),
        lineage=LINEAGE,
    script:
        "../../scripts/render.py"


rule render_supplement:
    """The supplement's LaTeX source, and the source of each number in it."""
    input:
        unpack(only_if("audit", audit="audit/audit.json", claims="audit/details.csv")),
        unpack(only_if("audit", audit_sources="trace/sources/audit.json")),
        unpack(only_if("jang_oh", jang_oh="jang_oh/measures.csv")),
        data="results/{study}/data/data.json",
        shocks="results/{study}/shocks/shocks.json",
        flags="results/{study}/data/flags.csv",
        stationarity="results/{study}/volatility/stationarity.csv",
        arima_grid="results/{study}/volatility/arima_grid.csv",
        arima="results/{study}/volatility/arima.json",
        variance_models="results/{study}/volatility/models.csv",
        volatility="results/{study}/volatility/volatility.json",
        excess_fits="results/{study}/jumps/excess_fits.csv",
        excess="results/{study}/jumps/excess.json",
        assumptions="results/{study}/assumptions/tests.csv",
        hawkes="results/{study}/assumptions/hawkes.json",
        years="results/{study}/backtest/years.json",
        cpp="results/{study}/risk/compound.json",
        risk_levels="results/{study}/risk/levels.csv",
        tail_probabilities="results/{study}/risk/tail_probabilities.csv",
        goodness="results/{study}/jumps/goodness.csv",
        intervals="results/{study}/uncertainty/intervals.csv",
        headline="results/{study}/uncertainty/headline.json",
        coverage="results/{study}/uncertainty/coverage.csv",
        sensitivity="results/{study}/uncertainty/sensitivity.csv",
        arrival_models="results/{study}/arrivals/models.csv",
        arrival_parameters="results/{study}/arrivals/parameters.csv",
        arrival_risk="results/{study}/arrivals/risk.csv",
        mutual="results/{study}/arrivals/mutual.json",
        branching="results/{study}/arrivals/branching.csv",
        backtest="results/{study}/backtest/backtest.json",
        findings="results/{study}/backtest/findings.json",
        all_scores="results/{study}/backtest/all_scores.csv",
        extremes="results/{study}/applications/extremes.json",
        return_levels="results/{study}/applications/return_levels.csv",
        largest_days="results/{study}/applications/largest_days.csv",
        scenarios="results/{study}/applications/stress.csv",
        breach="results/{study}/applications/reverse_stress.json",
        radius="results/{study}/applications/radius.json",
        premiums="results/{study}/applications/pricing.csv",
        terms="results/{study}/applications/terms.json",
        tradable="results/{study}/portfolio/design.json",
        portfolios="results/{study}/portfolio/performance.csv",
        options="results/{study}/derivatives/options.json",
        swaps="results/{study}/derivatives/swaps.json",
        swap_regimes="results/{study}/derivatives/swaps.csv",
        hedging="results/{study}/hedging/design.json",
        hedges="results/{study}/hedging/performance.csv",
        report_verdicts="results/{study}/verdicts/report.json",
        supplement_verdicts="results/{study}/verdicts/supplement.json",
        report_sources="results/{study}/trace/sources/report_verdicts.json",
        supplement_sources="results/{study}/trace/sources/supplement_verdicts.json",
    output:
        tex="results/{study}/supplement.tex",
        record="results/{study}/trace/supplement.json",
    log:
        "results/{study}/logs/render_supplement.log",
    threads: 1
    resources:
        **SHORT,
    params:
        context=context("cleaning", "jang_oh", "series", "uncertainty"),
        templates=report_files("supplement.tex.j2", "supplement/**/*", "shared/*"),
        lineage=LINEAGE,
    script:
        "../../scripts/render.py"


rule render_outlook:
    """The outlook's LaTeX source, and the source of each number in it."""
    input:
        outlook="results/{study}/outlook.json",
        data="results/{study}/data/data.json",
        shocks="results/{study}/shocks/shocks.json",
        cpp="results/{study}/risk/compound.json",
    output:
        tex="results/{study}/outlook.tex",
        record="results/{study}/trace/outlook.json",
    log:
        "results/{study}/logs/render_outlook.log",
    threads: 1
    resources:
        **SHORT,
    params:
        context=context("series", "outlook"),
        templates=report_files("outlook.tex.j2", "outlook/*", "shared/*"),
        lineage=LINEAGE,
    script:
        "../../scripts/render_outlook.py"


rule typeset:
    """A study's report, supplement or outlook as a PDF."""
    input:
        figures=document_figures,
        companions=companions,
        tex="results/{study}/{document}.tex",
    output:
        pdf="results/{study}/{document}.pdf",
        files="results/{study}/latex/{document}.tsv",
    log:
        "results/{study}/logs/typeset_{document}.log",
    wildcard_constraints:
        document="report|supplement|outlook",
    threads: 1
    resources:
        **SHORT,
    params:
        engine=setting("latex", "engine"),
    script:
        "../../scripts/typeset.py"


rule compare:
    """The current risk and the headline figures of the studies that are built together."""
    input:
        summaries=lambda wildcards: expand("results/{study}/summary.json", study=plan.compared()),
        outlooks=lambda wildcards: expand("results/{study}/outlook.json", study=plan.compared()),
    output:
        table="results/comparison.csv",
        notes="results/comparison.json",
    log:
        "results/logs/compare.log",
    threads: 1
    resources:
        **SHORT,
    params:
        series_names=lambda wildcards: [plan.names(study)["series"] for study in plan.compared()],
        missing=lambda wildcards: plan.missing,
    script:
        "../../scripts/compare.py"


rule render_comparison:
    """The comparison's LaTeX source."""
    input:
        studies="results/comparison.csv",
        notes="results/comparison.json",
    output:
        tex="results/comparison.tex",
    log:
        "results/logs/render_comparison.log",
    threads: 1
    resources:
        **SHORT,
    params:
        templates=report_files("comparison.tex.j2", "shared/*"),
    script:
        "../../scripts/render_comparison.py"


rule typeset_comparison:
    """The comparison as a PDF."""
    input:
        tex="results/comparison.tex",
    output:
        pdf="results/comparison.pdf",
    log:
        "results/logs/typeset_comparison.log",
    threads: 1
    resources:
        **SHORT,
    params:
        engine=config["latex"]["engine"],
    script:
        "../../scripts/typeset.py"


rule publish:
    """The paper's report and the README's figure, as they are committed."""
    input:
        report="results/paper/report.pdf",
        cpp="results/paper/risk/compound.json",
        density="results/paper/risk/density.csv",
        simulated="results/paper/risk/simulated.csv",
    output:
        report="docs/report.pdf",
        figure="docs/annual.png",
    log:
        "results/logs/publish.log",
    threads: 1
    resources:
        **SHORT,
    script:
        "../../scripts/publish.py"
