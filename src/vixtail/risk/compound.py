"""Arrivals × jump distribution: the total impact of the shocks within a horizon."""

import math

import numpy as np

from vixtail.arrivals.base import ArrivalProcess, refuse_oversized, require_non_negative
from vixtail.arrivals.poisson import Poisson
from vixtail.errors import InputError
from vixtail.risk.aggregate import Aggregate
from vixtail.risk.distribution import Distribution
from vixtail.risk.empirical import Empirical
from vixtail.risk.severity import Severity
from vixtail.risk.transforms import expected_exponential
from vixtail.types import Floats, Law, Seed

MAX_PATHS = 200_000_000
_PATHS_WITHOUT_A_TRANSFORM = 100_000


class Compound:
    """The total impact of the shocks up to a time t: S(t) = J₁ + … + J_N(t).

    Parameters
    ----------
    arrivals : ArrivalProcess
        The process N that counts the shocks. Horizons are in the time unit of its parameters.
    jumps : frozen scipy.stats distribution
        The distribution of one jump J, on the positive half-line. Totals are in the jumps' unit.

    Raises
    ------
    InputError
        If `arrivals` is not a process, or `jumps` is not frozen or can be negative.

    Examples
    --------
    >>> from scipy import stats
    >>> from vixtail import Compound, arrivals
    >>> model = Compound(arrivals.Poisson(rate=12.64), stats.pareto(2.5, scale=0.127))
    >>> year = model.aggregate(horizon=1.0)
    >>> print(f"{year.value_at_risk(0.95):.2f} {year.expected_shortfall(0.95):.2f}")
    4.32 5.16
    """

    def __init__(self, arrivals: ArrivalProcess, jumps: Law) -> None:
        if not isinstance(arrivals, ArrivalProcess):
            raise InputError("The first argument must be a process, such as arrivals.Poisson(12).")
        self.arrivals, self.jumps = arrivals, jumps
        self._severity = Severity(jumps)

    def aggregate(self, horizon: float = 1.0) -> Distribution:
        """The distribution of the total up to the horizon.

        Parameters
        ----------
        horizon : float
            In the time unit of the arrival process.

        Returns
        -------
        Distribution
            Exact to a relative 1e-4 where sizes are independent of arrivals. Otherwise it is that
            of a fixed simulation of 100,000 paths, and its `error` is a standard error.

        Raises
        ------
        InputError
            If `horizon` is negative or not finite.

        References
        ----------
        Grübel and Hermesmeier (1999). Computation of compound distributions I: aliasing errors and
        exponential tilting. ASTIN Bulletin 29.

        Examples
        --------
        >>> from scipy import stats
        >>> from vixtail import Compound, arrivals
        >>> model = Compound(arrivals.Poisson(rate=5), stats.expon(scale=0.5))
        >>> model.aggregate(horizon=2).mean()
        5.0
        """
        require_non_negative(horizon=horizon)
        if self.arrivals.independent_sizes:
            return Aggregate(self.arrivals, self._severity, horizon)
        totals = self.simulate(horizon, _PATHS_WITHOUT_A_TRANSFORM, rng=0)
        return _Simulated(totals, self._severity)

    def simulate(self, horizon: float = 1.0, paths: int = 10_000, rng: Seed = None) -> Floats:
        """Draw the total up to the horizon on independent paths.

        Parameters
        ----------
        horizon : float
            In the time unit of the arrival process.
        paths : int
            From 1 to 200 million. They are drawn in batches, so memory holds little but the result.
        rng : int, numpy.random.Generator or None
            The same seed gives the same totals.

        Returns
        -------
        numpy.ndarray
            One total for each path.

        Raises
        ------
        InputError
            If `horizon` or `paths` is out of range, or over two billion events are expected.

        Examples
        --------
        >>> from scipy import stats
        >>> from vixtail import Compound, arrivals
        >>> model = Compound(arrivals.Poisson(rate=5), stats.expon(scale=0.5))
        >>> totals = model.simulate(horizon=1, paths=100_000, rng=7)
        >>> print(totals.shape, round(totals.mean(), 1))
        (100000,) 2.5
        """
        require_non_negative(horizon=horizon)
        if not 1 <= paths <= MAX_PATHS or paths % 1:
            raise InputError(f"paths must be a whole number from 1 to {MAX_PATHS:,}, not {paths}.")
        refuse_oversized(self.arrivals.mean_count(horizon) * paths)
        generator = np.random.default_rng(rng)
        return self.arrivals.simulate_totals(self.jumps, horizon, int(paths), generator)

    def mgf(self, theta: float, horizon: float = 1.0) -> float:
        """The moment generating function of the total.

        E[exp(θS)], which for Poisson arrivals is exp(λt (E[exp(θJ)] − 1)).

        Parameters
        ----------
        theta : float
            θ, per unit of a jump.
        horizon : float
            t, in the time unit of the arrival process.

        Returns
        -------
        float
            Infinite where the jumps' tail is too heavy, as Pareto's is at any θ > 0.

        Raises
        ------
        InputError
            If θ > 0 and the arrivals are not Poisson, or if sizes depend on arrivals.

        Examples
        --------
        >>> from scipy import stats
        >>> from vixtail import Compound, arrivals
        >>> model = Compound(arrivals.Poisson(rate=5), stats.expon(scale=0.5))
        >>> round(model.mgf(1.0), 2)  # exp(5)
        148.41
        """
        if theta > 0 and not isinstance(self.arrivals, Poisson):
            raise InputError("The MGF at θ > 0 is available for Poisson arrivals only.")
        return self._transform(theta, horizon).real

    def laplace(self, u: float, horizon: float = 1.0) -> float:
        """The Laplace transform of the total.

        Parameters
        ----------
        u : float
            Per unit of a jump.
        horizon : float
            In the time unit of the arrival process.

        Returns
        -------
        float
            E[exp(−uS)].

        Raises
        ------
        InputError
            If sizes depend on arrivals.

        Examples
        --------
        >>> from scipy import stats
        >>> from vixtail import Compound, arrivals
        >>> model = Compound(arrivals.Poisson(rate=5), stats.expon(scale=0.5))
        >>> round(model.laplace(2.0), 4)  # exp(-2.5)
        0.0821
        """
        return self.mgf(-u, horizon)

    def characteristic(self, u: float, horizon: float = 1.0) -> complex:
        """The characteristic function of the total.

        Parameters
        ----------
        u : float
            Per unit of a jump.
        horizon : float
            In the time unit of the arrival process.

        Returns
        -------
        complex
            E[exp(iuS)].

        Raises
        ------
        InputError
            If sizes depend on arrivals.

        Examples
        --------
        >>> from scipy import stats
        >>> from vixtail import Compound, arrivals
        >>> model = Compound(arrivals.Poisson(rate=5), stats.expon(scale=0.5))
        >>> print(f"{model.characteristic(2.0):.4f}")  # exp(-2.5 + 2.5i)
        -0.0658+0.0491j
        """
        return self._transform(1j * u, horizon)

    def _transform(self, s: complex, horizon: float) -> complex:
        require_non_negative(horizon=horizon)
        if not self.arrivals.independent_sizes:
            raise InputError("Transforms need sizes independent of arrivals. Use simulate().")
        if not self.arrivals.mean_count(horizon):
            return 1.0
        of_one_jump = expected_exponential(self._severity, s)
        if math.isinf(of_one_jump.real):
            return math.inf
        return complex(self.arrivals.pgf(np.array([of_one_jump], dtype=complex), horizon)[0])


class _Simulated(Empirical):
    """A sample of totals that knows which moments of its distribution are infinite."""

    def __init__(self, totals: Floats, severity: Severity) -> None:
        super().__init__(totals)
        self._severity = severity

    def mean(self) -> float:
        return super().mean() if math.isfinite(self._severity.mean) else math.inf

    def std(self) -> float:
        return super().std() if math.isfinite(self._severity.second_moment) else math.inf

    def expected_shortfall(self, level: float) -> float:
        return super().expected_shortfall(level) if math.isfinite(self.mean()) else math.inf
