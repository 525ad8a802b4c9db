"""Where the paths of normal samples go. It depends on nothing but their size."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from robmodels.inference import bootstrap
from robmodels.native.arrays import Floats, Ints
from robmodels.univariate.forward.search import first_subset, search

_MAX_STEPS = 500


def checked_sizes(n: int) -> Ints:
    """Every m; or in a long search, ever closer ones toward the end, where outliers enter."""
    steps = n - first_subset(n) + 1
    if steps <= _MAX_STEPS:
        return np.arange(first_subset(n), n + 1)
    to_go = [np.geomspace(1, steps, _MAX_STEPS // 2), np.linspace(1, steps, _MAX_STEPS // 2)]
    return np.unique(n + 1 - np.round(to_go).astype(np.int64))


def simulate_paths(
    n: int, count: int, rng: np.random.Generator, n_jobs: int | None, progress: bool | None
) -> Floats:
    """t and the log of the variance, over (statistic, sample, checked size)."""
    trial = partial(_null_paths, n, checked_sizes(n))
    return np.stack(bootstrap.repeat(trial, count, rng, n_jobs, progress, "Envelopes"), axis=1)


def _null_paths(n: int, sizes: Ints, rng: np.random.Generator) -> Floats:
    found, at = search(np.sort(rng.standard_normal(n))), sizes - first_subset(n)
    return np.array([found.t(0)[at], np.log(found.variances[at])])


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
        gaps = paths - median
        excursions = np.maximum(gaps / (high - median), gaps / (low - median)).max(axis=1)
        own, others = excursions[0], np.sort(excursions[1:])
        stretch = others[-int((1 - level) * len(paths) + 1e-9)]
        pointwise = np.array([low, high])
        p_value = bootstrap.simulated_p_value(int((others >= own).sum()), len(others))
        return cls(pointwise, median + stretch * (pointwise - median), float(own), p_value)
