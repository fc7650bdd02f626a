# The user's own manuscript and rules, which the config names. See docs/writing.md.


rule typeset_manuscript:
    """The user's manuscript as a PDF, with the study's numbers, tables and figures."""
    input:
        unpack(manuscript_inputs),
    output:
        pdf="results/{study}/manuscript.pdf",
        files="results/{study}/latex/manuscript.tsv",
        package="results/{study}/latex/vixtail.sty",
        references="results/{study}/latex/manuscript.bbl",
        works="results/{study}/latex/vixtail.bib",
        record="results/{study}/trace/manuscript.json",
    log:
        "results/{study}/logs/typeset_manuscript.log",
    threads: 1
    resources:
        **SHORT,
    params:
        engine=setting("latex", "engine"),
        manuscript=lambda wildcards: plan.manuscript(wildcards.study),
        exhibits=lambda wildcards: products(wildcards.study).names(),
        templates=report_files("manuscript/*", "shared/*"),
    script:
        "../../scripts/typeset_manuscript.py"


rule own_rules:
    """Every result of the user's rules, for the studies that `build` names in the config."""
    input:
        lambda wildcards: own_results(plan.chosen_studies(dry_run=not is_build(workflow))),


OUR_RULES = rules_so_far()
for rules_file in plan.rule_files:

    include: rules_file


OWN_RULES = [each for each in rules_so_far() if each not in OUR_RULES]
