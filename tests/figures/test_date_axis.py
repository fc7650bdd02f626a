import pandas as pd
import pytest

from vixtail.figures.style import date_axis, panels


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("most_ticks", [4, 10])
def test_any_span_of_dates_gets_a_few_ticks_and_no_warning(most_ticks):
    _, axes = panels(1)
    date_axis(axes, most_ticks)
    start = pd.Timestamp("2001-03-15")
    for days in [*range(10, 1200, 17), 5000, 20_000]:
        axes.set_xlim(start, start + pd.Timedelta(days=days))
        assert 1 <= len(axes.get_xticks()) <= most_ticks + 3
