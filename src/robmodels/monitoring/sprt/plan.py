"""A sequential test as it is laid down before any observation."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, repeat

import numpy as np

from robmodels.monitoring.sprt import calibration, quadrature
from robmodels.monitoring.sprt.characteristics import Passage, Thresholds
from robmodels.monitoring.sprt.trend import Trends
from robmodels.native.arrays import Floats

DEFAULT_STEPS = 10_000
_CERTAIN = 1e100  # information; more would overflow, and decide no sooner
_LEAST_CONSTANT = 1e-9  # information; with less, the linear equations lose their digits


@dataclass(frozen=True, eq=False)
class Plan:
    trends: Trends
    sigma: float
    alpha: float
    beta: float
    rule: str  # for the thresholds: wald, calibrated or given
    uncalibrated: Thresholds

    @cached_property
    def thresholds(self) -> Thresholds:
        if self.rule != "calibrated":
            return self.uncalibrated
        return calibration.calibrated(self.alpha, self.beta, self.exact)

    def path(self) -> Floats:
        """The log-likelihood ratio after each of the data's rows, up to the decision."""
        path = np.cumsum(self.trends.observed.increments(self.trends.series.y, self.sigma))
        outside = (path <= self.thresholds.lower) | (path >= self.thresholds.upper)
        return path[: outside.argmax() + 1].copy() if outside.any() else path

    def decide(self, statistic: float) -> str:
        if statistic >= self.thresholds.upper:
            return "alternative"
        return "null" if statistic <= self.thresholds.lower else "continue"

    def exact(
        self, thresholds: Thresholds, inflation: float = 1.0, steps: int | None = None
    ) -> Passage:
        if steps is None and self.trends.constant_gap is not None:
            v = next(self.information(1))
            if v >= _LEAST_CONSTANT:
                return quadrature.exact_for_ever(v, thresholds, inflation, DEFAULT_STEPS)
        return quadrature.exact(self.information(steps), thresholds, inflation)

    def information(self, steps: int | None) -> Iterator[float]:
        """The variance of each observation's log-likelihood ratio."""
        constant, blocks = self.trends.constant_gap, self.trends.planned_gaps()
        gaps = (g for block in blocks for g in block.tolist()) if not constant else repeat(constant)
        ratios = (gap / self.sigma for gap in islice(gaps, steps or DEFAULT_STEPS))
        return (min(ratio * ratio, _CERTAIN) for ratio in ratios)
