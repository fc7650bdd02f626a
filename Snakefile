# vixtail: data → shocks → models → risk → evaluation → figures → documents.

from vixtail.pipeline.paths import WORKFLOW
from vixtail.pipeline.plan import Plan


configfile: WORKFLOW / "config.yaml"


plan = Plan(config)


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/volatility.smk"
include: "workflow/rules/shocks.smk"
include: "workflow/rules/risk.smk"
include: "workflow/rules/evaluation.smk"
include: "workflow/rules/uncertainty.smk"
include: "workflow/rules/arrivals.smk"
include: "workflow/rules/mutual.smk"
include: "workflow/rules/applications.smk"
include: "workflow/rules/portfolio.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/documents.smk"


rule all:
    """Every document of the studies that `build` names in the config."""
    input:
        lambda wildcards: plan.default_targets(workflow.output_settings.dryrun),


onstart:
    plan.start(workflow.local_exec)


onsuccess:
    plan.report_success()


onerror:
    plan.report_failure()
