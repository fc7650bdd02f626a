"""Transforms of a jump distribution: closed forms for the gamma family, quadrature for the rest."""

import math
from itertools import pairwise

import numpy as np
from scipy import integrate

from vixtail.risk.severity import Severity


def expected_exponential(severity: Severity, s: complex) -> complex:
    """E[exp(sJ)] for real or imaginary s; infinite where the integral diverges."""
    law = severity.law
    if s == 0:
        return 1.0
    if law.dist.name in ("expon", "gamma", "erlang", "chi2"):
        scale = law.var() / (law.mean() - severity.lower)
        if s.real * scale >= 1:
            return math.inf
        return np.exp(s * severity.lower) * (1 - s * scale) ** -(law.var() / scale**2)
    if s.real > 0 and _diverges(severity, s.real):
        return math.inf
    if severity.whole_numbers:
        return complex(
            law.expect(lambda k: np.exp(s * k).real), law.expect(lambda k: np.exp(s * k).imag)
        )
    # Integrating between quantiles keeps the quadrature on the distribution's own scale.
    pieces = list(pairwise(np.unique([severity.lower, *severity.landmarks[15::5], severity.upper])))
    if s.imag:
        cosine, sine = (
            sum(integrate.quad(law.pdf, *piece, weight=wave, wvar=s.imag)[0] for piece in pieces)
            for wave in ("cos", "sin")
        )
        return complex(cosine, sine)
    return sum(
        integrate.quad(lambda x: np.exp(s.real * x + law.logpdf(x)), *piece)[0] for piece in pieces
    )


def _diverges(severity: Severity, s: float) -> bool:
    """Whether exp(sx) outgrows the density far out in the tail."""
    if math.isfinite(severity.upper):
        return False
    # A Weibull tail just heavier than exponential is overtaken only very far out.
    far = np.floor((severity.landmarks[25] + 1 / s) * 10.0 ** np.arange(3, 251))
    log_density = severity.law.logpmf if severity.whole_numbers else severity.law.logpdf
    with np.errstate(all="ignore"):
        return bool(np.any(s * far + log_density(far) > 0))
