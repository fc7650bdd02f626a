"""Failures that a user can act on, and warnings. Each message names the cause and the fix."""

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

__all__ = [
    "AccuracyWarning",
    "DataUnavailable",
    "DataWarning",
    "FitError",
    "InputError",
    "ModelError",
    "TooFewData",
    "VixtailError",
]


# Control characters, marks that turn the direction of text, and bytes that are not UTF-8.
_INVISIBLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def visible(text: object) -> str:
    """A name or path on one line, with escapes for the characters that a terminal would obey."""
    return _INVISIBLE.sub(lambda found: ascii(found[0])[1:-1], str(text))


def visible_lines(text: object) -> str:
    """A message with its line breaks, and with escapes for other control characters."""
    return "\n".join(map(visible, str(text).split("\n")))


class VixtailError(Exception):
    """A failure that is shown as its message alone, without a traceback.

    Examples
    --------
    >>> import vixtail
    >>> try:
    ...     vixtail.load("absent.json")
    ... except VixtailError as error:
    ...     print(error)
    absent.json cannot be read (No such file or directory).
    """

    def __str__(self) -> str:
        return visible_lines(super().__str__())


class InputError(VixtailError, ValueError):
    """A file, setting or argument that cannot be used.

    Examples
    --------
    >>> from vixtail import arrivals
    >>> try:
    ...     arrivals.Poisson(rate=-1)
    ... except InputError as error:
    ...     print(error)
    rate must be a finite number of at least 0, not -1.
    """


class ModelError(InputError):
    """A user's own model raised an exception, or returned the wrong shape or a NaN.

    The message names the model and the day. No fallback model takes its place.

    Examples
    --------
    >>> import vixtail
    >>> from arch.data import vix
    >>> class Empty(vixtail.Forecaster):
    ...     def simulate(self, closes, days, paths, rng):
    ...         return None
    >>> try:
    ...     vixtail.fit(vix.load()["vix"], Empty).forecast()
    ... except ModelError as error:
    ...     print(str(error).partition(".")[0])
    The model Empty failed on the closes up to 2019-01-03: its simulate() returned None
    """


class DataUnavailable(VixtailError):
    """No source could supply the series.

    The pipeline raises it when a symbol is in no folder or cache, and cannot be downloaded.

    Examples
    --------
    >>> issubclass(DataUnavailable, VixtailError), issubclass(DataUnavailable, InputError)
    (True, False)
    """


class TooFewData(VixtailError, ValueError):
    """The series is too short for an estimate; a stage may report this and go on.

    Examples
    --------
    >>> import vixtail
    >>> from arch.data import vix
    >>> try:
    ...     vixtail.fit(vix.load()["vix"][:120], "hawkes", quantile=0.99)
    ... except TooFewData:
    ...     print("too few shocks")
    too few shocks
    """


class FitError(VixtailError):
    """An estimator found no usable optimum.

    Examples
    --------
    >>> from vixtail.jumps.families import fit_law
    >>> try:
    ...     fit_law("gev", [1, 1, 1, 1, 2, 3])
    ... except FitError:
    ...     print("no fit")
    no fit
    """


class AccuracyWarning(UserWarning):
    """A numerical result is less accurate than promised.

    Examples
    --------
    >>> import warnings
    >>> from scipy import stats
    >>> from vixtail import Compound, arrivals
    >>> year = Compound(arrivals.Poisson(12), stats.pareto(2.5)).aggregate()
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     _ = year.value_at_risk(1 - 1e-10)
    >>> caught[0].category is AccuracyWarning
    True
    """


class DataWarning(UserWarning):
    """The data is used, but some of it is suspect or was left out.

    Examples
    --------
    >>> import warnings, vixtail
    >>> from arch.data import vix
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     _ = vixtail.fit(vix.load()["vix"], "poisson", events=["2018-12-19"])
    >>> caught[0].category is DataWarning
    True
    """


@contextmanager
def noting_warnings(model: str) -> Iterator[list[str]]:
    """Collect an optimiser's warnings, and log each under the name of its model."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield notes
    notes += dict.fromkeys(" ".join(str(warning.message).split()) for warning in caught)
    for note in notes:
        logging.getLogger(__name__).info("%s: %s", model, note)
