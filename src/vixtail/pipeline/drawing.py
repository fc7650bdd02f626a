"""Writing a rule's figures."""

from collections.abc import Callable

from matplotlib.figure import Figure

from vixtail.errors import TooFewData
from vixtail.figures.style import placeholder, styled, to_pdf
from vixtail.pipeline.job import Job


def draw(job: Job, **figures: Callable[[], Figure]) -> None:
    """Write each named figure or, if a stage that it needs was skipped, the reason."""
    for name, make in figures.items():
        with styled():
            try:
                figure = make()
            except TooFewData as error:
                job.log.info("The figure %s is left out. %s", name, error)
                figure = placeholder(str(error))
        job.write(**{name: to_pdf(figure)})
