"""A user's own model of the close, and the adapter that lets it stand where a built-in one does."""

import copy
import copyreg
import gc
import hashlib
import threading
from abc import ABC, ABCMeta, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from types import FunctionType, ModuleType
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from vixtail.errors import InputError, ModelError
from vixtail.forecasting.history import History, impacts_of
from vixtail.forecasting.model import PROBABILITY_RANGE, Model, check_name_is_free
from vixtail.forecasting.path_models.base import PathModel
from vixtail.forecasting.user_code import describe_exception
from vixtail.types import Floats, Record

#: The paths behind a one-day forecast. A normal 99% VaR then has a standard error of 1.1%.
NEXT_DAY_PATHS = 20_000
# A backtest asks twice about each day of a year: for the chance of a shock, and for quantiles.
_REMEMBERED_DAYS = 400
# A model whose daily change is mostly beyond this, a factor of 7, has returned something else.
_ABSURD_CHANGE = 2
# So has one whose changes are mostly this many times the series' own, over all days or a month.
_ABSURD_FACTOR, _MONTH = 30, 21
# Rarer changes are held to this, which keeps the close finite.
_LARGEST_CHANGE = 50
# These cannot be copied, and are no place to keep closes.
_SHAREABLE = (ModuleType, type(threading.Lock()), type(threading.RLock()))
_remembered: dict[tuple["UserModel", bytes], Floats] = {}


class Forecaster(ABC):
    """The base class for a model of your own. Write `simulate`, and `fit` if it has parameters.

    Pass the class itself to `vixtail.fit` or `vixtail.backtest.run`. It is created without
    arguments for each fit. Both methods are given a copy of the closes that were known on the day,
    and `simulate` is called on a copy of the fitted object, so nothing that it stores is kept.
    An object that cannot be deep-copied is refused, though it may hold modules and locks.

    Attributes
    ----------
    name : str
        The model's name in results and messages. By default it is the name of the class. It must
        not be the name of a built-in model.
    label : str
        Optional: the name in documents and figures.

    Examples
    --------
    >>> import numpy as np, vixtail
    >>> from arch.data import vix
    >>> class RandomWalk(vixtail.Forecaster):
    ...     name = "random-walk"
    ...     def fit(self, closes):
    ...         self.spread = np.log(closes).diff().std()
    ...     def simulate(self, closes, days, paths, rng):
    ...         return rng.normal(0, self.spread, (paths, days))
    >>> fitted = vixtail.fit(vix.load()["vix"], model=RandomWalk)
    >>> round(fitted.forecast(days=5, rng=7).close.quantile(0.95))
    34
    """

    name: ClassVar[str]
    label: ClassVar[str]

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        check_name_is_free(_name_of(cls), cls)

    def fit(self, closes: pd.Series) -> None:  # noqa: B027
        """Estimate the parameters and store them on `self`. By default this does nothing.

        Parameters
        ----------
        closes
            The training closes by date, oldest first.
        """

    @abstractmethod
    def simulate(
        self, closes: pd.Series, days: int, paths: int, rng: np.random.Generator
    ) -> ArrayLike:
        """Simulate the days after the last of `closes`, with the parameters of the last fit.

        Parameters
        ----------
        closes
            The training closes, followed by all later ones up to the day of the forecast.
        days
            The number of trading days to simulate.
        paths
            The number of paths.
        rng
            The generator to draw from, so that results can be repeated.

        Returns
        -------
        numpy.ndarray
            Daily changes in the logarithm of the close, of shape `(paths, days)`. A rise of 1% is
            about 0.01.
        """


class _Adapted(ABCMeta):
    """The type of the classes that `adapted` makes, which `pickle` could not find by name."""


class UserModel(PathModel, metaclass=_Adapted):
    """A `Forecaster` as a model of paths. Every figure comes from its simulations."""

    forecaster_class: ClassVar[type[Forecaster]]
    fewest_shocks = 0

    def _fit(self) -> str | None:
        with self._blamed("fit", self.past):
            #: The user's fitted object.
            self.forecaster = self.forecaster_class()
            self.forecaster.fit(self.past.closes.copy())
        self._shared = _shareable_parts(self.forecaster)
        return None

    def parameters(self) -> list[Record]:
        return []

    def simulate(self, history: History, days: int, paths: int, rng: np.random.Generator) -> Floats:
        forecaster = self._copy(history)
        with self._blamed("simulate", history):
            returned = forecaster.simulate(history.closes.copy(), days, paths, rng)
        if fault := _fault_in(returned, paths, days, history):
            raise self._error("simulate", history, fault)
        return np.clip(np.asarray(returned, dtype=float), -_LARGEST_CHANGE, _LARGEST_CHANGE).T

    def next_day_quantiles(self, history: History, start: int, levels: Floats) -> Floats:
        ranks = np.minimum((levels * NEXT_DAY_PATHS).astype(int), NEXT_DAY_PATHS - 1)
        days = range(start, len(history) + 1)
        return np.array([self._next_day(history.head(day))[ranks] for day in days])

    def next_probability(self, history: History) -> float:
        impacts = impacts_of(self._next_day(history), history.side, history.threshold)
        return float(np.clip((impacts > 0).mean(), *PROBABILITY_RANGE))

    def _predict(self, history: History) -> Floats:
        # The user's model forecasts no training day. Those days are never scored.
        chances = np.full(len(history) + 1, self.past.rate)
        for day in range(len(self.past), len(chances)):
            chances[day] = self.next_probability(history.head(day))
        return chances

    def _next_day(self, history: History) -> Floats:
        """Simulated changes in ascending order. The seed is the date, so they can be repeated."""
        assert history.dates is not None
        key = self, hashlib.sha256(history.levels.tobytes() + history.dates.tobytes()).digest()
        if (changes := _remembered.get(key)) is None:
            rng = np.random.default_rng(pd.Timestamp(history.dates[-1]).toordinal())
            changes = _remembered[key] = np.sort(self.simulate(history, 1, NEXT_DAY_PATHS, rng)[0])
            if len(_remembered) > _REMEMBERED_DAYS:
                del _remembered[next(iter(_remembered))]
        return changes

    def _copy(self, history: History) -> Forecaster:
        """A deep copy of the fitted object. A backtest goes over the same days several times."""
        try:
            return copy.deepcopy(self.forecaster, dict(self._shared))
        except Exception as error:
            fault = (
                f"stored something that cannot be copied ({error}). Each forecast needs its own "
                "copy of the model, or it could remember later days. Open such a thing, like a "
                "file or a connection, in the method that uses it, and do not keep it on self."
            )
            raise self._error("fit", history, fault) from error

    @contextmanager
    def _blamed(self, method: str, history: History) -> Iterator[None]:
        try:
            yield
        except (Exception, SystemExit) as error:
            raise self._error(method, history, f"raised {describe_exception(error)}") from error

    def _error(self, method: str, history: History, fault: str) -> ModelError:
        assert history.dates is not None
        return ModelError(
            f"The model {self.name} failed on the closes up to {history.dates[-1]}: "
            f"its {method}() {fault}"
        )


@cache
def adapted(forecaster: type[Forecaster]) -> type[UserModel]:
    """The model class that runs a user's class. It is not entered in the registry."""
    name = _name_of(forecaster)
    check_name_is_free(name, forecaster)
    if missing := sorted(forecaster.__abstractmethods__):
        raise InputError(f"The model {name} has no {missing[0]}() method. Add it to the class.")
    kind: Any = _Adapted(forecaster.__name__, (UserModel,), {"forecaster_class": forecaster})
    kind.name, kind.label = name, str(getattr(forecaster, "label", name))
    kind.description = (forecaster.__doc__ or "A model of your own.").strip().partition("\n")[0]
    return kind


def _reduced(kind: Any) -> Any:
    return "UserModel" if kind is UserModel else (adapted, (kind.forecaster_class,))


copyreg.pickle(_Adapted, _reduced)


def check_can_be_saved(model: Model) -> None:
    """Refuse a user's model, which could not be loaded without running its code."""
    if isinstance(model, UserModel):
        raise InputError(
            f"The model {model.name} cannot be saved: it is your own class, and loading a saved "
            "model never runs code. Call vixtail.fit again when you need it."
        )


def _name_of(forecaster: type[Forecaster]) -> str:
    name = getattr(forecaster, "name", forecaster.__name__)
    if not (isinstance(name, str) and name.strip() and name.isprintable() and ":" not in name):
        raise InputError(
            f"The name of {forecaster.__name__} must be a line of text without a colon, "
            f"not {name!r}."
        )
    return name


def _shareable_parts(forecaster: Forecaster) -> dict[int, object]:
    """The modules and locks that a user's model holds, by id. Its copies share these alone."""
    found: dict[int, object] = {}
    seen, waiting = set(), [forecaster]
    while waiting:
        if id(part := waiting.pop()) not in seen:
            seen.add(id(part))
            if isinstance(part, _SHAREABLE):
                found[id(part)] = part
            elif not isinstance(part, type | FunctionType):
                waiting += gc.get_referents(part)
    return found


def _fault_in(returned: Any, paths: int, days: int, history: History) -> str | None:
    wanted = f"It must return daily changes of the log, in shape (paths, days) = ({paths}, {days})."
    try:
        changes = np.ma.asarray(returned)
    except (TypeError, ValueError):
        changes = None
    if changes is None or changes.dtype.kind not in "fiu":
        what = "None" if returned is None else "something other than an array of real numbers"
        return f"returned {what}. {wanted}"
    if changes.shape != (paths, days):
        return f"returned shape {changes.shape}. {wanted}"
    if bad := int((~np.isfinite(changes).filled(False)).sum()):
        return f"returned NaN or infinity in {bad:,} of {changes.size:,} values."
    sizes = np.abs(history.changes)
    usual = max(sizes.mean(), sizes[-_MONTH:].mean())
    if (np.abs(changes.data) > min(_ABSURD_CHANGE, _ABSURD_FACTOR * usual)).mean() > 0.5:
        return (
            f"returned values of about {np.median(np.abs(changes.data)):,.4g}, where the series "
            f"changes by about {usual:.2g}. They may be prices, percentages or ratios. {wanted}"
        )
    return None
