# vixtail: data → shocks → models → risk → replication and backtest → figures → documents.

import runpy

# In a Snakemake without vixtail, this hands the command over to the locked environment.
runpy.run_path(f"{workflow.basedir}/workflow/environment.py")["enter"](workflow.basedir)

from vixtail.pipeline.paths import WORKFLOW
from vixtail.pipeline.plan import Plan, is_build


configfile: WORKFLOW / "config.yaml"


plan = Plan(config)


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
include: "workflow/rules/figures.smk"
include: "workflow/rules/documents.smk"
include: "workflow/rules/page.smk"


rule all:
    """Every document of the studies that `build` names in the config."""
    input:
        lambda wildcards: plan.default_targets(dry_run=not is_build(workflow)),


onstart:
    plan.start(workflow.local_exec)


onsuccess:
    plan.report_success(path for job in workflow.dag.jobs for path in job.output)


onerror:
    plan.report_failure()
