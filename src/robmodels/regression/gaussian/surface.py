"""The log-likelihood in continuous time, and its peaks.

Its parameters θ are the coefficients of Z, the log of the marginal SD, the log of the rate of
decay and, with a nugget, an angle whose squared sine that is. The angle makes a nugget of zero an
ordinary peak instead of an edge.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from robmodels.native.arrays import Floats, Ints
from robmodels.regression.errors.decay import LEAST_NUGGET, Decay, peaks
from robmodels.regression.errors.filtering import Filtered
from robmodels.regression.gaussian.ar_likelihoods import Evaluation, integrate_runs
from robmodels.regression.gaussian.maximise import (
    Objective,
    Point,
    if_finite,
    maximise,
    observed_information,
)
from robmodels.regression.gaussian.tobit import Standardised
from robmodels.regression.prepared.estimate import Control

_SLOWEST, _FASTEST = math.log(1e-7), 100.0
_TRIAL_ANGLES = np.arcsin(np.sqrt([0.05, 0.3, 0.65, 0.9]))
_DIFFERENCE = 1e-5
_CLOSEST = 2e-4  # one minus the highest correlation of two bounded rows that quadrature can follow
_FILTER_ERROR, _MOST_CLIMBS = 1e-5, 3
_HOPELESS = 3.0  # a start this far under the best one is not climbed from


class Peak(NamedTuple):
    theta: Floats
    value: float
    converged: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Surface:
    problem: Standardised  # by Tobit's fit, which is therefore at θ = 0
    Z: Floats
    distances: Floats  # in units of the typical one
    nugget: bool  # which needs the filter: slower than quadrature, and with no derivatives
    filled: Floats  # the errors, with Tobit's means for the censored ones
    control: Control
    sizes: Ints | None = None  # of the filter's mixtures, while they are held fixed

    @property
    def _rate_at(self) -> int:
        return self.Z.shape[1] + 1

    def decay(self, theta: Floats, as_reported: bool = False) -> Decay:
        """The likelihood needs a trace of nugget, which ``as_reported`` leaves out if it can."""
        log_rate = theta[self._rate_at]
        rate = math.inf if log_rate > _FASTEST else math.exp(max(log_rate, _SLOWEST))
        if not self.nugget:
            return Decay(rate)
        nugget = LEAST_NUGGET + (1 - LEAST_NUGGET) * math.sin(theta[-1]) ** 2
        is_trace = as_reported and nugget < 2 * LEAST_NUGGET and self.distances.all()
        return Decay(rate, nugget=0.0 if is_trace else nugget)

    def value(self, theta: Floats) -> float:
        found = self._filter(theta).loglik if self.nugget else self._integrate(theta).value
        return found - self.problem.exact_rows * float(theta[self._rate_at - 1])

    def expected(self, theta: Floats) -> Floats:
        """Each error's mean given all the data, in marginal SDs."""
        return self._filter(theta).expected() if self.nugget else self._integrate(theta).means

    def along(self, theta: Floats, free: Ints) -> Objective:
        """The surface over the ``free`` parameters, with the others as in ``theta``."""
        fixed = replace(self, sizes=self._filter(theta).sizes) if self.nugget else self

        def objective(values: Floats) -> Point | None:
            moved = theta.copy()
            moved[free] = values
            if abs(moved[self._rate_at - 1]) > 30:
                return None
            return if_finite(fixed.point(moved, free))

        return objective

    def climb(self, theta: Floats, free: Ints | None = None) -> Peak:
        free, theta = np.arange(len(theta)) if free is None else free, theta.copy()
        for _ in range(_MOST_CLIMBS):
            information, start = None, theta.copy()
            if self.nugget:
                rough = self._rough().along(theta, free)
                information = observed_information(rough, theta[free], rough(theta[free]))
            objective = self.along(start, free)
            theta[free], converged = maximise(objective, theta[free], self.control, information)
            if not self.nugget or self._serves(start, theta):
                break
        value = self.value(theta)
        return Peak(theta, value if math.isfinite(value) else -math.inf, converged)

    def at_rate(self, theta: Floats, log_rate: float) -> Peak:
        """The highest point that has this rate, from near ``theta``."""
        start = theta.copy()
        start[self._rate_at] = log_rate
        if self.nugget:  # an angle of 0 or π/2 is level, so a search would not leave it
            start[-1] = np.clip(math.asin(abs(math.sin(start[-1]))), 0.01, 1.3)
        return self.climb(start, np.delete(np.arange(len(theta)), self._rate_at))

    def without_decay(self) -> Peak:
        """The best fit at φ = 0, where only rows that share a time are correlated."""
        theta = self._at_tobit(math.inf, math.pi / 2)
        independent = Peak(theta, self.value(theta), True)
        if self.distances.all():
            return independent
        found = self.at_rate(self._at_tobit(math.inf, math.pi / 4), math.inf)
        return found if found.value > independent.value else independent

    def starts(self, log_rates: Floats) -> list[Floats]:
        """Close rows and distant ones may each favour a rate of their own, so all are tried."""
        scanned = self._rough() if self.nugget else self
        angles = _TRIAL_ANGLES if self.nugget else [0.0]
        trials = [[self._at_tobit(log_rate, angle) for angle in angles] for log_rate in log_rates]
        heights = np.array([[scanned.value(theta) for theta in row] for row in trials])
        heights[np.isnan(heights)] = -np.inf
        best = heights.max(axis=1)
        return [
            trials[at][heights[at].argmax()]
            for at in peaks(best)
            if best[at] > best.max() - _HOPELESS and at < len(best) - 1
        ]

    def _serves(self, start: Floats, peak: Floats) -> bool:
        """Whether the mixtures that were chosen at the start are large enough at the peak."""
        held = replace(self, sizes=self._filter(start).sizes)
        return abs(held.value(peak) - self.value(peak)) < _FILTER_ERROR

    def _at_tobit(self, log_rate: float, angle: float) -> Floats:
        return np.array([*np.zeros(self._rate_at), log_rate, *[angle] * self.nugget])

    def _rough(self) -> "Surface":
        """As if the filled errors had been observed, which is quick."""
        return replace(self, problem=replace(self.problem, lower=self.filled, upper=self.filled))

    def _bounds(self, theta: Floats) -> tuple[Floats, Floats]:
        k = self._rate_at - 1
        moved = self.problem.moved(self.Z, theta[:k], math.exp(theta[k]))
        return moved.lower, moved.upper

    def _filter(self, theta: Floats) -> Filtered:
        return Filtered(self.decay(theta), self.distances, *self._bounds(theta), self.sizes)

    def _integrate(self, theta: Floats) -> Evaluation:
        decay, distances = self.decay(theta), np.append(self.distances, np.inf)
        hidden = np.append(self.problem.lower < self.problem.upper, False)
        too_close = hidden & np.roll(hidden, 1) & (decay.exponents(distances) < _CLOSEST)
        distances[too_close] = _CLOSEST / decay.rate
        carry, noise = decay.transitions(distances)
        follows_rate = ~too_close & (theta[self._rate_at] > _SLOWEST)
        by_log_rate = -decay.exponents(distances) * carry * follows_rate
        transitions = np.array([carry, noise, by_log_rate, -2 * carry * by_log_rate])
        return integrate_runs(transitions, *self._bounds(theta))

    def point(self, theta: Floats, free: Ints) -> Point:
        if self.nugget:
            shifts = _DIFFERENCE * np.eye(len(theta))[free]
            ends = np.array([[self.value(theta + s), self.value(theta - s)] for s in shifts])
            return Point(self.value(theta), ends @ [0.5, -0.5] / _DIFFERENCE)
        found, log_sd = self._integrate(theta), theta[self._rate_at - 1]
        by_mean = np.einsum("nj,n->j", self.Z, found.loads) / math.exp(log_sd)
        gradient = np.concatenate([by_mean, [found.by_log_scale], found.by_partials])
        return Point(found.value - self.problem.exact_rows * log_sd, gradient[free])
