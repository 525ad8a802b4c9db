"""The drift for a given noise (Lemmas 2.1 and 2.3), and that noise's likelihood."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from robmodels.native.arrays import Floats
from robmodels.timeseries.drift.noise import Fractional, Given, Noise
from robmodels.timeseries.drift.paths import Path, Paths
from robmodels.timeseries.drift.schedule import Schedule

HURST_RANGE = (0.01, 0.99)
_LEAST_SIGNAL = 0.05  # of the increments' variance, should rounding seem to explain it all
Shape = tuple[float, ...]


@dataclass(frozen=True)
class Family:
    """The noises to choose among.

    A shape lists what is unknown apart from the overall scale: the Hurst index, then the
    fractional part's share of the variance over one average step.
    """

    function: Callable[..., Any] | None
    mixed: bool
    hurst: float | None
    scales: tuple[float, float] | None  # the Wiener part's, then the other's
    resolution: float = 0.0  # the step to which the values were rounded

    @property
    def finds_hurst(self) -> bool:
        return self.function is None and self.hurst is None

    @property
    def finds_share(self) -> bool:
        return self.mixed and self.scales is None

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return [HURST_RANGE] * self.finds_hurst + [(0.0, 1.0)] * self.finds_share

    def noise(self, shape: Shape, step: float) -> Noise:
        if self.function is not None:
            return Given(self.function, 1.0 if self.scales is None else self.scales[1])
        hurst = shape[0] if self.hurst is None else self.hurst
        if self.scales is not None:
            return Fractional(hurst, self.scales[1], self.scales[0])
        share = shape[-1] if self.mixed else 1.0
        return Fractional(hurst, math.sqrt(share) / step**hurst, math.sqrt((1 - share) / step))


@dataclass(frozen=True, eq=False)
class DriftEstimate:
    shape: Shape
    noise: Noise
    drift: float
    se: float  # were the noise known
    restricted: float  # the log-likelihood with the drift, and an unknown scale, integrated out
    loglik: float
    converged: bool = True  # the search for the shape, if this is its outcome


class Likelihood:
    def __init__(self, family: Family, data: Paths) -> None:
        self.family, paths = family, data.each
        self.n = sum(len(path.schedule.steps) for path in paths)
        self.df = self.n - 1 if family.scales is None else math.inf
        span = sum(path.times[-1] - path.times[0] for path in paths)
        self.step = float(span / self.n)
        # Taking out the plain slope first keeps the noise's digits under a large drift.
        self.slope = float(sum(path.values[-1] - path.values[0] for path in paths) / span)
        together: dict[Schedule, list[Floats]] = {}
        for path in paths:
            rows = together.setdefault(path.schedule, [path.schedule.steps])
            rows.append(path.residual_increments(self.slope))
        self._blocks = {schedule: np.array(rows) for schedule, rows in together.items()}
        self.largest_residual = max(np.abs(rows[1:]).max() for rows in self._blocks.values())

    @cached_property
    def mean_square(self) -> float:
        """Of the increments, about the plain slope."""
        return float(sum((rows[1:] ** 2).sum() for rows in self._blocks.values()) / self.n)

    def __call__(self, shape: Shape) -> DriftEstimate:
        noise = self._with_rounding(self.family.noise(shape, self.step))
        information = score = squares = log_determinant = 0.0
        for schedule, rows in self._blocks.items():
            covariance, count = schedule.covariance(noise), len(rows) - 1
            solved = covariance.solve(rows)
            information += count * (solved[0] * rows[0]).sum()
            score += (solved[0] * rows[1:]).sum()
            squares += (solved[1:] * rows[1:]).sum()
            log_determinant += count * covariance.log_determinant
        shift = score / information
        squares -= shift * score
        variance = 1.0 if self.family.scales is not None else squares / self.df
        deviance = log_determinant + self.n * math.log(2 * math.pi * variance) + squares / variance
        return DriftEstimate(
            shape=shape,
            noise=noise.times(math.sqrt(variance)),
            drift=float(self.slope + shift),
            se=math.sqrt(variance / information),
            restricted=float(-(deviance + math.log(information / variance)) / 2),
            loglik=float(-deviance / 2),
        )

    def _with_rounding(self, noise: Noise) -> Noise:
        """Adds its error, of variance step²/12, in units of the noise's scale.

        An unknown scale is matched to the increments' mean square for this purpose. The likelihood
        then still gives its own estimate of the scale in closed form.
        """
        if not (step := self.family.resolution) or not isinstance(noise, Fractional):
            return noise
        if self.family.scales is not None:
            return replace(noise, nugget=step / math.sqrt(12))
        sums = np.zeros(4)
        for schedule, rows in self._blocks.items():
            steps, span = schedule.steps, schedule.steps.sum(keepdims=True)
            parts = noise.variances(0, steps), noise.variances(0, span), steps**2, span
            sums += (len(rows) - 1) * np.array([part.sum() for part in parts])
        of_steps, of_spans, squares, span = sums
        # The plain slope, which the residuals lack, takes up part of the noise.
        expected = max(of_steps - of_spans * squares / span**2, 1e-3 * of_steps) / self.n
        signal = max(self.mean_square - step**2 / 6, _LEAST_SIGNAL * self.mean_square)
        return replace(noise, nugget=step * math.sqrt(expected / signal / 12))


def increment_weights(paths: list[Path], estimate: DriftEstimate) -> list[Floats]:
    """For each path, what its increments are multiplied by in the drift."""
    solved = {
        one: one.covariance(estimate.noise).solve(one.steps[None])[0] * estimate.se**2
        for one in {path.schedule for path in paths}
    }
    return [solved[path.schedule] for path in paths]
