"""When a monitor raises the alarm: the rule asked for, and what the training stretch fixes."""

import math
from dataclasses import dataclass

import numpy as np

from robmodels.display.summary import format_number
from robmodels.monitoring.autoregression.distances import Statistic
from robmodels.monitoring.autoregression.estimators import AREstimate, LaggedRows
from robmodels.monitoring.series import standardised
from robmodels.native.arrays import Floats

BOOTSTRAPS = {
    "predictive": "predictive bootstrap",
    "classical": "classical bootstrap",
    "sequential": "sequential bootstrap, at its start",
    "uniform": "simulated uniforms",
}


@dataclass(frozen=True, kw_only=True)
class AlarmRule:
    """The options of ``ARMonitor`` that bear these names."""

    statistic: str
    horizon: float
    gamma: float
    bandwidth: float
    alpha: float
    bootstrap: str
    refresh_every: int
    refresh_share: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Training:
    rule: AlarmRule
    data: LaggedRows
    estimate: AREstimate
    scale: float
    statistic: Statistic
    maxima: Floats  # simulated, oldest first
    seed: int

    @property
    def width(self) -> float:
        """The unit in which the statistic takes residuals."""
        return self.rule.bandwidth * self.scale

    @property
    def unit(self) -> float:
        """Takes a statistic of standardised residuals to the paper's."""
        return 1.0 if self.statistic.name == "ks" else 1 / self.width

    @property
    def limit(self) -> float:
        return critical_value(self.maxima, self.rule.alpha) * self.unit

    @property
    def max_new(self) -> float:
        return math.inf if self.statistic.is_open else self.statistic.steps

    @property
    def residuals(self) -> Floats:
        return self.estimate.residuals(self.data.windows)

    @property
    def title(self) -> str:
        functional = self.estimate.frequency is not None
        return f"Monitor of an autoregression, by {'functional ' * functional}least squares"

    def standardise(self, estimate: AREstimate, windows: Floats) -> Floats:
        return standardised(estimate.residuals(windows), 0, self.width)

    def describe(self) -> dict[str, str]:
        rule = self.rule
        source = f"{BOOTSTRAPS[rule.bootstrap]}; {len(self.maxima)} resamples"
        bandwidth = f", bandwidth = {rule.bandwidth:g}" * (rule.bandwidth != 1)
        horizon = "none" if self.statistic.is_open else f"{self.max_new} new observations"
        return {
            "Statistic": f"{rule.statistic.upper()}, gamma = {rule.gamma:g}{bandwidth}",
            "Horizon": f"{horizon}, alpha = {rule.alpha:g}",
            "Critical value": f"{format_number(self.limit)} ({source})",
        }


def critical_value(maxima: Floats, alpha: float) -> float:
    """The (B + 1)(1 − α)-th smallest: a larger statistic has a p-value of α at most."""
    return float(np.sort(maxima)[len(maxima) - math.floor(alpha * (len(maxima) + 1) + 1e-9)])
