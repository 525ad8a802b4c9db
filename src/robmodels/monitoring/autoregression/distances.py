"""The monitoring statistics: observed, and their maxima when nothing changes.

Residuals come in units of their standard deviation s, in which the paper's weight functions have
no parameter. The CF statistics are then s times the paper's.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from robmodels.base.errors import RobmodelsError
from robmodels.inference import bootstrap
from robmodels.native import two_samples
from robmodels.native.arrays import Floats, Ints

_PAIRS_PER_CALL = 20_000_000  # keeps Ctrl-C prompt
_DRAWS_PER_TRIAL = 100_000
_FACTOR_TOLERANCE = 1e-10
_MAX_FACTOR_VALUES = 100_000_000


@dataclass(frozen=True, eq=False)
class Statistic:
    name: str
    n_training: int  # residuals
    weights: Floats  # of the distance after 1, 2, ... new residuals, up to the horizon

    @classmethod
    def of(cls, name: str, n_training: int, length: int, most: int, gamma: float) -> "Statistic":
        """``length`` is the paper's T."""
        k = np.arange(1, most + 1)
        weights = length * (k / (length + k)) ** (1 + gamma)
        return cls(name, n_training, np.sqrt(weights) if name == "ks" else weights)

    def maxima(
        self,
        pool: Floats | None,
        count: int,
        rng: np.random.Generator,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Floats:
        """Maxima over the horizon, with all residuals drawn from ``pool``; None is uniform."""
        draws = self.n_training + len(self.weights)
        trials = -(-count // max(1, _DRAWS_PER_TRIAL // draws))
        shape = (-(-count // trials), draws)
        if self.name == "ks":
            ranks = None if pool is None else np.unique(pool, return_inverse=True)[1]
            trial = partial(self._ks_maxima, ranks, shape)
        else:
            assert pool is not None
            trial = partial(self._cf_maxima, _features(pool, self.name == "cf2"), shape)
        batches = bootstrap.repeat(trial, trials, rng, n_jobs, progress, "Critical value")
        return np.concatenate(batches)[:count]

    def _cf_maxima(
        self, features: Floats, shape: tuple[int, int], rng: np.random.Generator
    ) -> Floats:
        draws = rng.integers(len(features), size=shape)
        return two_samples.largest_kernel_distance(features, draws, self.n_training, self.weights)

    def _ks_maxima(
        self, ranks: Ints | None, shape: tuple[int, int], rng: np.random.Generator
    ) -> Floats:
        n, maxima = self.n_training, np.empty(shape[0])
        tally = np.zeros((2, n + 1), dtype=np.int64)
        if ranks is None:  # continuous values fall in an order that is wholly random
            for at in range(shape[0]):
                places = np.flatnonzero(rng.permutation(shape[1]) >= n) - np.arange(shape[1] - n)
                rng.shuffle(places)
                maxima[at] = two_samples.largest_ks(places, places, tally, self.weights)
            return maxima
        for at, row in enumerate(rng.choice(ranks, shape)):
            counts = np.bincount(row[:n], minlength=len(ranks))
            right = counts.cumsum()[row[n:]]
            maxima[at] = two_samples.largest_ks(right, right - counts[row[n:]], tally, self.weights)
        return maxima


class Distance:
    """The observed statistic, by the paper's recursions, in O(T + k) for the k-th new residual."""

    def __init__(self, statistic: Statistic, training: Floats) -> None:
        self.statistic, self.count = statistic, 0
        n = len(training)
        self.values = np.concatenate([np.sort(training), np.zeros(len(statistic.weights))])
        self.tally: Ints = np.zeros((2, n + 1), dtype=np.int64)
        self.sums = np.zeros((1, 2))  # the paper's S₃ and S₁
        self.training_sum = 0.0 if statistic.name == "ks" else self._sums(0, 0, n)[:, 1].sum()

    def extend(self, new: Floats) -> Floats:
        n, seen, weights = self.statistic.n_training, self.count, self.statistic.weights
        self.values[n + seen : n + seen + len(new)] = new
        self.count += len(new)
        if self.statistic.name == "ks":
            right, left = (
                self.values[:n].searchsorted(new, "right"),
                self.values[:n].searchsorted(new),
            )
            parts = [
                two_samples.ks_path(
                    right[low:high], left[low:high], self.tally, seen + low, weights
                )
                for low, high in _blocks(0, len(new), n)
            ]
            return np.concatenate(parts)
        sums = np.cumsum(np.vstack([self.sums, self._sums(n, n + seen, n + self.count)]), axis=0)
        self.sums, k = sums[-1:], np.arange(seen + 1.0, self.count + 1)
        squares = sums[1:, 1] / k**2 + self.training_sum / n**2 - 2 * sums[1:, 0] / (k * n)
        return weights[seen : self.count] * np.maximum(squares, 0)

    def _sums(self, first: int, start: int, stop: int) -> Floats:
        normal = self.statistic.name == "cf2"
        return np.concatenate(
            [
                two_samples.similarity_sums(self.values, first, low, high, normal)
                for low, high in _blocks(start, stop, stop)
            ]
        )


def _blocks(start: int, stop: int, cost: int) -> list[tuple[int, int]]:
    size = max(1, _PAIRS_PER_CALL // cost)
    return [(at, min(at + size, stop)) for at in range(start, stop, size)]


def _features(values: Floats, normal: bool) -> Floats:
    """Rows whose inner products are the values' similarities. A few dozen columns are enough."""
    room = 128
    while room * len(values) <= _MAX_FACTOR_VALUES:
        factor = np.zeros((room, len(values)))
        rank = two_samples.similarity_factor(values, normal, _FACTOR_TOLERANCE, factor)
        if rank >= 0:
            return np.ascontiguousarray(factor[:rank].T)
        room *= 2
    raise RobmodelsError(
        'The residuals are too many and too scattered to resample. Use statistic="ks".'
    )
