# The model by regime, out of sample, against its assumptions and against the paper.


rule regimes:
    """The rate and the jump law refitted in each period, with tests of their differences."""
    input:
        impacts="results/{study}/shocks/impacts.csv",
        jumps="results/{study}/jumps/jumps.json",
        data="results/{study}/data/data.json",
    output:
        table=exhibit(
            "results/{study}/regimes/regimes.csv",
            "5 Regimes, holdout and audit",
            "Rate, tail index and risk in each regime.",
        ),
        tests="results/{study}/regimes/tests.json",
    log:
        "results/{study}/logs/regimes.log",
    priority: EARLY
    threads: 1
    resources:
        **SHORT,
    params:
        periods=setting("regimes", "periods"),
        min_shocks=setting("regimes", "min_shocks"),
        draws=setting("risk", "draws"),
        seed=setting("seed"),
    script:
        "../../scripts/regimes.py"


rule holdout:
    """One forecast of the test period, with nothing learnt from its days."""
    input:
        levels="results/{study}/data/levels.csv",
        data="results/{study}/data/data.json",
    output:
        result=exhibit(
            "results/{study}/holdout/holdout.json",
            "5 Regimes, holdout and audit",
            "The forecast of the test period beside the outcome.",
        ),
        density="results/{study}/holdout/density.csv",
    log:
        "results/{study}/logs/holdout.log",
    threads: 1
    resources:
        **SHORT,
    params:
        test_start=setting("holdout", "test_start"),
        shocks=setting("shocks"),
        clip=setting("cleaning", "clip"),
        families=setting("jumps", "families"),
        law=setting("jumps", "law"),
        draws=setting("risk", "draws"),
        seed=setting("seed"),
    script:
        "../../scripts/holdout.py"


rule assumptions:
    """Whether shocks arrive at random, with sizes independent of their timing."""
    input:
        impacts="results/{study}/shocks/impacts.csv",
        closes="results/{study}/data/closes.csv",
    output:
        tests=exhibit(
            "results/{study}/assumptions/tests.csv",
            "5 Regimes, holdout and audit",
            "Tests of dispersion, gaps, independence and the calendar.",
        ),
        calendar="results/{study}/assumptions/calendar.json",
        hawkes="results/{study}/assumptions/hawkes.json",
    log:
        "results/{study}/logs/assumptions.log",
    priority: EARLY
    threads: 1
    resources:
        **SHORT,
    params:
        seed=setting("seed"),
    script:
        "../../scripts/assumptions.py"


rule audit:
    """A verdict on each claim of the paper, and our further findings."""
    input:
        summary="results/{study}/summary.json",
        summary_sources="results/{study}/trace/sources/summary.json",
        shocks="results/{study}/shocks/shocks.csv",
    output:
        claims=exhibit(
            "results/{study}/audit/claims.csv",
            "5 Regimes, holdout and audit",
            "Each published claim, the computed value and the verdict.",
        ),
        details="results/{study}/audit/details.csv",
        findings="results/{study}/audit/findings.csv",
        totals="results/{study}/audit/audit.json",
        sources="results/{study}/trace/sources/audit.json",
    log:
        "results/{study}/logs/audit.log",
    threads: 1
    resources:
        **SHORT,
    params:
        applies=setting("audit"),
        recipe=context(
            "series", "cleaning", "volatility", "shocks", "jumps", "risk", "regimes", "holdout"
        ),
        claims=report_files("claims.yaml"),
    script:
        "../../scripts/audit.py"
