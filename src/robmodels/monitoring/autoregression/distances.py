"""The monitoring statistics: observed, and their maxima when nothing changes.

Residuals come in units of the weight function's width, in which it has no parameter. The CF
statistics are then that width times the paper's.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from robmodels.base.errors import RobmodelsError
from robmodels.inference import bootstrap
from robmodels.monitoring.autoregression.futures import Futures
from robmodels.native import two_samples
from robmodels.native.arrays import Floats, Ints

_PAIRS_PER_CALL = 20_000_000  # keeps Ctrl-C prompt
_DRAWS_PER_TRIAL = 100_000
_FACTOR_TOLERANCE = 1e-10
_MAX_FACTOR_VALUES = 100_000_000
# Simulated residuals are rounded to a grid, so that the features of few values serve for all.
_CELLS_PER_UNIT = 64
_GRID_TOLERANCE = 1e-4
_GRID_MARGIN = 8.0  # beyond the training residuals; values further out are like none of them


@dataclass(frozen=True, eq=False)
class Statistic:
    name: str
    n_training: int  # residuals
    length: int  # the paper's T
    steps: int  # new residuals in a simulation
    gamma: float
    is_open: bool = False  # whether monitoring goes on past those steps, for ever

    @cached_property
    def weights(self) -> Floats:
        return self.weights_to(self.steps)

    def weights_to(self, most: int) -> Floats:
        """Of the distance after 1, 2, ... new residuals."""
        k = np.arange(1, most + 1)
        weights = self.length * (k / (self.length + k)) ** (1 + self.gamma)
        return np.sqrt(weights) if self.name == "ks" else weights

    def maxima(
        self,
        source: Futures | Floats | None,
        count: int,
        rng: np.random.Generator,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Floats:
        """Maxima over the horizon: in futures, in draws from a pool or, for None, in uniforms."""
        draws = self.n_training + self.steps
        trials = -(-count // max(1, _DRAWS_PER_TRIAL // draws))
        shape = (-(-count // trials), draws)
        if isinstance(source, Futures):
            trial = partial(self._future_maxima, source, shape[0])
        elif self.name == "ks":
            ranks = None if source is None else np.unique(source, return_inverse=True)[1]
            trial = partial(self._ks_maxima, ranks, shape)
        else:
            assert source is not None
            trial = partial(self._cf_maxima, _features(source, self.name == "cf2"), shape)
        batches = bootstrap.repeat(trial, trials, rng, n_jobs, progress, "Critical value")
        return np.concatenate(batches)[:count] * self._stretch

    @property
    def _stretch(self) -> float:
        """Takes a maximum over the simulated steps to one over all time.

        The statistic tends to |W(s)|² s^(γ − 1), for a Wiener process W and s = k/(T + k). So its
        maximum up to s has the law of s^γ times that up to 1. KS is a square root of that kind.
        """
        power = self.gamma / (2 if self.name == "ks" else 1)
        return (1 + self.length / self.steps) ** power if self.is_open else 1.0

    def _future_maxima(self, futures: Futures, count: int, rng: np.random.Generator) -> Floats:
        old, new = np.sort(futures.residuals), futures.draw(count, self.steps, rng)
        if self.name == "ks":
            tally = np.zeros((2, self.n_training + 1), dtype=np.int64)
            places = zip(old.searchsorted(new, "right"), old.searchsorted(new), strict=True)
            return np.array([two_samples.largest_ks(*one, tally, self.weights) for one in places])
        spread, low = min(1.0, float(old.std())), old[0] - _GRID_MARGIN
        values = np.hstack([np.tile(old, (count, 1)), new.clip(low, old[-1] + _GRID_MARGIN)])
        cells = np.rint((values - low) * (_CELLS_PER_UNIT / spread)).astype(np.int64)
        used = np.bincount(cells.ravel()) > 0
        grid = np.flatnonzero(used).astype(np.float64) * (spread / _CELLS_PER_UNIT)
        features = _features(grid, self.name == "cf2", _GRID_TOLERANCE * spread**2)
        draws = (used.cumsum() - 1)[cells]
        return two_samples.largest_kernel_distance(features, draws, self.n_training, self.weights)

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
        self.values = np.concatenate([np.sort(training), np.zeros(statistic.steps)])
        self.weights = statistic.weights
        self.tally: Ints = np.zeros((2, n + 1), dtype=np.int64)
        self.sums = np.zeros((1, 2))  # the paper's S₃ and S₁
        self.training_sum = 0.0 if statistic.name == "ks" else self._sums(0, 0, n)[:, 1].sum()

    def extend(self, new: Floats) -> Floats:
        n, seen = self.statistic.n_training, self.count
        if seen + len(new) > len(self.weights):
            self.weights = self.statistic.weights_to(2 * (seen + len(new)))
            self.values = np.pad(self.values, (0, n + len(self.weights) - len(self.values)))
        weights = self.weights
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


def _features(values: Floats, normal: bool, tolerance: float = _FACTOR_TOLERANCE) -> Floats:
    """Rows whose inner products are the values' similarities. A few dozen columns are enough."""
    room = 128
    while room * len(values) <= _MAX_FACTOR_VALUES:
        factor = np.zeros((room, len(values)))
        rank = two_samples.similarity_factor(values, normal, tolerance, factor)
        if rank >= 0:
            return np.ascontiguousarray(factor[:rank].T)
        room *= 2
    raise RobmodelsError(
        'The residuals are too many and too scattered to resample. Use statistic="ks".'
    )
