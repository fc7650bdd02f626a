# Shorthands that the rules share.

import os
import re
from pathlib import Path

from vixtail.data.sources import find_asset
from vixtail.pipeline.own_rules import Products
from vixtail.pipeline.plan import caption_file
from vixtail.results.digests import all_versions, digest, source_digests, templates_digest
from vixtail.results.manifest import FILES
from vixtail.settings import walk_settings
from vixtail.studies.config import backtest_models

# What a job may use on a cluster, with room for a series of 50,000 days. Run time is in minutes.
SHORT = {"mem_mb": 1000, "runtime": 10}
LONG = {"mem_mb": 2000, "runtime": 60}
# Long jobs, and those that they wait for, start first so that no core idles at the end.
EARLY = 1
# The backtest is the longest chain of jobs, so it never waits for a core.
FIRST = 2


wildcard_constraints:
    study="[A-Za-z0-9_-]+",


def setting(*keys):
    """A value from the settings of the job's study."""
    return lambda wildcards: plan.setting(wildcards.study, *keys)


def section(name):
    """A section of the settings that an older config may lack."""
    return lambda wildcards: plan.setting(wildcards.study).get(name, {})


def asset_digests(name):
    """A digest of the file of each of a section's assets, or None for one that is absent."""

    def digests(wildcards):
        paths = [find_asset(asset["file"]) for asset in section(name)(wildcards).get("assets", [])]
        return [path and digest([path]) for path in paths]

    return digests


def named_models(wildcards):
    """The models that the study names for its backtest."""
    return backtest_models(plan.settings(wildcards.study))


def named_models_code(wildcards):
    """A digest of the files of each of the user's own models."""
    return source_digests(named_models(wildcards))


def cores_by_length(wildcards, input):
    """One more core for each 5,000 days or so. In a dry run the file may not exist yet."""
    closes = Path(input[0])
    return min(8, 1 + closes.stat().st_size // 100_000) if closes.exists() else 1


def walk_design(wildcards):
    """The settings that decide what each refit of a forecaster sees."""
    return walk_settings(plan.settings(wildcards.study))


def exhibit(path, stage, caption):
    """Mark a figure or table for `snakemake --report`."""
    return report(
        path,
        caption=str(caption_file(caption)),
        category=stage,
        labels={"study": "{study}", "file": path.removeprefix("results/{study}/")},
    )


def report_files(*patterns):
    """A digest of the matching files in report/ and the templates that they include."""
    return lambda wildcards: templates_digest(patterns)


def context(*sections, titled=False):
    """What a document's templates are given besides the result files."""
    return lambda wildcards: {
        "names": plan.names(wildcards.study),
        "version": all_versions()["vixtail"],
        "settings": {key: plan.setting(wildcards.study, key) for key in sections},
        **({"document": plan.front_matter(wildcards.study)} if titled else {}),
    }


def lineage():
    """The rule that makes each file, and the inputs of each figure, from the rules so far."""

    def name(path):
        return re.sub(r".*\{study[^}]*\}/", "", str(path))

    makers, figures = {}, {}
    for each in workflow.rules:
        if each.module_globals.get("plan") is not plan or "study" not in each.wildcard_names:
            continue
        for output, path in each.output.items():
            # A workflow that imports the rules may rename them, but not their logs.
            makers[name(path)] = Path(each.log[0]).stem
            if path.endswith(".pdf"):
                inputs = each.params.get("drawn_from", {}).get(output, each.input.keys())
                figures[name(path)] = [name(each.input[key]) for key in inputs]
    return {"makers": makers, "figures": figures}


def only_if(flag, **paths):
    """Named inputs that a study has only if its setting `flag` is true."""
    return lambda wildcards: {
        name: f"results/{wildcards.study}/{path}"
        for name, path in paths.items()
        if plan.setting(wildcards.study, flag)
    }


def document_figures(wildcards):
    """The figures that a document's templates name. Its job records any other that it reads."""
    made = products(wildcards.study)
    left_out = [] if plan.setting(wildcards.study, "jang_oh") else rules.jang_oh_figures.output
    names = {Path(path).name for path in left_out}
    return made.paths(p for p in made.figures_of(wildcards.document) if p.name not in names)


def companions(wildcards):
    """The files that are written whenever a document is, though it does not read them."""
    folder = f"results/{wildcards.study}"
    summary = [f"{folder}/summary.json"] if wildcards.document == "report" else []
    # It changes with every setting, and that alone does not put a document out of date.
    return [*summary, ancient(f"{folder}/provenance.json")]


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


def rules_so_far():
    """This workflow's rules, without those of one that imports it."""
    return [each for each in workflow.rules if each.module_globals.get("plan") is plan]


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
