# The recorded numbers, which `vixtail verify` compares with a build.

BEHIND_THE_NUMBERS = ["summary.json", "provenance.json", "outlook.json", "supplement.tex"]


rule expected:
    """Record the numbers of the paper and the sample as the expected ones."""
    input:
        paper=expand("results/paper/{file}", file=BEHIND_THE_NUMBERS),
        sample=expand("results/sample/{file}", file=BEHIND_THE_NUMBERS),
    output:
        paper="workflow/expected/paper.json",
        sample="workflow/expected/sample.json",
    log:
        "results/logs/expected.log",
    threads: 1
    resources:
        **SHORT,
    script:
        "../../scripts/expected.py"
