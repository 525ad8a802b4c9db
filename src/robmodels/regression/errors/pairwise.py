"""Fits a decay to normal scores, by the likelihood of pairs of nearby rows."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from robmodels.core.time_index import TimeIndex
from robmodels.native.arrays import Bools, Floats, Ints
from robmodels.native.copula import decaying_pair_likelihood
from robmodels.regression.errors.autoregression import MAX_PARTIAL, MIN_PAIRS, too_few_neighbours
from robmodels.regression.errors.decay import LEAST_NUGGET, Decay, peaks, trial_log_rates

_SLOWEST = math.log(-math.log(MAX_PARTIAL))
# One distance cannot tell noise from decay, and only distant rows show where a slow decay ends.
_NEAR_TIMES, _FAR_TIMES = 4, (6, 10, 16, 32)
_TRIAL_SHARES = (0.1, 0.35, 0.7, 0.95)
_NO_GAIN = 1e-7

# From the log rate and the correlated share: the gain over independence, and its two slopes.
Gain = Callable[[float, float], tuple[float, float, float]]


@dataclass(frozen=True, eq=False, kw_only=True)
class PairwiseDecay:
    pairs: Ints
    distances: Floats  # in units of the typical one
    typical: float
    trials: Floats
    nugget: bool
    redundancy: float  # how many pairs join the same two times

    @classmethod
    def of(cls, time: TimeIndex, nugget: bool) -> "PairwiseDecay":
        rows_per_time = len(time.ticks) / (len(time.ticks) - len(time.repeats))
        near = range(1, round(_NEAR_TIMES * rows_per_time) + 1)
        far = [round(times * rows_per_time) for times in _FAR_TIMES]
        pairs, distances = time.nearby([*near, *far] if nugget else [1])
        redundancy = 1.0
        if time.repeats.size:
            visits = np.cumsum(time.distances() > 0)[pairs[distances > 0]]
            counts = np.unique(visits @ [len(time.ticks) + 1, 1], return_counts=True)[1]
            redundancy = float(counts @ counts / counts.sum())
        return cls(
            pairs=pairs,
            distances=distances / time.typical,
            typical=time.typical,
            trials=np.append(_SLOWEST, trial_log_rates(time)),
            nugget=nugget,
            redundancy=redundancy,
        )

    def __call__(self, z: Floats, observed: Bools, reliability: float = 1.0) -> Decay:
        """``z`` holds normal scores, or their upper bounds where censored.

        Rounding has weakened their correlations by the factor ``reliability``.
        """
        if np.count_nonzero(observed[self.pairs].any(axis=1) & (self.distances > 0)) < MIN_PAIRS:
            raise too_few_neighbours("pairs of neighbouring rows have an uncensored member")
        gain = partial(self._gain, z, observed, reliability)
        none = self._with_repeats_alone(gain)
        found = self._peaks_with_nugget(gain) if self.nugget else self._peaks(gain)
        best = max(found, key=lambda point: gain(*point)[0], default=none)
        gained = gain(*best)[0] - gain(*none)[0]
        (log_rate, share), gained = (best, gained) if gained > _NO_GAIN else (none, 0.0)
        nugget = 0.0 if 1 - share < 2 * LEAST_NUGGET and self.distances.all() else 1 - share
        return Decay(math.exp(log_rate), self.typical, nugget, 2 * gained / self.redundancy)

    def _gain(
        self, z: Floats, observed: Bools, reliability: float, log_rate: float, share: float
    ) -> tuple[float, float, float]:
        value, by_rate, by_share = decaying_pair_likelihood(
            math.exp(log_rate), reliability * share, z, observed, self.pairs, self.distances
        )
        return value, by_rate, reliability * by_share

    def _peaks(self, gain: Gain) -> list[tuple[float, float]]:
        """Close pairs and distant ones may each favour a rate of their own, so all are found."""
        from scipy.optimize import brentq

        def slope(log_rate: float) -> float:
            return gain(log_rate, 1.0)[1]

        rising = np.array([slope(log_rate) > 0 for log_rate in self.trials])
        turns = np.flatnonzero(rising[:-1] & ~rising[1:])
        found = [brentq(slope, *self.trials[at : at + 2], xtol=1e-11) for at in turns]
        return [(log_rate, 1.0) for log_rate in found + [_SLOWEST] * (not rising[0])]

    def _peaks_with_nugget(self, gain: Gain) -> list[tuple[float, float]]:
        from scipy.optimize import minimize

        def loss(point: Floats) -> tuple[float, Floats]:
            value, *slopes = gain(*point)
            return -value / size, -np.array(slopes) / size

        size = math.sqrt(len(self.pairs))
        heights = np.array([[gain(r, share)[0] for share in _TRIAL_SHARES] for r in self.trials])
        bounds = [(_SLOWEST, self.trials[-1]), (0.0, 1 - LEAST_NUGGET)]
        settings = {"jac": True, "method": "SLSQP", "bounds": bounds, "tol": 1e-13}
        starts = (
            (self.trials[at], _TRIAL_SHARES[heights[at].argmax()])
            for at in peaks(heights.max(axis=1))
        )
        return [tuple(minimize(loss, start, **settings).x) for start in starts]

    def _with_repeats_alone(self, gain: Gain) -> tuple[float, float]:
        """The best fit at φ = 0, where only rows that share a time are correlated."""
        from scipy.optimize import minimize_scalar

        if self.distances.all():
            return math.inf, 0.0 if self.nugget else 1.0
        found = minimize_scalar(
            lambda log_nugget: -gain(math.inf, 1 - math.exp(log_nugget))[0],
            bounds=(math.log(LEAST_NUGGET), 0.0),
            options={"xatol": 1e-9},
        )
        return math.inf, 1 - math.exp(found.x) if -found.fun > _NO_GAIN else 0.0
