"""Small results folders, made without running the workflow."""

from vixtail.results.manifest import Manifest, Step, checksum


def add_step(folder, rule, outputs, inputs=(), log="", study="custom", **recipe):
    """Write the `outputs`, which are texts by path, and record them as a build would."""
    for path, text in {**outputs, f"logs/{rule}.log": log}.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_text(text, "utf-8")
    manifest = Manifest.read_or_empty(folder)
    manifest.study = study
    manifest.steps[rule] = Step(
        rule=rule,
        inputs={path: checksum(folder / path) for path in inputs},
        outputs={path: checksum(folder / path) for path in outputs},
        **{"code": "0", "settings": {}, "data": {}} | recipe,
    )
    manifest.write(folder)
