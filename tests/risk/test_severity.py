import numpy as np
import pytest
from scipy import integrate, stats

from vixtail.risk.severity import as_generalised_pareto

LAWS = [
    stats.pareto(2.5, scale=0.127),
    stats.pareto(1, -0.5, 2),
    stats.pareto(b=0.6, loc=1),
    stats.lomax(3, scale=2),
    stats.expon(0.1, 0.05),
    *(stats.genpareto(shape, 0.2, 0.5) for shape in (-1.5, -0.3, 0, 1e-14, 0.4, 1 + 1e-12)),
]


@pytest.mark.parametrize("law", LAWS)
def test_closed_forms_match_scipy_and_quadrature(law):
    form = as_generalised_pareto(law)
    x = np.array([0, 0.05, 0.3, 2, 9])
    breaks = [end for end in law.support() if np.isfinite(end)]
    integrals = [integrate.quad(law.sf, 0, end, points=breaks)[0] for end in x]
    assert form.limited_mean(x) == pytest.approx(integrals, rel=1e-8)
    probabilities = np.array([0.999, 0.5, 1e-9])
    assert form.isf(probabilities) == pytest.approx(law.isf(probabilities), rel=1e-10)
    assert form.mean() == pytest.approx(law.mean())
    assert (form.minimum, form.maximum()) == pytest.approx(law.support())


def test_other_laws_have_no_such_form():
    assert as_generalised_pareto(stats.truncpareto(2, 5)) is None


@pytest.mark.parametrize(
    "law", [stats.pareto(0), stats.expon(scale=-1), stats.expon(-1), stats.genpareto(np.nan)]
)
def test_impossible_parameters_are_left_for_scipy_to_judge(law):
    assert as_generalised_pareto(law) is None
