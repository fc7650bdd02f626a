# vixtail: data → shocks → models → risk → replication and backtest → figures → documents.

import runpy
from pathlib import Path

# In a Snakemake without vixtail, this hands the command over to the locked environment.
here = Path(str(workflow.snakefile)).parent
runpy.run_path(f"{here}/workflow/environment.py")["enter"](here)

from vixtail.pipeline import dag
from vixtail.paths import WORKFLOW
from vixtail.pipeline.plan import Plan, is_build

is_module = not workflow.modifier.is_main_snakefile()
if not is_module:

    configfile: WORKFLOW / "config.yaml"


plan = Plan(config, is_module, workflow.configfiles)
config = plan.config
# From here on, each folder's manifest.json decides which jobs run.
dag.install()


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/volatility.smk"
include: "workflow/rules/shocks.smk"
include: "workflow/rules/risk.smk"
include: "workflow/rules/replication.smk"
include: "workflow/rules/uncertainty.smk"
include: "workflow/rules/arrivals.smk"
include: "workflow/rules/backtest.smk"
include: "workflow/rules/outlook.smk"
include: "workflow/rules/mutual.smk"
include: "workflow/rules/applications.smk"
include: "workflow/rules/portfolio.smk"
include: "workflow/rules/derivatives.smk"
include: "workflow/rules/verdicts.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/documents.smk"
include: "workflow/rules/page.smk"
include: "workflow/rules/expected.smk"
include: "workflow/rules/own.smk"
include: "workflow/rules/archives.smk"


rule all:
    """Every document of the studies that `build` names in the config, and the user's results."""
    input:
        lambda wildcards: plan.default_targets(dry_run=not is_build(workflow)),
        lambda wildcards: own_results(plan.chosen_studies(dry_run=not is_build(workflow))),


onsuccess:
    plan.report_success(path for job in workflow.dag.jobs for path in job.output)


onerror:
    plan.report_failure()
