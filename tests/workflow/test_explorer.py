"""The web page's explorer, against the library."""

import math
from itertools import product

import numpy as np
import pytest
from browser import DOWN, END, ENTER, HOME, RIGHT
from scipy import stats

from vixtail import Compound, arrivals
from vixtail.jumps.families import Fit
from vixtail.results.formats import plain, read_json
from vixtail.risk import approximations
from vixtail.risk.law_table import law_table

pytestmark = pytest.mark.workflow
TOLERANCE = 0.005
NAMES = ("mean", "var", "cvar", "normal-var", "normal-cvar")
MOVE = """
for (const [id, value] of Object.entries(arguments[0])) byId(id).value = value;
byId("sliders").dispatchEvent(new Event("input"));
"""


@pytest.fixture
def page(visit, sample):
    page = visit(sample.results / "sample/index.html", anew=False)
    page.run("byId('sliders').reset(); return new Promise((done) => setTimeout(done))")
    return page


@pytest.fixture(scope="module")
def fitted(sample):
    return read_json(sample.results / "sample/risk/compound.json")


@pytest.fixture(scope="module")
def mean_size(sample):
    return sample.summary("sample")["shocks.mean_size"]


def shown(page):
    texts = page.run("return arguments[0].map((n) => byId(`total-${n}`).textContent)", NAMES)
    return [float(text.replace(",", "")) for text in texts]


def by_the_library(total, level):
    figures = [total.mean(), total.value_at_risk(level), total.expected_shortfall(level)]
    if math.isinf(total.std()):
        return [*figures, math.nan, math.nan]
    normal = stats.norm(total.mean(), total.std())
    var = normal.ppf(level)
    return [*figures, var, total.mean() + total.std() ** 2 * normal.pdf(var) / (1 - level)]


def curves(page, chart):
    return {trace["name"]: trace for trace in page.run("return byId(arguments[0]).data", chart)}


def test_it_starts_at_the_fit_and_each_control_works_from_the_keyboard(page, fitted):
    start = shown(page)
    assert start[:3] == pytest.approx([fitted[key] for key in ("mean", "var95", "cvar95")], 1e-3)
    assert page.text("#rate-value") == f"{fitted['rate']:.3g}"
    assert page.text("#size-value") == f"{fitted['mean_jump']:.3g}"
    seen, paths = [start], [curves(page, "paths")["One path"]["y"]]
    for control, key in [("rate", RIGHT), ("size", HOME), ("days", END), ("law", DOWN)]:
        page.press(key, on=f"#{control}")
        assert shown(page) not in seen
        assert curves(page, "paths")["One path"]["y"] not in paths
        seen.append(shown(page))
        paths.append(curves(page, "paths")["One path"]["y"])
    page.press(DOWN, on="#level")
    assert shown(page)[1] > seen[-1][1]
    page.press(ENTER, on="#sliders [type=reset]")
    page.run("return new Promise((done) => setTimeout(done))")
    assert shown(page) == start


def test_the_figures_shown_hold_at_the_sliders_ends_and_between(page, fitted, mean_size):
    ends = page.run("return ['rate', 'size', 'days'].map((id) => [+byId(id).min, +byId(id).max])")
    rng = np.random.default_rng(1)
    inside = [[rng.uniform(*pair) for pair in ends] for _ in range(4)]
    fit = Fit.from_record(fitted["law"])
    for name, position in product(("fitted", "exponential"), [*product(*ends), *inside]):
        level = float(rng.choice([0.95, 0.99]))
        controls = dict(zip(("rate", "size", "days"), position, strict=True))
        page.run(MOVE, controls | {"law": name, "level": level})
        # A slider rounds what it is given to its step.
        rate, size, days = page.run("return arguments[0].map((id) => +byId(id).value)", [*controls])
        arguments = fit.arguments if name == "fitted" else {"scale": mean_size}
        scaled = {k: x * 10**size if k in ("loc", "scale") else x for k, x in arguments.items()}
        law = (fit.family.distribution if name == "fitted" else stats.expon)(**scaled)
        total = Compound(arrivals.Poisson(fitted["rate"] * 10**rate), law).aggregate(days / 252)
        assert shown(page) == pytest.approx(by_the_library(total, level), TOLERANCE)
        atom = "<0.001%" if total.atom < 1e-5 else f"{100 * total.atom:#.3g}%"
        assert page.text("#total-atom") == atom


@pytest.mark.parametrize(
    "law",
    [
        stats.expon(scale=0.2),
        stats.gamma(0.4, loc=0.1, scale=0.3),
        stats.gamma(60, scale=1e-6),
        stats.lognorm(1.2, scale=0.2),
        stats.weibull_min(0.7, scale=0.1),
        stats.pareto(2.5, scale=0.127),
        stats.pareto(1.1, scale=0.01),
        stats.pareto(0.5, scale=0.01),
        stats.genpareto(-0.6, scale=0.3),
        stats.genextreme(-0.6, loc=0.16, scale=0.04),
    ],
    ids=lambda law: f"{law.dist.name}{law.args}",
)
def test_the_figures_hold_for_every_family(page, law):
    # The size slider only scales the total, and the other two set the expected count. These counts
    # span both at any quantile from 0.5 to 0.99, and lie each side of where VaR leaves zero.
    counts = [0.001, 0.0101, 0.0512, 0.0514, 0.06, 0.3, 1, 4, 30, 400, 5500]
    cases = list(product(counts, (0.95, 0.99)))
    script = """
        const restore = (_, x) => (x === "inf" ? Infinity : x);
        const law = JSON.parse(JSON.stringify(arguments[0]), restore);
        return arguments[1].map(([count, level]) => riskOfTotal(law, count, 1, level))
            .map((risk) => arguments[2].map((name) => String(risk[name] ?? NaN)));
    """
    answers = page.run(script, plain(law_table(law)), cases, NAMES)
    for (count, level), answer in zip(cases, answers, strict=True):
        expected = by_the_library(Compound(arrivals.Poisson(count), law).aggregate(), level)
        assert list(map(float, answer)) == pytest.approx(expected, TOLERANCE, nan_ok=True), count


@pytest.mark.parametrize("days", [1, 21, 756])
def test_the_exponential_density_is_the_bessel_form(page, fitted, mean_size, days):
    page.run(MOVE, {"law": "exponential", "days": days})
    drawn, count = curves(page, "density"), fitted["rate"] * days / 252
    for name, form in (
        ("Exact", approximations.exponential_density),
        ("Normal", approximations.exponential_normal_density),
    ):
        expected = form(drawn[name]["x"], count, mean_size)
        assert drawn[name]["y"] == pytest.approx(expected, TOLERANCE, abs=1e-4 * expected.max())
    assert drawn["No shock"]["y"][1] / drawn["VaR"]["y"][1] == pytest.approx(math.exp(-count))
    assert [
        drawn[name]["x"][0] for name in ("VaR", "Expected<br>shortfall") if name in drawn
    ] == pytest.approx(shown(page)[1 : 2 + ("Expected<br>shortfall" in drawn)], 1e-3)


def test_the_band_of_paths_ends_at_the_totals_quantiles(page, fitted):
    page.run(MOVE, {"size": 0.3, "days": 504})
    ends = [curves(page, "paths")[name]["y"][-1] for name in ("Lower edge", "90% of paths")]
    year = Compound(arrivals.Poisson(fitted["rate"]), Fit.from_record(fitted["law"]).law)
    assert year.aggregate(2).cdf(np.array(ends) / 10**0.3) == pytest.approx([0.05, 0.95], abs=0.03)
