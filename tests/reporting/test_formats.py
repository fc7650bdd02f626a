import math

import pytest

from vixtail.reporting import formats


@pytest.mark.parametrize(
    ("function", "arguments", "expected"),
    [
        (formats.num, (1234.567,), "1,234.57"),
        (formats.span, ({"low": 0.1324, "high": 1313.26}, 3), "0.132 to 1,313"),
        (formats.span, ({"low": 4.08, "high": math.inf},), r"4.08 to $\infty$"),
        (formats.change, (0.41, "more", "less"), r"41\% more"),
        (formats.change, (-0.086, "better", "worse", 1), r"8.6\% worse"),
        (formats.as_printed, ("0.050",), "0.050"),
        (formats.as_printed, ("-17.8",), "$-$17.8"),
        (formats.as_printed, ("1,0,1",), "1,0,1"),
        (formats.like, (4.3127, "4.24", 1), "4.313"),
        (formats.like, (49.0, "63", 1), "49"),
        (formats.like, (3e-9, "0.003"), r"$3\times10^{-9}$"),
        (formats.at_percentile, (16.2,), "at the 16th percentile"),
        (formats.at_percentile, (99.9,), "above the 99th percentile"),
        (formats.at_percentile, (0.1,), "below the 1st percentile"),
        (formats.num, (-0.004,), "0.00"),
        (formats.num, (-2.5, 1), "$-$2.5"),
        (formats.num, (math.inf,), r"$\infty$"),
        (formats.num, (None,), "--"),
        (formats.num, (49, 0, 2), r"49\phantom{.00}"),
        (formats.num, (2.5, 1, 3), r"2.5\phantom{00}"),
        (formats.sig, (0.00123456,), "0.00123"),
        (formats.rounded, (3391616.6, 2), "3,400,000"),
        (formats.exact, (0.0005,), "0.0005"),
        (formats.scientific, (2.4e-5,), r"$2\times10^{-5}$"),
        (formats.scientific, (1e-6,), "$10^{-6}$"),
        (formats.pct, (0.216, 1, True), r"$+$21.6\%"),
        (formats.pct, (0.9995, None), r"99.95\%"),
        (formats.margin, (-0.16,), r"16\%"),
        (formats.margin, (0.0002, 1), r"less than 0.1\%"),
        (formats.pvalue, (0.0004,), "$<$0.001"),
        (formats.p_is, (0.0478,), "$p=0.048$"),
        (formats.day, ("2010-01-04",), "4~January 2010"),
        (formats.listing, (["a&b", "c", "d"],), r"a\&b, c and d"),
        (formats.counted, (1, "shock"), "1 shock"),
        (formats.ordinal, (12.2,), "12th"),
        (formats.ordinal, (72,), "72nd"),
    ],
)
def test_prints_as_a_journal_would(function, arguments, expected):
    assert function(*arguments) == expected
