# The user's own manuscript and rules, which the config names. See docs/writing.md.

import os

from vixtail.pipeline.own_rules import Products


def products(study):
    """What this workflow's rules, and the user's, make for a study."""
    return Products(OUR_RULES, OWN_RULES, study)


def beside(name):
    """The path of a file beside the file of rules that is being read, wherever the build runs."""
    return os.path.relpath(Path(str(workflow.current_basedir), name))


def own_results(studies):
    """Every file that the user's rules make for the studies."""
    return [path for each in map(products, studies) for path in each.paths(each.own)]


def own_rule_sources(wildcards):
    """The user's files of rules, and the code and data that those rules name."""
    return sorted({*plan.rule_files, *products(wildcards.study).own_sources()})


def manuscript_inputs(wildcards):
    """The manuscript and what it may use. Without a manuscript, the job says so at once."""
    manuscript = plan.manuscript(wildcards.study)
    if not (manuscript and Path(manuscript).is_file()):
        return {}
    summary = f"results/{wildcards.study}/summary.json"
    usable = products(wildcards.study).for_manuscript(Path(manuscript))
    provenance = ancient(f"results/{wildcards.study}/provenance.json")
    return {"manuscript": manuscript, "summary": summary, **usable, "provenance": provenance}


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


def rules_so_far():
    """This workflow's rules, without those of one that imports it."""
    return [each for each in workflow.rules if each.module_globals.get("plan") is plan]


OUR_RULES = rules_so_far()
for rules_file in plan.rule_files:

    include: rules_file


OWN_RULES = [each for each in rules_so_far() if each not in OUR_RULES]
