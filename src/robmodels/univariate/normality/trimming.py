"""How far a sample is from normal once a share of it is trimmed (Alvarez-Esteban et al. 2010)."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from robmodels.base.errors import NoEstimate
from robmodels.inference.bootstrap import Replicate
from robmodels.native.arrays import Floats
from robmodels.native.trimmed_distance import concentrate_quantiles
from robmodels.univariate.normality.shapiro import normal_scores


class Trimmed(NamedTuple):
    distance: float  # squared, as a share of the variance of what is kept
    kept: Floats  # each value's share that is not trimmed


def trimmed_distance(ordered: Floats, share: float) -> Trimmed:
    """The best of the local minima reached from the line through the middle and either end."""
    n, scores = len(ordered), normal_scores(len(ordered))
    values, counts = np.unique(ordered, return_counts=True)
    if counts.max() >= (1 - share) * n:
        raise NoEstimate("trimming can leave a constant", "Too many values are tied.")
    cut = min(math.ceil(share * n), n - counts.max() - 1)
    x = (ordered - ordered[n // 2]) / (ordered[n - 1 - (cut + 1) // 2] - ordered[cut // 2])
    best, least = Trimmed(math.nan, values), math.inf
    for first in sorted({0, cut // 2, cut}):
        z, y = scores[first : first + n - cut], x[first : first + n - cut]
        sd = (z - z.mean()) @ y / ((z - z.mean()) @ z)
        kept = np.empty(n)
        distance, variance = concentrate_quantiles(
            x, _edges(n), 1 - share, y.mean() - sd * z.mean(), sd, kept
        )
        if distance < least:
            best, least = Trimmed(distance / variance, n * kept), distance
    return best


@lru_cache(maxsize=4)
def _edges(n: int) -> Floats:
    return special.ndtri(np.arange(n + 1) / n)


@dataclass(frozen=True, eq=False)
class DistanceResampler:
    ordered: Floats
    share: float
    description = "values drawn with replacement"

    def __call__(self, rng: np.random.Generator) -> Replicate:
        resample = np.sort(rng.choice(self.ordered, len(self.ordered)))
        return Replicate(np.array([trimmed_distance(resample, self.share).distance]))
