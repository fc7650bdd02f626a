import html
import subprocess
import sys

import matplotlib as mpl
import numpy as np
import pytest
from arch.data import vix
from matplotlib.figure import Figure

import vixtail
from vixtail.errors import DataWarning, InputError

CLOSES = vix.load()["vix"].dropna()


@pytest.mark.parametrize("days", [1, 21])
def test_the_fan_ends_at_the_quantiles_of_the_forecast(days):
    forecast = vixtail.fit(CLOSES).forecast(days, rng=1)
    figure = vixtail.plot(forecast)
    assert isinstance(figure, Figure)
    past, median = figure.axes[0].lines
    assert past.get_ydata()[-1] == median.get_ydata()[0] == CLOSES.iloc[-1]
    assert median.get_ydata()[-1] == forecast.close.quantile(0.5)
    outline = figure.axes[0].collections[-1].get_paths()[0].vertices
    end = outline[outline[:, 0] == outline[:, 0].max(), 1]
    assert [end.min(), end.max()] == forecast.close.quantile([0.05, 0.95]).tolist()


def test_a_model_of_shocks_alone_shows_the_tail_of_their_sum():
    forecast = vixtail.fit(CLOSES, "poisson").forecast(21, rng=1)
    sums, chances = vixtail.plot(forecast).axes[0].lines[0].get_data()
    assert chances == pytest.approx([np.mean(forecast.impact.values > each) for each in sums])
    assert f"{forecast.impact.value_at_risk(0.99):.3f}" in repr(forecast)


def test_a_summary_has_the_figures_and_a_last_date_only_from_a_calendar():
    forecast = vixtail.fit(CLOSES, calendar="nyse").forecast(21, rng=1)
    text = repr(forecast)
    assert len(text.splitlines()) < 20
    assert text in html.unescape(forecast._repr_html_())
    assert "2019-02-04" in text
    short = next(line for line in text.splitlines() if line.startswith("Short"))
    assert short.split()[2] == f"{forecast.position(-1).value_at_risk(0.99):.1%}"
    assert "2019-02" not in repr(vixtail.fit(CLOSES).forecast(21, rng=1))


def test_a_caution_opens_the_summary_and_the_figure():
    crashed = CLOSES.copy()
    crashed.iloc[-1] *= 50
    with pytest.warns(DataWarning):
        forecast = vixtail.fit(CLOSES[:-1]).update(crashed).forecast()
    assert repr(forecast).splitlines()[1].startswith("Caution: The last move")
    assert "Caution: The last move" in vixtail.plot(forecast).axes[0].get_title("left")
    assert "Caution" not in repr(vixtail.fit(CLOSES).forecast())


def test_the_users_settings_neither_change_nor_matter():
    forecast = vixtail.fit(CLOSES).forecast()
    usual = vixtail.plot(forecast)._repr_png_()
    assert usual.startswith(b"\x89PNG")
    with mpl.rc_context({"font.size": 30, "axes.grid": True}):
        assert vixtail.plot(forecast)._repr_png_() == usual
        assert mpl.rcParams["font.size"] == 30


def test_importing_it_leaves_matplotlib_alone():
    code = (
        "import sys, matplotlib as m, vixtail; m.rcParams['font.size'] = 30; vixtail.plot; "
        "sys.exit(m.rcParams['font.size'] != 30 or 'matplotlib.pyplot' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_anything_else_is_refused():
    with pytest.raises(InputError, match=r"fitted\.forecast\(\).* type Series"):
        vixtail.plot(CLOSES)
