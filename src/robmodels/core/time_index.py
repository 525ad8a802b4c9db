"""The one time index: which rows follow which, across gaps and independent series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError, name_rows
from robmodels.core.time_grid import Grid, NoGrid, format_time, infer_grid, natural_unit, off_grid
from robmodels.core.time_step import format_length
from robmodels.native.arrays import Bools, Floats, Ints

NEW_SERIES = 2**41  # further than any two times in one series can be
_MAX_SERIES = 2**20


@dataclass(frozen=True, eq=False, kw_only=True)
class TimeIndex:
    """Rows in time order, series by series. All arrays and positions are in that order.

    Attributes
    ----------
    order
        For each row in time order, its position among the rows in use.
    series, labels
        Each row's series, as a code into ``labels``.
    ticks
        Each row's place in its series, in steps of ``grid``.
    continuous
        Whether ticks may be fractions. Nothing that counts whole lags applies then.
    times
        Each row's value of ``time=``, or None if row order is time.
    end_ticks, end_times
        Where each series ends, counting rows that were dropped for missing values.
    """

    order: Ints
    series: Ints
    ticks: np.ndarray
    labels: pd.Index
    times: pd.Series | None
    grid: Grid
    end_ticks: np.ndarray
    end_times: pd.Series | None
    continuous: bool = False

    @cached_property
    def keys(self) -> Ints:
        """Increasing numbers whose difference is the distance in time, if in one series."""
        assert not self.continuous
        if len(self.labels) == 1:
            return self.ticks
        return self.ticks + 2 * NEW_SERIES * self.series

    @cached_property
    def is_in_row_order(self) -> bool:
        return bool((self.order[1:] > self.order[:-1]).all())

    @cached_property
    def spacings(self) -> Floats:
        """Steps from each time to the next different one in its series."""
        steps = np.diff(self.ticks)[np.diff(self.series) == 0]
        return steps[steps > 0].astype(np.float64)

    @cached_property
    def typical(self) -> float:
        """The median of the spacings."""
        return float(np.median(self.spacings)) if self.spacings.size else 1.0

    @cached_property
    def repeats(self) -> Ints:
        """The rows that share their time with the row before."""
        return np.flatnonzero(self.distances() == 0)

    def in_continuous_time(self, length: float | None = None) -> "TimeIndex":
        """The same rows, counted in steps of this length; by default their median spacing."""
        if length is None:
            # Months and weekdays vary, so the spacing is read off in days.
            even = self.in_continuous_time(1.0)
            length = even.typical * even.grid.length
        grid = self.grid.evened(length)
        if self.times is None or self.end_times is None:
            ticks, ends = (t * self.grid.length / length for t in (self.ticks, self.end_ticks))
        else:
            firsts = self.times.iloc[np.searchsorted(self.series, np.arange(len(self.labels)))]
            ticks = grid.count(self.times, firsts.iloc[self.series])
            ends = grid.count(self.end_times, firsts)
        return replace(self, ticks=ticks, end_ticks=ends, grid=grid, continuous=True)

    def distances(self) -> np.ndarray:
        """Steps since the previous row; ``NEW_SERIES``, or infinity, where a series starts."""
        if self.continuous:
            starts = np.diff(self.series, prepend=-1) != 0
            return np.where(starts, np.inf, np.diff(self.ticks, prepend=0.0))
        return np.minimum(np.diff(self.keys, prepend=self.keys[0] - NEW_SERIES), NEW_SERIES)

    def previous(self, lag: int) -> Ints:
        """For each row, the row ``lag`` steps earlier in its series, or -1 if there is none."""
        wanted = self.keys - lag
        found = np.searchsorted(self.keys, wanted)
        return np.where(self.keys[found] == wanted, found, -1)

    def pairs(self, lag: int) -> Ints:
        """Rows (later, earlier) that lie ``lag`` steps apart."""
        earlier = self.previous(lag)
        later = np.flatnonzero(earlier >= 0)
        return np.column_stack([later, earlier[later]])

    def nearby(self, backs: Sequence[int]) -> tuple[Ints, Floats]:
        """Rows (later, earlier) of one series that are so many rows apart, and their distances."""
        rows = np.arange(len(self.series))
        pairs = np.vstack([np.column_stack([rows[back:], rows[:-back]]) for back in backs])
        pairs = pairs[self.series[pairs[:, 0]] == self.series[pairs[:, 1]]]
        return pairs, (self.ticks[pairs[:, 0]] - self.ticks[pairs[:, 1]]).astype(np.float64)

    def pairs_about(self, lag: int) -> Ints:
        """Each row with the earlier one nearest ``lag`` steps back, if within half a step."""
        line = np.cumsum(np.minimum(self.distances(), lag + 1))  # longer gaps hold no such pair
        later = np.arange(1, len(line))
        wanted = line[later] - lag
        after = np.minimum(np.searchsorted(line, wanted), later - 1)
        before = np.maximum(after - 1, 0)
        earlier = np.where(wanted - line[before] < line[after] - wanted, before, after)
        misses = wanted - line[earlier]
        return np.column_stack([later, earlier])[(misses >= -0.5) & (misses < 0.5)]

    def windows(self, order: int) -> Ints:
        """Rows (t, t - 1, ..., t - order), wherever all of them exist."""
        if order == 0:
            return np.arange(len(self.ticks))[:, None]
        keys = self.keys
        ends = order + np.flatnonzero(keys[order:] - keys[: max(len(keys) - order, 0)] == order)
        return ends[:, None] - np.arange(order + 1)

    def take(self, rows: Ints) -> "TimeIndex":
        """The index of these rows. One that does not follow the row before starts a new series."""
        starts = np.append(True, (np.diff(rows) <= 0) | (np.diff(self.series[rows]) != 0))
        lasts = rows[np.append(starts[1:], True)]
        times, end_times = (
            None if self.times is None else self.times.iloc[at].reset_index(drop=True)
            for at in (rows, lasts)
        )
        return replace(
            self,
            order=np.arange(len(rows)),
            series=np.cumsum(starts) - 1,
            ticks=self.ticks[rows],
            labels=pd.RangeIndex(len(lasts)),
            times=times,
            end_ticks=self.ticks[lasts],
            end_times=end_times,
        )

    def rows_of(self, code: int) -> slice:
        return slice(*np.searchsorted(self.series, [code, code + 1]))

    def in_row_order(self, values: np.ndarray) -> np.ndarray:
        """Puts values that are in time order back in the caller's."""
        result = np.empty_like(values)
        result[self.order] = values
        return result

    def describe(self) -> str:
        name = "row order" if self.times is None else str(self.times.name)
        if self.times is not None and isinstance(self.times.dtype, pd.PeriodDtype):
            name += f" ({self.times.dtype.name})"
        parts = [f"{len(self.labels)} series"] * (len(self.labels) > 1)
        if self.continuous:
            name += f", {self.describe_spacing()}"
        else:
            name += "" if self.times is None else f", in steps of {self.grid}"
            gaps = np.count_nonzero(self.spacings > 1)
            parts.append(f"{gaps or 'no'} gap{'' if gaps == 1 else 's'}")
        if repeats := len(self.repeats):
            parts.append(f"{repeats} repeat{'' if repeats == 1 else 's'}")
        return "; ".join([name, *parts])

    def describe_spacing(self) -> str:
        if self.spacings.size == 0:
            return "one time in each series"
        least, typical, most = (
            format_length(steps * self.grid.length, self.grid)
            for steps in (self.spacings.min(), self.typical, self.spacings.max())
        )
        return f"{least} apart" if least == most else f"{least} to {most} apart (median {typical})"


def time_index(
    times: pd.Series | None,
    groups: pd.Series | None,
    index: pd.Index,
    selected: Bools,
    rows: Ints,
    known: TimeIndex | None = None,
    any_times: bool = False,
) -> TimeIndex:
    """The index for ``rows``, the complete ones among the ``selected`` rows of a table.

    New data count in the steps of the ``known`` index that a model was fitted on: weekly rows
    are not neighbours in a daily series. With ``any_times``, times may repeat, and those that
    fit no grid give a continuous index.
    """
    if times is None and groups is None:  # a row's position is its time, so one left out is a gap
        last = len(selected) - 1 - np.argmax(selected[::-1], keepdims=True)
        return TimeIndex(
            order=np.arange(len(rows)),
            series=np.zeros(len(rows), np.int64),
            ticks=rows,
            labels=pd.Index([0]),
            times=None,
            grid=Grid("number"),
            end_ticks=last,
            end_times=None,
        )
    placed = selected & (True if times is None else times.notna().to_numpy())
    if groups is None:
        series, labels = np.zeros(len(index), dtype=np.int64), pd.Index([0])
    else:
        series, labels = _series_codes(groups, rows)
    candidates, on_grid = np.flatnonzero(placed & (series >= 0)), True
    if times is None:
        candidates = candidates[np.argsort(series[candidates], kind="stable")]
        # Counted over all rows, so that one left out by subset= is a gap.
        ticks = pd.Series(series).groupby(series).cumcount().to_numpy()[candidates]
        grid = Grid("number")
    else:
        by_time = candidates[times.iloc[candidates].array.argsort(kind="stable")]
        candidates = by_time[np.argsort(series[by_time], kind="stable")]
        times = times.iloc[candidates].reset_index(drop=True)
        follows = np.flatnonzero(np.diff(series[candidates]) == 0) + 1
        same = np.asarray(times.array[follows - 1] == times.array[follows], dtype=bool)
        if same.any() and not any_times:
            advice = " If the data hold several series, name them with groups=." * (groups is None)
            found = name_repeat(times, index[candidates], follows[same][0])
            raise RobmodelsError(f"{found} Keep one row for each time.{advice}")
        follows = follows[~same]
        try:
            ticks, grid = _ticks(times, follows, index[candidates], known)
        except NoGrid:
            if not any_times:
                raise
            ticks, on_grid = np.zeros(len(times)), False
            grid = Grid(natural_unit(times.iloc[follows - 1], times.iloc[follows]))
    series = series[candidates]
    ends = np.flatnonzero(np.diff(series, append=-1))
    position = np.full(len(index), -1)
    position[rows] = np.arange(len(rows))
    used = position[candidates] >= 0
    found_index = TimeIndex(
        order=position[candidates][used],
        series=series[used],
        ticks=ticks[used],
        labels=labels,
        times=None if times is None else times[used].reset_index(drop=True),
        grid=grid,
        end_ticks=ticks[ends],
        end_times=None if times is None else times.iloc[ends].reset_index(drop=True),
    )
    return found_index if on_grid else found_index.in_continuous_time()


def name_repeat(times: pd.Series, labels: pd.Index, at: int) -> str:
    """A sentence on the row ``at``, whose time is also that of the row before."""
    return (
        f"The time {format_time(times.iloc[at])} is repeated in {times.name!r} "
        f"({name_rows(labels[[at - 1, at]])})."
    )


def _series_codes(groups: pd.Series, rows: Ints) -> tuple[Ints, pd.Index]:
    """Codes in sorted order, so that shuffling the rows changes nothing; -1 for unused series."""
    try:
        labels = pd.Index(pd.factorize(groups.iloc[rows], sort=True)[1], name=groups.name)
    except TypeError:
        raise RobmodelsError(
            f"groups={groups.name!r} must hold plain labels of one kind."
        ) from None
    if len(labels) > _MAX_SERIES:
        raise RobmodelsError(f"groups= is limited to {_MAX_SERIES:,} series.")
    return labels.get_indexer(groups).astype(np.int64), labels


def _kind(times: pd.Series) -> str:
    if isinstance(times.dtype, pd.PeriodDtype):
        return str(times.dtype)
    return "i" if times.dtype.kind in "iuf" else str(times.dtype.kind)


def _ticks(
    times: pd.Series, follows: Ints, index: pd.Index, known: TimeIndex | None
) -> tuple[np.ndarray, Grid]:
    """``follows`` are the rows that come after an earlier time in their series."""
    earlier, later = times.iloc[follows - 1], times.iloc[follows]
    if known is None or known.times is None:
        grid = infer_grid(earlier, later, str(times.name))
    elif _kind(times) != _kind(known.times):
        raise RobmodelsError("The times in newdata are not of the same kind as the data's.")
    else:
        grid = known.grid
    distances = grid.count(later, earlier)
    if (wrong := follows[off_grid(distances) | (distances < 0.5)]).size:
        raise RobmodelsError(
            f"In {name_rows(index[wrong])} of newdata, the times are not whole steps (of {grid}) "
            "apart, as the data's are."
        )
    steps = np.zeros(len(times), dtype=np.int64)
    steps[follows] = np.rint(distances)
    return np.cumsum(steps), grid
