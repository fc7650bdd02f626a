import logging
import warnings

from vixtail.errors import noting_warnings


def test_each_warning_is_noted_once_under_its_model(caplog):
    with caplog.at_level(logging.INFO), noting_warnings("AR") as notes:
        for _ in range(2):
            warnings.warn("no\n  optimum", RuntimeWarning, stacklevel=1)
    assert notes == ["no optimum"]
    assert caplog.messages == ["AR: no optimum"]
