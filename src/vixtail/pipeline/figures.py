"""Drawing several figures in one job, each from the inputs that its rule declares for it.

This is no method of `Job`, so that the other jobs depend on neither matplotlib nor the style.
"""

from collections.abc import Callable

from matplotlib.figure import Figure

from vixtail.figures.style import to_pdfs
from vixtail.pipeline.job import Job


def write_figures(job: Job, **figures: Callable[[], Figure]) -> None:
    """Write each figure to the output of its name.

    Captions name the rules behind the inputs in `drawn_from`, so a figure can read no others.
    """
    inputs = job.inputs
    try:
        for name, draw in figures.items():
            job.inputs = {each: inputs[each] for each in job.params.drawn_from[name]}
            job.write(**to_pdfs(**{name: draw}))
    finally:
        job.inputs = inputs
