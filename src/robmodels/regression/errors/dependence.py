"""Which errors are correlated: the rows' times, and the autoregression that runs over them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from robmodels.base.errors import DataWarning, RobmodelsError, warn
from robmodels.core.time_index import TimeIndex
from robmodels.native.arrays import Ints
from robmodels.regression.errors.autoregression import MIN_PAIRS
from robmodels.regression.errors.decay import Decay
from robmodels.regression.errors.grid_choice import SPARSE_SHARE
from robmodels.regression.errors.pairwise import PairwiseDecay

_ADVICE = "Check time= and groups=; without time=, rows that are left out are gaps."


@dataclass(frozen=True, eq=False)
class Dependence:
    """An AR of ``lags`` lags, on the times' grid or in continuous time; with none, independence."""

    time: TimeIndex
    lags: int = 0
    has_nugget: bool = False

    @property
    def is_continuous(self) -> bool:
        return self.lags > 0 and self.time.continuous

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(f"ar{lag + 1}" for lag in range(self.lags))

    @cached_property
    def distances(self) -> np.ndarray:
        """Back to the row before. Independent errors ignore the times, which may repeat."""
        return self.time.distances() if self.lags else np.ones(len(self.time.ticks), np.int64)

    @cached_property
    def pairs(self) -> list[Ints]:
        """On a grid, the rows that lie each lag apart."""
        return [self.time.pairs(lag + 1) for lag in range(self.lags)]

    @cached_property
    def windows(self) -> Ints:
        """On a grid, the rows (t, t - 1, ..., t - lags), wherever no gap falls inside."""
        return self.time.windows(self.lags)

    @cached_property
    def nearby_pairs(self) -> PairwiseDecay:
        """In continuous time."""
        return PairwiseDecay.of(self.time, self.has_nugget)

    def without_times(self) -> "Dependence":
        """For resampling, which needs no labels, and is quicker without them."""
        return replace(self, time=replace(self.time, times=None, end_times=None))

    def take(self, rows: Ints) -> "Dependence":
        return replace(self, time=self.time.take(rows))

    def half_life(self, phi: float, decay: Decay | None) -> float:
        """Of an AR(1), in the grid's unit. If φ is negative, it is the correlation's size."""
        if decay is not None:
            steps = decay.half_life
        else:
            steps = math.log(0.5) / math.log(abs(phi)) if 0 < abs(phi) < 1 else phi and math.inf
        return steps * self.time.grid.length

    def contains(self, other: "Dependence") -> bool:
        """Whether ``other`` is this one with some parameters at zero."""
        if other.lags == 0:
            return True
        if other.lags > self.lags or other.has_nugget > self.has_nugget:
            return False
        ours, theirs = self.time, other.time
        if not (ours.continuous or theirs.continuous):
            return np.array_equal(ours.keys, theirs.keys)
        follows = np.diff(ours.series) == 0
        one, another = (np.diff(time.ticks)[follows] * time.grid.length for time in (ours, theirs))
        return np.array_equal(ours.series, theirs.series) and np.allclose(one, another, 1e-6, 0)

    def check_neighbours(self) -> None:
        time, order, rows = self.time, self.lags, len(self.time.ticks)
        if self.is_continuous:
            if len(time.spacings) < MIN_PAIRS:
                raise RobmodelsError(
                    f"Too few rows for ar(1): {len(time.spacings)} of the {rows} rows have an "
                    f"earlier time in their series. {_ADVICE}"
                )
            return
        for lag, pairs in enumerate(map(len, self.pairs), start=1):
            found = (
                f"{pairs} of the {rows} rows have another exactly {lag} step(s) before them "
                f"({time.describe()})"
            )
            advice = _ADVICE + " ar(2) and up need a well-filled grid; ar(1) does not." * (
                order > 1
            )
            if pairs < MIN_PAIRS:
                raise RobmodelsError(f"Too few rows for ar({order}): {found}. {advice}")
            if pairs < SPARSE_SHARE * rows:
                warn(f"Only {found}, so ar({order}) rests on little. {advice}", DataWarning)
