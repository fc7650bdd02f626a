# What an author sends to a journal, and deposits in an archive.

from vixtail.archives.replication import code_files
from vixtail.results.manifest import FILES


def papers_listing(wildcards):
    """The list of the files that LaTeX read for the manuscript, or else for the report."""
    document = "manuscript" if plan.manuscript(wildcards.study) else "report"
    return f"results/{wildcards.study}/latex/{document}.tsv"


def usual_documents(wildcards):
    """The documents that the default target builds."""
    return [f"results/{wildcards.study}/{FILES[name]}" for name in plan.documents(wildcards.study)]


def all_data_digests(wildcards):
    """A digest of each file of closes that the study may read."""
    assets = [*asset_digests("tradable")(wildcards), *asset_digests("hedging")(wildcards)]
    return [*plan.data_stamp(wildcards.study), *plan.implied_stamp(wildcards.study), *assets]


rule submission_archive:
    """The manuscript, or else the report, as a zip file that compiles alone."""
    input:
        listing=papers_listing,
    output:
        archive="results/{study}/submission.zip",
    log:
        "results/{study}/logs/submission_archive.log",
    threads: 1
    resources:
        **SHORT,
    params:
        manuscript=lambda wildcards: plan.manuscript(wildcards.study),
    script:
        "../../scripts/submission_archive.py"


rule replication_archive:
    """The code, lock, config, data and results of a study, as a zip file that rebuilds them."""
    input:
        documents=usual_documents,
        own_results=lambda wildcards: own_results([wildcards.study]),
        provenance="results/{study}/provenance.json",
        listing=papers_listing,
        own=own_rule_sources,
        rules=plan.rule_files,
    output:
        archive="results/{study}/replication.zip",
    log:
        "results/{study}/logs/replication_archive.log",
    localrule: True
    threads: 1
    resources:
        **SHORT,
    params:
        settings=setting(),
        manuscript=lambda wildcards: plan.manuscript(wildcards.study),
        files=all_data_digests,
        templates=lambda wildcards: digest(code_files().values()),
    script:
        "../../scripts/replication_archive.py"
