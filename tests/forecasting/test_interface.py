"""`vixtail.fit` as a user meets it."""

import warnings
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest
from made_up import clustered_changes, dated, with_market

import vixtail
from vixtail.errors import AccuracyWarning, DataWarning, InputError
from vixtail.forecasting.registry import model_classes

CLOSES = dated(clustered_changes(900, 1))


@pytest.fixture(scope="module")
def fitted():
    return vixtail.fit(CLOSES)


@pytest.mark.parametrize("name", model_classes())
def test_every_model_gives_what_it_declares(name):
    kind = model_classes()[name]
    market = with_market(900, 1)[1] if kind.needs_covariate else None
    fitted = vixtail.fit(CLOSES, name, covariates=market)
    assert fitted.threshold == pytest.approx(np.log(CLOSES).diff().quantile(0.95))
    assert kind.label in fitted.summary()
    day = fitted.forecast(1, rng=1)
    assert day.impact.sf(0) == pytest.approx(day.shock_chance, abs=0.012)
    if kind.longest_horizon == 1:
        with pytest.raises(InputError, match=r"only 1 day ahead\. Choose from poisson"):
            fitted.forecast(2)
        return
    month = fitted.forecast(21, rng=7)
    assert month.impact.sf(0) == pytest.approx(month.shock_chance, abs=0.05)
    assert month.impact.mean() == fitted.forecast(21, rng=7).impact.mean()
    if kind.has_paths:
        assert month.peak.values == pytest.approx(month.paths.max(axis=1))
        assert month.trough.values == pytest.approx(month.paths.min(axis=1))
        assert month.close.values == pytest.approx(month.paths[:, -1])
    else:
        for ask in (lambda: month.close, lambda: month.peak, lambda: month.position(1)):
            with pytest.raises(InputError, match="These models do: adaptive"):
                ask()


def test_a_short_position_loses_when_the_close_rises(fitted):
    week, last = fitted.forecast(5, rng=1), CLOSES.iloc[-1]
    short = week.position(-1e6).value_at_risk(0.99)
    assert short == pytest.approx(1e6 * (week.close.quantile(0.99) / last - 1))
    assert week.position(2).mean() == pytest.approx(2 * (1 - week.close.mean() / last))


@pytest.mark.parametrize(
    "untidy",
    [
        lambda closes: closes.sample(frac=1, random_state=0),
        lambda closes: pd.concat([closes, closes.iloc[5:9]]),
        lambda closes: closes.asfreq("D"),
        lambda closes: closes.tz_localize("Asia/Tokyo"),
        lambda closes: closes.set_axis(closes.index + pd.Timedelta(hours=23)).tz_localize("EST"),
        lambda closes: closes.set_axis(closes.index.date),
        lambda closes: closes.set_axis(closes.index.strftime("%Y-%m-%d")),
        lambda closes: closes.astype("Float64").to_frame(),
    ],
)
def test_an_untidy_series_gives_the_same_forecast(untidy, fitted):
    forecast, wanted = vixtail.fit(untidy(CLOSES)).forecast(), fitted.forecast()
    assert (forecast.shock_chance, forecast.dates[0]) == (wanted.shock_chance, wanted.dates[0])


@pytest.mark.parametrize(
    ("closes", "cause"),
    [
        (CLOSES.mask(CLOSES.index == "2001-03-01", 0), "2001-03-01 is 0, which is not a positive"),
        (CLOSES.mask(CLOSES.index == "2001-03-01", np.inf), "not a positive number"),
        (pd.concat([CLOSES, 2 * CLOSES.iloc[:1]]), "different closes for 2001-01-01"),
        (CLOSES.iloc[:99], "99 closes and needs at least 100"),
        (CLOSES.iloc[::5], "weekly data"),
        (dated(np.full(500, 0.01), freq="h"), "intraday"),
        (CLOSES.reset_index(drop=True), "need dates"),
        (CLOSES.tolist(), "must be a pandas Series"),
        (0 * CLOSES + 5, "constant"),
    ],
)
@pytest.mark.filterwarnings("ignore::vixtail.errors.DataWarning")
def test_an_unusable_series_is_refused(closes, cause):
    with pytest.raises(InputError, match=cause):
        vixtail.fit(closes)


@pytest.mark.parametrize(
    "options", [{"model": "magic"}, {"side": "left"}, {"quantile": 95}, {"calendar": "lunar"}]
)
def test_an_unusable_argument_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        vixtail.fit(CLOSES, **options)


@pytest.mark.parametrize("days", [0, -1, 2.5, "5", 10**6, np.nan])
def test_an_unusable_horizon_is_refused(fitted, days):
    with pytest.raises(InputError, match="days"):
        fitted.forecast(days)


def test_a_gap_and_unused_inputs_are_warned_of():
    with pytest.warns(DataWarning, match="gap on 2001-07-02"):
        vixtail.fit(CLOSES.drop(CLOSES["2001-06"].index))
    with pytest.warns(DataWarning, match="does not use covariates"):
        vixtail.fit(CLOSES, "poisson", covariates=CLOSES.to_frame())
    with pytest.warns(DataWarning, match="covariate close is not used"):
        vixtail.fit(CLOSES, covariates=CLOSES.iloc[:20].to_frame())


def test_an_update_keeps_the_parameters_and_moves_the_state():
    early = vixtail.fit(CLOSES.iloc[:800])
    later = early.update(CLOSES)
    assert later.model.estimates() == early.model.estimates()
    assert later.forecast().dates[0] > CLOSES.index[-1] > early.forecast().dates[0]
    shaken = CLOSES.copy()
    shaken.iloc[-4:] *= [1.1, 0.9, 1.1, 0.95]
    assert early.update(shaken).forecast().shock_chance > 2 * later.forecast().shock_chance
    for other in (CLOSES.iloc[1:], CLOSES.iloc[:700], CLOSES + 1):
        with pytest.raises(InputError, match="does not continue"):
            early.update(other)


def test_stale_covariates_are_warned_of_and_done_without():
    closes, market = with_market(900, 2)
    early = vixtail.fit(closes.iloc[:800], covariates=market.iloc[:800])
    with pytest.warns(DataWarning, match="market is out of date"):
        stale = early.update(closes).forecast().shock_chance
    assert stale == pytest.approx(
        vixtail.fit(closes.iloc[:800]).update(closes).forecast().shock_chance
    )
    assert early.update(closes, market).forecast().shock_chance != pytest.approx(stale)


def test_covariates_left_out_of_one_days_update_are_warned_of():
    closes, market = with_market(900, 2)
    with pytest.warns(DataWarning, match="taken as unchanged"):
        vixtail.fit(closes.iloc[:-1], "glm", covariates=market.iloc[:-1]).update(closes)


def test_the_coming_days_follow_the_calendar_or_the_series_own_week():
    def coming(closes, **options):
        return list(vixtail.fit(closes, "poisson", **options).forecast(3).dates.strftime("%a %d"))

    assert coming(CLOSES[:"2003-12-24"]) == ["Thu 25", "Fri 26", "Mon 29"]
    assert coming(CLOSES[:"2003-12-24"], calendar="nyse") == ["Fri 26", "Mon 29", "Tue 30"]
    always = dated(clustered_changes(900, 1), freq="D")
    assert coming(always[:"2003-05-02"]) == ["Sat 03", "Sun 04", "Mon 05"]
    sunday_to_thursday = CLOSES.shift(-1, freq="D")
    assert coming(sunday_to_thursday[:"2003-05-01"]) == ["Sun 04", "Mon 05", "Tue 06"]


def test_a_file_is_read_with_the_options_of_the_command(tmp_path):
    table = pd.DataFrame({"a": 1.5, "b": CLOSES.round(3)})
    table.iloc[::-1].to_csv(tmp_path / "two.csv")
    closes = vixtail.read(str(tmp_path / "two.csv"), column="b", start="2002-01-01")
    assert closes.to_dict() == CLOSES["2002":].round(3).to_dict()


@pytest.mark.parametrize("written", [str, lambda day: datetime.fromisoformat(str(day))])
def test_offsets_may_change_with_daylight_saving(written):
    days = CLOSES.index.tz_localize("Europe/Berlin")
    closes = CLOSES.set_axis(pd.Index([written(day) for day in days], dtype=object))
    assert list(vixtail.fit(closes, "poisson").closes.index) == list(CLOSES.index)


@pytest.mark.parametrize(
    "events",
    [
        np.datetime64("2002-03-04"),
        pd.Period("2002-03-04"),
        date(2002, 3, 4),
        ["2002-03-04", pd.Timestamp("2002-03-04 23:00", tz="America/New_York")],
    ],
)
def test_events_may_be_written_in_any_usual_way(events):
    assert vixtail.fit(CLOSES, "glm", events=events).options.events == ("2002-03-04",)


def test_an_argument_of_the_wrong_kind_gets_a_message(fitted):
    for cause, ask in {
        "quantile must be a number": lambda: vixtail.fit(CLOSES, quantile="0.9"),
        "no model": lambda: vixtail.fit(CLOSES, ["glm"]),
        "events need dates": lambda: vixtail.fit(CLOSES, events=5),
        "Dates belong": lambda: vixtail.fit(CLOSES, covariates=CLOSES.index.to_frame()),
        "not always positive": lambda: vixtail.fit(CLOSES, "mutual", covariates=CLOSES.diff()),
        "rng must be": lambda: fitted.forecast(5, rng=-1),
        "position must be": lambda: fitted.forecast().position("1e6"),
        "does not continue": lambda: fitted.update(CLOSES.iloc[-1:]),
    }.items():
        with pytest.raises(InputError, match=cause):
            ask()
    assert fitted.forecast(np.int16(100), paths=np.int16(400)).paths.shape == (400, 100)


def test_an_update_warns_of_a_suspect_new_close():
    early = vixtail.fit(CLOSES.iloc[:880], "poisson")
    for days, factor in ([-1], 100), ([-5], 0.01):
        misprinted = CLOSES.copy()
        misprinted.iloc[days] *= factor
        with pytest.warns(DataWarning) as caught:
            early.update(misprinted)
        assert f"spike on {CLOSES.index[days[0]]:%F}" in str(caught[0].message)
    with pytest.warns(DataWarning, match="freeze"):
        early.update(CLOSES.mask(CLOSES.index > CLOSES.index[885]).ffill())
    with warnings.catch_warnings(action="error"):
        early.update(CLOSES)


def test_no_input_is_dropped_in_silence():
    closes, market = with_market(900, 2)
    apart = pd.DataFrame({"a": market["market"][:400], "b": market["market"][500:]})
    for cause, options in {
        "market is out of date": {"covariates": market.iloc[:700]},
        "others are known": {"covariates": apart},
        "events are not used": {"events": ["2030-01-02"]},
    }.items():
        with pytest.warns(DataWarning, match=cause):
            vixtail.fit(closes, **options)
    with pytest.warns(DataWarning, match="Monday to Friday"):
        vixtail.fit(dated(clustered_changes(900, 1), freq="D"), "poisson", calendar="nyse")
    early = vixtail.fit(closes.iloc[:800], covariates=market)
    with pytest.warns(DataWarning, match="no longer positive"):
        early.update(closes, -market)


def test_historical_simulation_warns_when_it_has_few_windows():
    with pytest.warns(AccuracyWarning, match="only 8 overlapping windows"):
        vixtail.fit(CLOSES.iloc[:260], "historical").forecast(252)
