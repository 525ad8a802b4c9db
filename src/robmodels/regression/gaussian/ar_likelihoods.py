"""The likelihood of bounded AR errors with unit innovation SD, and its derivatives."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from robmodels.base.errors import RobmodelsError
from robmodels.native.arrays import Bools, Floats, Ints
from robmodels.native.censored_ar import POINT_BITS, ar_likelihood
from robmodels.native.censored_ar1 import ar1_likelihood, grid_transitions, legendre_rules
from robmodels.regression.errors import autoregression

LONGEST_GAP = 5_000  # across a longer one, AR(p) errors count as independent
MAX_GRID_CELLS = 100_000_000  # grid points × (p + 1)
MAX_BLOCK_CELLS = 50_000_000  # unknown values in one block × draws
_NET_DIMENSIONS = 1_024


class Evaluation(NamedTuple):
    value: float
    loads: Floats  # the derivative in each row's regression mean
    by_partials: Floats
    by_log_scale: float
    means: Floats  # each error's expectation, given all the data
    effective_draws: float = np.inf


@dataclass(frozen=True, eq=False)
class Quadrature:
    """AR(1), exact to about 1e-8 for each censored row."""

    distances: Ints

    def __call__(self, partials: Floats, lower: Floats, upper: Floats) -> Evaluation:
        return integrate_runs(grid_transitions(partials[0], self.distances), lower, upper)


def integrate_runs(transitions: Floats, lower: Floats, upper: Floats) -> Evaluation:
    """Any first-order Gaussian chain; ``by_partials`` is in the transitions' parameter."""
    means, loads = np.empty(len(lower)), np.empty(len(lower))
    value, by_parameter, by_scale = ar1_likelihood(
        transitions, lower, upper, *legendre_rules(), means, loads
    )
    return Evaluation(value, loads, np.array([by_parameter]), by_scale, means)


class Simulation:
    """AR(p), with the same quasi-random draws at every call."""

    def __init__(self, distances: Ints, order: int, draws: int) -> None:
        starts = distances > LONGEST_GAP
        steps = np.where(starts, 1, distances)
        first_rows = np.flatnonzero(starts)
        padding = np.maximum(2 * order - np.add.reduceat(steps, first_rows), 0)
        steps[first_rows[1:]] += padding[:-1]
        self.places = np.cumsum(steps) - 1
        self.edges = np.append(self.places[first_rows], self.places[-1] + 1 + padding[-1])
        if self.edges[-1] * (order + 1) > MAX_GRID_CELLS:
            raise RobmodelsError(
                f"With its gaps filled the data span {self.edges[-1]:,} steps, past the limit of "
                f'{MAX_GRID_CELLS // (order + 1):,} for method="gaussian" with ar({order}).'
            )
        self.order, self.draws = order, draws
        self.shifts = np.random.default_rng(0).integers(2**POINT_BITS, size=self.edges[-1])

    def check_blocks(self, censored: Bools) -> None:
        """Refuses a block whose draws would not fit in memory."""
        known = np.zeros(self.edges[-1], dtype=bool)
        known[self.places[~censored]] = True
        unknown = np.flatnonzero(~known)
        apart = np.diff(unknown, prepend=-1) > self.order
        new_series = np.diff(np.searchsorted(self.edges, unknown, side="right"), prepend=0) > 0
        block = np.cumsum(apart | new_series)
        simulated = block[np.searchsorted(unknown, self.places[censored])]
        if (longest := np.bincount(block)[simulated].max(initial=0)) * self.draws > MAX_BLOCK_CELLS:
            raise RobmodelsError(
                f"{longest:,} censored or missing values follow one another without {self.order} "
                f"observed in a row, past the limit of {MAX_BLOCK_CELLS // self.draws:,} for "
                f"n_draws={self.draws}. Lower n_draws, or use ar(1), which has no such limit."
            )

    def __call__(self, partials: Floats, lower: Floats, upper: Floats) -> Evaluation:
        size, series = self.edges[-1], len(self.edges) - 1
        low, high = np.full(size, -np.inf), np.full(size, np.inf)
        low[self.places], high[self.places] = lower, upper
        polynomial = np.append(1.0, -autoregression.from_partials(partials)[0])
        points = _net(self.draws) if (lower < upper).any() else np.zeros((1, 1), dtype=np.int64)
        means, loads = np.empty(size), np.empty(size)
        value, sums, effective = ar_likelihood(
            polynomial, low, high, self.edges, points, self.shifts, means, loads
        )
        lags = series * np.arange(1, self.order + 1)
        by_phi = (sums @ polynomial)[1:]
        return Evaluation(
            value=value + float(lags @ np.log1p(-(partials**2))) / 2,
            loads=loads[self.places],
            by_partials=by_phi @ autoregression.jacobian(partials)
            - lags * partials / (1 - partials**2),
            by_log_scale=polynomial @ sums @ polynomial - size,
            means=means[self.places],
            effective_draws=effective if points.size > 1 else np.inf,
        )


@cache
def _net(draws: int) -> Ints:
    from scipy.stats import qmc

    points = qmc.Sobol(_NET_DIMENSIONS, scramble=False, bits=POINT_BITS).random(draws)
    return np.ascontiguousarray(points.T * 2**POINT_BITS).astype(np.int64)
