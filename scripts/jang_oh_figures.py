"""Jang and Oh's three figures."""

from vixtail.figures import arrivals
from vixtail.figures.style import to_pdfs
from vixtail.pipeline.job import Job, run


def main(job: Job) -> None:
    paths = job.table("jang_oh_paths")
    pdfs = to_pdfs(
        contagion=lambda: arrivals.sample_path(paths[paths["process"] == "contagion"]),
        cox=lambda: arrivals.sample_path(paths[paths["process"] == "cox"]),
        densities=lambda: arrivals.total_densities(job.table("jang_oh_densities")),
    )
    job.write(**pdfs)


run(main)
