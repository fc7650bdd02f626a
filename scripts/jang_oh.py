"""Jang and Oh's numerical example, beside their published values."""

from vixtail.paths import WORKFLOW
from vixtail.pipeline.job import Job, run
from vixtail.replication.jang_oh import evaluate_example, sample_paths
from vixtail.studies.config import load_yaml


def main(job: Job) -> None:
    example = evaluate_example()
    published = load_yaml(WORKFLOW / "report" / "claims.yaml")["jang_oh"]
    table = example.measures.copy()
    for measure in ("var", "tce"):
        table[f"published_{measure}"] = [
            published[measure][row.level][published["processes"].index(row.process)]
            for row in table.itertuples()
        ]
    table["var_gap"] = table["published_var"] / table["var"] - 1
    table["tce_gap"] = table["published_tce"] / table["tce"] - 1
    table["tce_over_level_gap"] = table["published_tce"] / table["tce_over_level"] - 1
    job.write(measures=table, densities=example.densities, paths=sample_paths(job.rng))


run(main)
