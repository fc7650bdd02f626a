"""The past of today's holdings on one set of days, although their own dates differ.

A holding that was shut on one of those days keeps its last close. Where it has no closes at all,
its moves are estimated from a proxy, so that a recent listing does not cut the others' history.
Cash and holdings of 0 have no risk, so their dates count for nothing.
"""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from vixtail.errors import InputError, TooFewData
from vixtail.forecasting.path_models.state import Squares, typical_move
from vixtail.text import counted
from vixtail.types import Booleans, Floats

#: A holding needs this many daily moves beside the others.
FEWEST_MOVES = 20
#: A day is well observed if holdings with this share of the risk have closes for it.
OBSERVED_SHARE = 0.9
# Between two closes. The longest regular holidays are shorter.
_LONGEST_HOLIDAY = np.timedelta64(14, "D")
# If a holding is younger than this many days, estimates of its moves make up the rest.
_WANTED_DAYS = 2500
# The first moves give a series its unit, so that no day's volatility depends on later days.
_UNIT_DAYS = 250
_WEEKEND = pd.Timedelta(days=3)
NO_RISK = (
    "The portfolio's value never moves, since its holdings cancel or are constant. So it has no "
    "risk to forecast. Check the values and the closes."
)


def volatility(moves: Floats) -> Floats:
    """The size of a series' moves before each day and after the last, from the days before."""
    first = moves[moves != 0][:_UNIT_DAYS]
    if not len(first):
        return np.zeros(len(moves) + 1)
    unit = typical_move(first)
    return unit * Squares.of(moves / unit).scale()


class Proxy(NamedTuple):
    """The holding from whose moves another's missing ones are estimated."""

    name: str
    #: The share of the other's variance that it explains on the days that both have.
    explained: float


@dataclass(frozen=True, eq=False)
class JointHistory:
    """The daily changes in the logarithm of several holdings, a column for each."""

    #: In money, and negative if short.
    values: pd.Series
    #: Each holding's close, or its last one over a holiday. NaN where it has none, and
    #: always 1 for a holding without risk.
    closes: pd.DataFrame
    #: For the days that the model uses, with estimates in place of the missing changes.
    changes: pd.DataFrame
    proxies: Mapping[str, Proxy]
    #: Each holding's closes on its own days.
    sources: Mapping[str, pd.Series]

    @classmethod
    def of(
        cls, sources: Mapping[str, pd.Series], values: pd.Series, start: pd.Timestamp | None = None
    ) -> "JointHistory":
        """Line up checked closes. The first close that is used is that of `start`, if given."""
        closes = _on_shared_days(sources, values)
        observed = np.log(closes).diff().iloc[1:]
        if start is None:
            youngest = closes.notna().to_numpy().argmax(axis=0).max()
            start = closes.index[min(youngest, max(len(observed) - _WANTED_DAYS, 0))]
        return cls(values, closes, *_completed(observed[observed.index > start]), sources)

    @property
    def days(self) -> pd.DatetimeIndex:
        """The days whose closes the model uses."""
        return self.closes.index[-len(self.changes) - 1 :]

    @cached_property
    def at_risk(self) -> dict[str, pd.Series]:
        """The `sources` but for cash and holdings of 0."""
        return _at_risk(self.sources, self.values)

    @cached_property
    def observed(self) -> pd.DataFrame:
        """The changes of every day, also before those that the model uses. NaN where missing."""
        return np.log(self.closes).diff().iloc[1:]

    @cached_property
    def profits(self) -> Floats:
        """What today's values would have gained, a row for each day of `changes`."""
        return np.expm1(self.changes.to_numpy()) * self.values.to_numpy()

    @cached_property
    def is_well_observed(self) -> pd.Series:
        """For each day, whether little of its risk rests on estimated moves."""
        risks = self.values.abs() * self.observed.std()
        return self.observed.notna() @ risks >= OBSERVED_SHARE * risks.sum()

    def replay(self, first: pd.Timestamp, last: pd.Timestamp) -> pd.Series:
        """Each holding's loss from the close before `first` to that of `last`, or else NaN."""
        days = self.closes.index
        before, end = self._ends(first, last)
        if last < first:
            raise InputError(f"The span ends on {last:%F}, before it begins. Swap the two dates.")
        if before < 0 or last > days[-1]:
            raise InputError(
                f"Only the days from {days[1]:%F} to {days[-1]:%F} can be replayed, since the "
                "closes cover no others."
            )
        if before == end:
            when = f"on {first:%F}" if first == last else f"from {first:%F} to {last:%F}"
            raise InputError(
                f"The portfolio did not trade {when}. The nearest trading days are "
                f"{days[before]:%F} and {days[end + 1]:%F}."
            )
        return (self.values * (1 - self.closes.iloc[end] / self.closes.iloc[before])).rename("loss")

    def stale(self, first: pd.Timestamp, last: pd.Timestamp) -> list[str]:
        """The holdings whose replay begins or ends with an older close than the others'."""
        before, end = self.closes.index[list(self._ends(first, last))]
        replayed = self.closes.loc[[before, end]].notna().all()
        return [
            name
            for name, own in self.at_risk.items()
            if replayed[name] and (end not in own.index or own[before - _WEEKEND : before].empty)
        ]

    def _ends(self, first: pd.Timestamp, last: pd.Timestamp) -> tuple[int, int]:
        """The positions of the last close before a span and of the last close in it."""
        days = self.closes.index
        return int(days.searchsorted(first)) - 1, int(days.searchsorted(last, "right")) - 1

    def notes(self) -> Iterator[str]:
        """Which days are used, and how holdings that trade on other days were fitted to them."""
        days = self.days
        yield f"The model uses {len(days):,} trading days, from {days[0]:%F} to {days[-1]:%F}."
        shut, extra = {}, {}
        for name, own in self.at_risk.items():
            shut[name] = len(self.closes[name].loc[days].dropna().index.difference(own.index))
            extra[name] = len(own[days[0] : days[-1]].index.difference(days))
        if any(shut.values()) or any(extra.values()):
            yield "They are the days on which most of the portfolio, by value, has a close."
        if any(shut.values()):
            yield f"A holding that was shut keeps its last close: {_days_of(shut)}."
        if any(extra.values()):
            yield f"A move on another day counts towards the next day used: {_days_of(extra)}."
        if days[0] > self.closes.index[0]:
            youngest = max(self.at_risk, key=lambda name: self.sources[name].index[0])
            yield f"Earlier days serve only in replays, since {youngest} has no closes then."

    def cautions(self) -> Iterator[str]:
        """A sentence for each holding whose moves are partly estimated, and for unused closes."""
        days, last = self.changes.index, self.days[-1]
        for name, proxy in self.proxies.items():
            own, missing = self.sources[name].index, self.observed[name].loc[days].isna()
            spans = [f"before {own[0]:%F}"] * bool(own[0] >= days[0])
            if len(gaps := days[missing & (days > own[0]) & (days <= own[-1])]):
                spans.append(f"on some days from {gaps[0]:%F} to {gaps[-1]:%F}")
            if own[-1] < last:
                spans.append(f"after {own[-1]:%F}")
            yield (
                f"{name} has no closes {' or '.join(spans)}, so its moves on "
                f"{counted(int(missing.sum()), 'day')} of {len(days):,} are estimated from "
                f"{proxy.name}, which explains {proxy.explained:.0%} of their variance."
                + " Add the later closes, or remove it if it is no longer held."
                * (own[-1] < last)
            )
        latest = max(own.index[-1] for own in self.at_risk.values())
        if (latest - last).days > 2:
            ended = min(self.at_risk, key=lambda name: abs(self.sources[name].index[-1] - last))
            yield (
                f"The figures are as of {last:%F}, where the closes of {ended} end, although other "
                f"holdings have closes up to {latest:%F}. Add the later closes."
            )


def _at_risk(sources: Mapping[str, pd.Series], values: pd.Series) -> dict[str, pd.Series]:
    # A few equal closes are those of a new listing, and not of cash.
    is_cash = {n: len(own) > FEWEST_MOVES and own.min() == own.max() for n, own in sources.items()}
    return {name: own for name, own in sources.items() if values[name] and not is_cash[name]}


def _on_shared_days(sources: Mapping[str, pd.Series], values: pd.Series) -> pd.DataFrame:
    """The closes on the days when most of what was then at risk, by value, has one."""
    if not (at_risk := _at_risk(sources, values)):
        raise InputError(NO_RISK)
    days = np.unique(np.concatenate([own.index.to_numpy() for own in at_risk.values()]))
    closes, traded = np.ones((2, len(days), len(sources)))
    weights = values.abs() * [name in at_risk for name in sources]
    for column, (name, own) in enumerate(sources.items()):
        if name not in at_risk:
            continue
        dates = own.index.to_numpy()
        before = dates.searchsorted(days, "right") - 1
        after = dates.searchsorted(days).clip(max=len(dates) - 1)
        listed = (before >= 0) & (days <= dates[-1])
        listed &= dates[after] - dates[before] <= _LONGEST_HOLIDAY
        closes[:, column] = np.where(listed, own.to_numpy()[before], np.nan)
        traded[:, column] = dates[before] == days
    value, existing = traded @ weights.to_numpy(), np.isfinite(closes) @ weights.to_numpy()
    mostly = np.flatnonzero(value > weights.sum() / 2)
    if not len(mostly):
        raise InputError("There is no day on which most of the holdings have a close. Check dates.")
    used = (value > existing / 2) & (days <= days[mostly[-1]])
    return pd.DataFrame(closes[used], pd.DatetimeIndex(days[used], name="date"), values.index)


def _completed(observed: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, Proxy]]:
    """The changes with each missing one estimated, and the proxy of each holding that lacked any.

    The proxy is the holding most correlated with it, among those with more of a history. Its
    move is multiplied by the slope between the two, and one of their past residuals is added at
    that day's volatility. Without the residual, the holding would seem safer than it is.
    """
    changes, known = observed.to_numpy(copy=True), observed.notna().to_numpy()
    counts, proxies = known.sum(axis=0), {}
    order = np.argsort(-counts, kind="stable").tolist()
    for column in order:
        name, missing = observed.columns[column], ~known[:, column]
        if counts[column] < FEWEST_MOVES:
            raise TooFewData(
                f"{name} has {counted(int(counts[column]), 'daily move')} on the portfolio's days, "
                f"and needs {FEWEST_MOVES}. Give the closes of a similar asset in their place."
            )
        if not missing.any():
            continue
        source, proxies[name] = _best_proxy(changes, known, column, observed.columns)
        moves, shared = np.nan_to_num(changes[:, source]), ~missing & known[:, source]
        own, scale = changes[shared, column], volatility(moves)[:-1]
        slope = own @ moves[shared] / (moves[shared] @ moves[shared] or 1)
        scale = scale if scale.all() else np.ones(len(scale))
        residuals = (own - slope * moves[shared]) / scale[shared]
        rng = np.random.default_rng(zlib.crc32(ascii(name).encode()))
        noise = scale * rng.choice(residuals - residuals.mean(), len(scale))
        estimates = slope * changes[:, source] + noise
        # On a day that the proxy lacks too, one of the holding's own moves is drawn.
        estimates = np.where(np.isnan(estimates), rng.choice(own, len(scale)), estimates)
        changes[missing, column] = estimates[missing]
    return pd.DataFrame(changes, observed.index, observed.columns), proxies


def _best_proxy(
    changes: Floats, known: Booleans, column: int, names: pd.Index
) -> tuple[int, Proxy]:
    """The column that explains most of a holding's variance over the days that it lacks."""
    both = known & known[:, [column]]
    others, own = np.where(both, changes, 0), np.where(both, changes[:, [column]], 0)
    squares = (others**2).sum(axis=0) * (own**2).sum(axis=0)
    explained = (others * own).sum(axis=0) ** 2 / np.where(squares > 0, squares, 1)
    covered = np.isfinite(changes[~known[:, column]]).mean(axis=0)
    usable = (both.sum(axis=0) >= FEWEST_MOVES) & (covered > 0)
    if not usable.any():
        raise TooFewData(
            f"{names[column]} has too few days in common with the other holdings. Check its dates."
        )
    best = int(np.where(usable, explained * covered, -1).argmax())
    return best, Proxy(names[best], float(explained[best] * covered[best]))


def _days_of(counts: Mapping[str, int], shown: int = 3) -> str:
    """As in "A on 12 days, B on 1 day and 4 more holdings"."""
    ranked = sorted((name for name in counts if counts[name]), key=lambda name: -counts[name])
    named = ", ".join(f"{name} on {counted(counts[name], 'day')}" for name in ranked[:shown])
    more = len(ranked) - shown
    return named + (f" and {counted(more, 'more holding')}" if more > 0 else "")
