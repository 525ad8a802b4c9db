"""Where the paths of normal samples go. It depends only on their size and their rounding."""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from robmodels.base.errors import RobmodelsError
from robmodels.inference import bootstrap
from robmodels.native.arrays import Floats, Ints
from robmodels.univariate.forward.search import first_subset, search
from robmodels.univariate.normality.replacement import Fences
from robmodels.univariate.ties import untied

_MAX_STEPS = 500
_FINE_STEP = 0.02  # SDs; finer rounding moves no envelope
_COARSEST_STEP = 1.1
_MAX_REDRAWS = 1_000
_LEAST_SIDE, _LEAST_WIDTH = 0.1, 1e-6


class Grid(NamedTuple):
    """The values to which a standard normal sample is rounded."""

    step: float
    origin: float

    @classmethod
    def of(
        cls, ordered: Floats, step: float, mean: float | None = None, variance: float | None = None
    ) -> "Grid | None":
        """For a sample with this step, under a null value of its mean or variance.

        What is not given is estimated from the values less any outliers.
        """
        spread = untied(ordered)[None]
        inside = ordered[~Fences.of(spread, "rsw").outside(spread)[0]]
        if not (own := float(inside.var(ddof=1))) > 0:
            return None
        sd = max(own - step * step / 12, own / 2) ** 0.5  # Sheppard's correction
        if variance is not None:  # one far too small would round whole samples to one value
            sd = max(variance**0.5, min(sd, step / _COARSEST_STEP))
        if step <= _FINE_STEP * sd:
            return None
        offset = inside[len(inside) // 2] - (inside.mean() if mean is None else mean)
        return cls(step / sd, math.remainder(offset, step) / sd)

    def nearest(self, values: Floats) -> Floats:
        return self.origin + self.step * np.rint((values - self.origin) / self.step)


def checked_sizes(n: int) -> Ints:
    """Every m; or in a long search, ever closer ones toward the end, where outliers enter."""
    steps = n - first_subset(n) + 1
    if steps <= _MAX_STEPS:
        return np.arange(first_subset(n), n + 1)
    to_go = [np.geomspace(1, steps, _MAX_STEPS // 2), np.linspace(1, steps, _MAX_STEPS // 2)]
    return np.unique(n + 1 - np.round(to_go).astype(np.int64))


def simulate_paths(
    n: int,
    count: int,
    rng: np.random.Generator,
    n_jobs: int | None,
    progress: bool | None,
    grid: Grid | None = None,
) -> Floats:
    """t and the log of the variance, over (statistic, sample, checked size)."""
    trial = partial(_null_paths, n, checked_sizes(n), grid)
    return np.stack(bootstrap.repeat(trial, count, rng, n_jobs, progress, "Envelopes"), axis=1)


def _null_paths(n: int, sizes: Ints, grid: Grid | None, rng: np.random.Generator) -> Floats:
    at = sizes - first_subset(n)
    for _ in range(_MAX_REDRAWS):  # a rounded sample that would be refused does not count
        values = np.sort(rng.standard_normal(n))
        if (found := search(values if grid is None else grid.nearest(values))).has_scale:
            return np.array([found.t(0)[at], np.log(found.variances[at])])
    raise RobmodelsError(
        "The values are rounded so coarsely that normal samples like them have no scale. "
        "Check resolution=."
    )


@dataclass(frozen=True, eq=False)
class Envelope:
    """Pointwise quantiles, and the same stretched about the median until whole paths fit inside."""

    pointwise: Floats  # lower and upper
    simultaneous: Floats
    excursion: float  # the observed path's furthest, where 1 is on the pointwise envelope
    p_value: float

    @classmethod
    def around(cls, observed: Floats, simulated: Floats, level: float) -> "Envelope":
        # Counting the observed path among the rest makes the test's level exact.
        paths = np.vstack([observed, simulated])
        low, median, high = np.quantile(paths, [(1 - level) / 2, 0.5, (1 + level) / 2], axis=0)
        # With rounding, a quantile may be the median itself.
        least = np.maximum(_LEAST_SIDE * (high - low), _LEAST_WIDTH)
        low, high = np.minimum(low, median - least), np.maximum(high, median + least)
        gaps = paths - median
        excursions = np.maximum(gaps / (high - median), gaps / (low - median)).max(axis=1)
        own, others = excursions[0], np.sort(excursions[1:])
        stretch = others[-int((1 - level) * len(paths) + 1e-9)]
        pointwise = np.array([low, high])
        p_value = bootstrap.simulated_p_value(int((others >= own).sum()), len(others))
        return cls(pointwise, median + stretch * (pointwise - median), float(own), p_value)
