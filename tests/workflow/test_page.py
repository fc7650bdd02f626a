"""index.html, in a real browser. `visit` also requires an empty console and no request."""

import json
import re
from contextlib import contextmanager
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from browser import DOWN, END, ENTER, HOME, LEFT, PAGE_DOWN, RIGHT, TAB
from scipy import stats

from vixtail.results.formats import read_json

pytestmark = pytest.mark.workflow


@pytest.fixture
def folder(sample):
    return sample.results / "sample"


@pytest.fixture
def page(visit, folder):
    """Loading takes longer than most tests, so they share it and set the controls they need."""
    page = visit(folder / "index.html", anew=False)
    page.run("document.querySelector('#closes [data-move=all]').click()")
    return page


@pytest.fixture
def phone(browser, visit, folder):
    """The page on a touch screen that is 320 pixels wide."""
    browser.resize(320, 640)
    yield visit(folder / "index.html")
    browser.resize(1200, 900)


def in_words(day):
    return f"{pd.Timestamp(day).day} {pd.Timestamp(day):%B %Y}"


def traces(page, selector):
    found = page.run("return document.querySelector(arguments[0]).data", selector)
    return {trace["name"]: trace for trace in found}


def period(page, selector="#closes .chart"):
    ends = page.run("return document.querySelector(arguments[0]).layout.xaxis.range", selector)
    return [pd.Timestamp(end) for end in ends]


def choose(page, **values):
    for select, value in values.items():
        script = "byId(arguments[0]).value = arguments[1];"
        page.run(script + "byId(arguments[0]).dispatchEvent(new Event('change'))", select, value)


@contextmanager
def clock(browser, now, zone):
    """The reader's clock stands at `now`, in that zone."""
    time = pd.Timestamp(now, tz=zone).timestamp() * 1000
    source = f"Date = class extends Date {{ constructor(t = {time}) {{ super(t) }} }}"
    script = browser.devtools("Page.addScriptToEvaluateOnNewDocument", source=source)
    browser.devtools("Emulation.setTimezoneOverride", timezoneId=zone)
    try:
        yield
    finally:
        browser.devtools("Page.removeScriptToEvaluateOnNewDocument", **script)
        browser.devtools("Emulation.setTimezoneOverride", timezoneId="")


def test_it_is_one_small_file_with_the_licence_and_links_that_work(page, folder):
    html = (folder / "index.html").read_text("utf-8")
    assert len(html.encode()) < 8_000_000
    assert "Plotly Technologies Inc." in page.run("return document.querySelector('pre').innerHTML")
    assert str(datetime.now().date()) not in html
    links = set(page.run("return [...document.links].map((a) => a.getAttribute('href'))"))
    assert {"report.pdf", "supplement.pdf", "outlook.pdf"} < links
    for link in links:
        assert f'id="{link[1:]}"' in html if link[0] == "#" else (folder / link).is_file(), link
    assert page.run("return [...document.querySelectorAll('figure:not(:has(a))')].length") == 0


def test_the_outlook_opens_with_the_verdict_and_keeps_the_counts_for_the_details(visit, folder):
    page, outlook = visit(folder / "index.html"), read_json(folder / "outlook.json")
    opening, losses = page.text("main > :first-child"), outlook["position"]["losses"]
    assert outlook["headline"][0] in opening
    unmarked = re.sub("[?!]", "", page.text("#opening"))
    assert " ".join(row["var_95"]["text"] for row in losses[:3]) in unmarked
    assert outlook["record"]["tally"]["text"] in page.text("#tested")
    assert page.text("#tested").startswith("Backtest on 2016 to 2018: ")
    assert losses[0]["var_95"]["record"]["finding"] not in opening
    page.click("#details summary")
    figures = [*outlook["shock_chances"], *outlook["ranges"]]
    figures += [chance for level in outlook["levels"] for chance in level["chances"]]
    figures += [row[key] for row in losses for key in ("var_95", "var_99", "shortfall_975")]
    details = page.text("#details")
    for figure in figures:
        record = figure["record"] or {"verdict": "inconclusive", "finding": ""}
        assert figure["text"] + "?" * (record["verdict"] == "inconclusive") in details
        assert record["finding"] in details
    marked = page.run("return document.querySelectorAll('#details .failed').length")
    assert marked == len(outlook["record"]["tally"]["failed"])
    assert traces(page, "#fan")["90% range"]["y"] == [outlook["close"], *outlook["fan"]["q95"]]


@pytest.mark.parametrize(
    ("now", "zone", "age", "is_stale"),
    [
        ("2018-12-31 23:30", "America/Los_Angeles", "today", False),
        # Three trading days, since the exchange was shut on New Year's Day.
        ("2019-01-06 12:00", "UTC", "6 days ago", False),
        ("2019-01-07 00:30", "Asia/Tokyo", "7 days ago", True),
    ],
)
def test_the_age_follows_the_readers_clock_and_the_dates_do_not(
    browser, visit, folder, now, zone, age, is_stale
):
    with clock(browser, now, zone):
        page = visit(folder / "index.html")
        assert f"31 December 2018, {age} by your clock" in page.text("#dated")
        assert ("not today's outlook" in page.text("#dated")) == is_stale
        page.press(HOME, on="#closes .chart")
        assert "3 January 2014" in page.text("#closes .readout")
        assert "3 January 2014" in page.run(
            "return document.querySelector('#closes .hoverlayer').textContent"
        )


def test_the_series_is_read_and_zoomed_from_the_keyboard(page, folder):
    closes = pd.read_csv(folder / "data/closes.csv", index_col="date")["close"]
    sizes = pd.read_csv(folder / "shocks/shocks.csv", index_col="date")["size"]
    shocks = sizes.index.tolist()
    drawn = traces(page, "#closes .chart")
    assert (drawn["Close"]["x"], drawn["Close"]["y"]) == (list(closes.index), list(closes))
    assert drawn["Shock"]["x"] == shocks

    first, last = period(page)
    page.press([HOME, PAGE_DOWN, PAGE_DOWN, LEFT, RIGHT, "+", "+"], on="#closes .chart")
    readout = page.text("#closes .readout")
    assert readout.startswith(f"{in_words(shocks[1])}: {closes[shocks[1]]}, up")
    assert readout.endswith(f"a shock of size {sizes[shocks[1]]:.3f}.")
    start, end = period(page)
    assert start < pd.Timestamp(shocks[1]) < end
    assert (end - start) / (last - first) == pytest.approx(1 / 4, abs=0.01)
    page.press(END)
    assert period(page)[1] == last
    page.press("--")
    assert period(page)[1] - period(page)[0] > 0.99 * (last - first)


def test_the_series_follows_the_buttons_and_the_mouse(page, folder):
    whole = period(page)
    widths, starts = {}, {}
    for move in ("in", "earlier", "later", "out", "all"):
        page.press(ENTER, on=f"#closes [data-move={move}]")
        starts[move], end = period(page)
        widths[move] = round((end - starts[move]) / (whole[1] - whole[0]), 2)
    assert widths == {"in": 0.5, "earlier": 0.5, "later": 0.5, "out": 1, "all": 1}
    assert starts["earlier"] < starts["in"] == starts["later"]

    page.point("#closes .nsewdrag", 0, drag_to=100)
    page.run("return new Promise((done) => setTimeout(done, 100))")
    start, end = period(page)
    assert (start.year, end.year) == (2016, 2017)
    assert len(traces(page, "#closes .chart")["Close"]["x"]) < 150
    page.point("#closes .nsewdrag", -50)
    page.run("return new Promise((done) => setTimeout(done, 100))")
    day, close = re.match(r"(.*): ([\d.]+),", page.text("#closes .readout")).groups()
    closes = pd.read_csv(folder / "data/closes.csv", index_col="date", parse_dates=True)["close"]
    assert start < pd.Timestamp(day) < end
    assert closes[pd.Timestamp(day)] == float(close)


def test_the_chance_of_a_shock_by_model(page, folder):
    files = ("daily_forecasts", "benchmark_forecasts")
    days = pd.concat(pd.read_csv(folder / f"backtest/{name}.csv") for name in files)
    scores = pd.read_csv(folder / "backtest/score_table.csv").query("horizon == 1")
    choose(page, quantity="shock")
    ranked = scores.sort_values("log_loss")
    assert page.run("return [...byId('model').options].map((o) => o.value)") == list(
        ranked["model"]
    )
    for model in ("adaptive", "historical"):
        choose(page, model=model)
        own, score = days[days["model"] == model], scores.set_index("model").loc[model]
        drawn = traces(page, "#walk .chart")
        assert drawn["Chance of a shock"]["y"] == pytest.approx(100 * own["probability"], rel=5e-3)
        assert drawn["Shock"]["x"] == list(own["date"][own["shock"] == 1])
        assert f"expected {score['expected_shocks']:.1f} shocks" in page.text("#record")
        row = page.text(".standings:not([hidden]) [aria-current]")
        assert row.startswith(f"{score['label']} {score['log_loss']:#.4g}")
        points = page.run("return byId('calibration').data[1]")
        assert np.mean(points["y"]) == pytest.approx(100 * own["shock"].mean(), rel=0.1)


def test_windows_show_their_breaches_standings_and_calibration(page, folder):
    def table(name):
        return pd.read_csv(folder / f"backtest/{name}.csv")

    impact = table("score_table").query("horizon > 1").assign(quantity="impact")
    held = table("holding_scores").rename(columns={"breaches_99": "breaches"})
    scores = pd.concat([impact, held.rename(columns={"kupiec_99_p": "kupiec_p"})])
    keys = ["quantity", "horizon", "model", "subset", "test"]
    verdicts = table("verdicts").set_index(keys)["verdict"]
    windows = table("windows").assign(quantity="impact")
    forecasts = pd.concat([windows, table("holdings").eval("var = 100 * var_99")])
    forecasts = forecasts.set_index(["quantity", "horizon", "model"]).sort_index()
    # The model with the most breaches is the likeliest to have failed.
    worst = scores.sort_values("breaches").groupby(["quantity", "horizon"]).tail(1)
    assert page.run("return DATA.forecasts.length") == len(worst) + 1
    for row in worst.groupby("quantity").sample(2, random_state=1).itertuples():
        choose(page, quantity=row.quantity, horizon=row.horizon, model=row.model, line="var_99")
        own = forecasts.loc[row.quantity, row.horizon, row.model].sort_values("start")
        name, drawn = f"{95 if row.quantity == 'impact' else 99}% VaR", traces(page, "#walk .chart")
        assert drawn[name]["x"] == list(own["start"])
        assert drawn[name]["y"] == pytest.approx(own["var"], rel=5e-3)
        assert len(drawn[f"Breach of {name}"]["x"]) == row.breaches
        record = re.search(f"Its {name} was (.*?expected.*?)\\.", page.text("#record"))[1]
        times = "once" if row.breaches == 1 else f"{row.breaches:.0f} times"
        assert record.startswith(f"breached {times} in {row.n} forecast")
        test = "var_95" if row.quantity == "impact" else "var_99"
        verdict = verdicts.loc[row.quantity, row.horizon, row.model, "all", test]
        assert ("fails its test" in record) == (verdict == "fails")
        assert ("passes" in record) == (verdict == "passes")
        assert f" {row.breaches:.0f} / " in page.text(".standings:not([hidden]) [aria-current]")
        bars = page.run("return byId('calibration').data[0].y")
        assert (sum(bars), bars[-1]) == (row.n, (own["pit"] >= 1 - 1 / len(bars)).sum())


def test_the_tab_key_reaches_every_control_and_each_has_a_name(visit, folder):
    page = visit(folder / "index.html")
    controls = page.run("""
        const all = document.querySelectorAll("a, button, input, select, summary, [tabindex]");
        window.left = new Set([...all].filter((each) => each.checkVisibility()));
        document.addEventListener("focusin", (event) => left.delete(event.target));
        return [...left].map((each) => each.ariaLabel ?? (each.labels?.[0] ?? each).textContent);
    """)
    assert all(map(str.strip, controls))
    page.press(TAB * len(controls))
    assert page.run("return left.size") == 0
    page.press(DOWN, on="#quantity")
    assert "95% VaR" in page.text("#record")


def test_a_phone_needs_no_sideways_scrolling(phone):
    for quantity in ("shock", "short"):
        choose(phone, quantity=quantity)
        assert phone.run("return document.documentElement.scrollWidth") == 320
    overflowing = """return [...document.querySelectorAll("#opening :is(.scroll, th, td)")]
        .filter((each) => each.scrollWidth > each.clientWidth).length"""
    assert phone.run(overflowing) == 0
    # Ten times the position, with every mark.
    phone.run("""for (const marks of byId("opening").querySelectorAll(".marks")) {
        marks.previousSibling.textContent = "17,800,000";
        marks.textContent = "*?";
    }""")
    assert phone.run(overflowing) == 0


@pytest.mark.parametrize("chart", ["#closes", "#walk"])
def test_a_tap_keeps_the_zoom_and_reads_that_day(phone, chart):
    whole = period(phone, f"{chart} .chart")
    phone.touch(*phone.centre(f"{chart} [data-move=in]"))
    start, end = zoomed = period(phone, f"{chart} .chart")
    assert end - start < 0.6 * (whole[1] - whole[0])

    def day_read():
        assert period(phone, f"{chart} .chart") == zoomed
        day = phone.text(f"{chart} .readout").partition(":")[0]
        assert day in phone.run(f"return document.querySelector('{chart} .hoverlayer').textContent")
        return pd.Timestamp(day)

    x, y = phone.centre(f"{chart} .nsewdrag")
    area = phone.run(f"return document.querySelector('{chart} .nsewdrag').getBoundingClientRect()")
    for share in (-0.45, 0.4, 0.4):
        phone.touch(x + share * area["width"], area["top"] + 1)
        assert abs(day_read() - (start + (0.5 + share) * (end - start))).days <= 4

    # A dot is read even though several days share its pixel.
    marks = list(traces(phone, f"{chart} .chart").values())[-1]
    highest = int(np.argmax(marks["y"]))
    x, y = phone.centre(f"{chart} .trace:last-child .point:nth-child({highest + 1})")
    phone.touch(x + 3, y - 3)
    assert day_read() == pd.Timestamp(marks["x"][highest])

    before = phone.run("return scrollY"), phone.text(f"{chart} .readout")
    phone.touch(x, y, swipe_by=80)
    assert phone.run("return scrollY") < before[0]
    assert phone.text(f"{chart} .readout") == before[1]


def test_the_largest_shock_is_labelled_with_its_size(page, folder):
    sizes = pd.read_csv(folder / "shocks/shocks.csv", index_col="date")["size"]

    def label():
        (note,) = page.run("return document.querySelector('#closes .chart').layout.annotations")
        return note["x"], note["text"]

    text = f"Largest shock:<br>{sizes.max():.3f} (up {np.expm1(sizes.max()):.0%})"
    assert label() == (sizes.idxmax(), text)
    dots = traces(page, "#closes .chart")["Shock"]["marker"]["size"]
    assert stats.spearmanr(dots, sizes).statistic > 0.999
    page.press([HOME, "+"], on="#closes .chart")
    assert label()[0] == sizes[: f"{period(page)[1]:%F}"].idxmax()
    assert label()[1].startswith("Largest in view")


def test_the_choices_and_their_results_agree_after_going_back(browser, folder):
    page = browser
    page.open(folder / "index.html")
    chosen = {"quantity": "long", "horizon": "21", "model": "historical", "line": "var_99"}
    choose(page, **chosen)

    def shown():
        menus = {menu: page.run("return byId(arguments[0]).value", menu) for menu in chosen}
        return menus, page.text("#record"), page.text("#calibrated"), traces(page, "#walk .chart")

    before = shown()
    assert before[0] == chosen
    # A page that listens for this is loaded anew on going back, as when memory is short.
    page.run("addEventListener('unload', () => {}); window.wasKept = true")
    page.click("nav [href='#files']")
    page.click("#files [href='summary.json']")
    page.call("/back")
    assert not page.run("return window.wasKept")
    assert shown() == before


def test_every_verdict_is_the_scorers_and_no_gap_has_a_false_reason(page, folder):
    verdicts = pd.read_csv(folder / "backtest/verdicts.csv")
    words = verdicts["verdict"].replace("inconclusive", "too few to tell")
    verdicts["words"] = words.mask(verdicts["borderline"], "too close to call")
    rows = page.run("""
        const words = (cell) => (cell.querySelector("small") ?? cell).textContent;
        return [...document.querySelectorAll(".standings [data-model]")].map((row) => [
            row.closest(".standings").dataset.view,
            row.dataset.model,
            row.querySelector(".tally")?.textContent,
            [...row.querySelectorAll("td")].map(words),
        ])""")
    groups = verdicts.groupby(["quantity", "horizon", "model"])
    assert len(rows) == len(groups)
    for view, model, tally, cells in rows:
        quantity, horizon = view.replace("shock", "impact").split()
        own = groups.get_group((quantity, int(horizon), model))
        stormy_test = {"shock 1": "shock"}.get(view, None if quantity == "impact" else "var_95")
        in_table = own[(own["subset"] == "all") | (own["test"] == stormy_test)]
        # A rise or a fall has no column for the model confidence set, whatever its forecasts.
        judged = cells[2 if quantity in ("peak", "trough") else 3 :]
        assert sorted(cell for cell in judged if cell != "no stormy day") == sorted(
            in_table["words"]
        )
        assert "–" not in cells
        assert ("chance alone would give" in (tally or "")) == (
            len(own) > 1 and "fails" in own["verdict"].array
        )
    choose(page, quantity="peak")
    assert "is not tested for a rise or a fall" in page.text("#key")
    assert "Among the best" not in page.text(".standings:not([hidden])")
    assert "too few forecasts to tell" in page.text("#yearly")
    assert "passes" not in page.text("#yearly")


def test_a_name_stays_text_and_bad_news_is_marked(visit, sample_copy):
    name = "</script><img src=x onerror=alert(1)> <!-- {{ 7*7 }} &amp; 比特币"
    config = json.loads((sample_copy.root / "quick.json").read_text())
    config["studies"] = {"sample": {"series": {"name": name}}}
    (sample_copy.root / "named.json").write_text(json.dumps(config))
    folder = sample_copy.results / "sample"
    outlook, years = (read_json(folder / file) for file in ("outlook.json", "backtest/years.json"))
    failure = {"p": 0.001, "borderline": False, "observed": 99}
    outlook["position"]["losses"][1]["var_95"]["record"] |= failure
    outlook["cautions"].insert(0, name)
    years["poisson"] |= {"windows": 30, "breaches": 9, "expected": 1.5, "verdict": "fails"}
    (folder / "outlook.json").write_text(json.dumps(outlook))
    (folder / "backtest/years.json").write_text(json.dumps(years))
    only_the_page = ("results/sample/index.html", "--allowed-rules", "page")
    sample_copy.snakemake(*only_the_page, "--configfile", "named.json")

    page = visit(folder / "index.html")
    assert page.text("h1") == f"Tail risk of {name}"
    assert name in page.run("return document.title")
    assert page.run("return document.images.length") == 0
    assert f"Caution: {name}" in page.text("#outlook")
    assert outlook["position"]["losses"][1]["var_95"]["text"] in page.run(
        "return [...document.querySelectorAll('#opening .failed')].map((cell) => cell.innerText)"
    )
    page.click("#details summary")
    assert re.search(r"95% VaR week \d+ [^)]*\) fails: too low", page.text("#figure-results"))
    assert "9 times in 30 forecasts, where 1.5 breaches were expected, so it fails" in page.text(
        "#yearly"
    )


def test_the_audit_is_filtered_by_verdict(visit, paper):
    claims = pd.read_csv(paper.results / "paper/audit/details.csv")
    page = visit(paper.results / "paper/index.html")
    shown = "return [...document.querySelectorAll('#claims tbody tr:not([hidden]) th')]"
    shown += ".map((cell) => cell.firstChild.data.trim())"
    page.press("", on="#verdicts :checked")
    for verdict in ("matches", "close", "differs"):
        page.press(RIGHT)
        expected = claims["claim"][claims["verdict"] == verdict]
        assert page.run(shown) == list(expected)
        assert page.text("#claims-shown") == f"Showing {len(expected)} of {len(claims)} claims."
    page.click("#verdicts [value='']")
    assert page.run(shown) == list(claims["claim"])
