# Getting the series and cleaning it.


rule download:
    """The study's window of the series and of the market, from a file, the cache or the source."""
    output:
        source="results/{study}/data/source.csv",
        market="results/{study}/data/market.csv",
        skipped="results/{study}/data/unread.csv",
        origin="results/{study}/data/origin.json",
    log:
        "results/{study}/logs/download.log",
    localrule: True
    threads: 1
    resources:
        **SHORT,
    params:
        series=lambda wildcards: plan.data_settings(wildcards.study),
        stamp=lambda wildcards: plan.data_stamp(wildcards.study),
    script:
        "../../scripts/download.py"


rule refresh:
    """Download today's data for the studies that have no end date. A failure keeps the cache."""
    log:
        "results/logs/refresh.log",
    localrule: True
    threads: 1
    resources:
        **SHORT,
    params:
        symbols=plan.downloads(),
    script:
        "../../scripts/refresh.py"


rule clean:
    """The closes on the calendar, the filled and clipped levels, and a record of each change."""
    input:
        source="results/{study}/data/source.csv",
        unread="results/{study}/data/unread.csv",
    output:
        closes="results/{study}/data/closes.csv",
        levels="results/{study}/data/levels.csv",
        changes="results/{study}/data/changes.csv",
        record=exhibit(
            "results/{study}/data/cleaning.csv",
            "1 Data",
            "Each row that was dropped, filled or clipped.",
        ),
        flags=exhibit(
            "results/{study}/data/flags.csv",
            "1 Data",
            "Long gaps, suspect spikes and frozen stretches.",
        ),
        data="results/{study}/data/data.json",
    log:
        "results/{study}/logs/clean.log",
    threads: 1
    resources:
        **SHORT,
    params:
        cleaning=setting("cleaning"),
        end=setting("series", "end"),
        fingerprint=setting("series", "fingerprint"),
    script:
        "../../scripts/clean.py"
