"""Failures that a user can act on. Each message names the cause and the fix."""


class VixtailError(Exception):
    """A failure that is shown as its message alone, without a traceback."""


class InputError(VixtailError, ValueError):
    """A file, setting or argument that cannot be used."""


class DataUnavailable(VixtailError):
    """No source could supply the series."""


class TooFewData(VixtailError, ValueError):
    """The series is too short for an estimate; a stage may report this and go on."""


class FitError(VixtailError):
    """An estimator found no usable optimum."""


class AccuracyWarning(UserWarning):
    """A numerical result is less accurate than promised."""


class DataWarning(UserWarning):
    """The data is used, but some of it is suspect or was left out."""
