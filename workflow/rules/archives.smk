# What an author sends to a journal, and deposits in an archive.

from vixtail.archives.replication import code_files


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
