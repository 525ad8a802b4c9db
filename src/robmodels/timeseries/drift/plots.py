"""The panels of a drift's plot."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from robmodels.display import plotting
from robmodels.native.arrays import Floats
from robmodels.timeseries.drift.likelihood import increment_weights
from robmodels.timeseries.drift.noise import Fractional
from robmodels.timeseries.drift.paths import Paths
from robmodels.timeseries.drift.uncertainty import DriftInference

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

_SERIES_DRAWN = 20
_SPANS_DRAWN = 15


@dataclass(frozen=True)
class DriftPanels:
    data: Paths
    inference: DriftInference
    as_shown: Callable[[Floats], np.ndarray]  # times, as the caller's table has them

    def panels(self) -> dict[str, plotting.Panel]:
        return {
            "fit": self.fit,
            "residuals": self.residuals,
            "weights": self.weights,
            "variogram": self.variogram,
        }

    def fit(self, ax: "Axes") -> None:
        drift = self.inference.best.drift
        margin = np.ptp(self.inference.wald_limits(0.95)) / 2
        for at, path in enumerate(self.data.each[:_SERIES_DRAWN]):
            names = ["Path", "Drift", "95% interval"] if at == 0 else [None] * 3
            ends = path.times[[0, -1]]
            x = self.as_shown(ends)
            low, high = (path.line(drift + m, ends) for m in (-margin, margin))
            ax.plot(self.as_shown(path.times), path.values, plotting.BLUE, lw=1, label=names[0])
            ax.plot(x, path.line(drift, ends), plotting.VERMILION, ls="--", label=names[1])
            ax.fill_between(
                x, low, high, color=plotting.VERMILION, alpha=0.15, lw=0, label=names[2]
            )
        self._label(ax, "Path and drift", self.data.name)
        plotting.legend_on_top(ax)

    def residuals(self, ax: "Axes") -> None:
        drift = self.inference.best.drift
        for path in self.data.each[:_SERIES_DRAWN]:
            noise = path.values - path.line(drift, path.times)
            ax.plot(self.as_shown(path.times), noise, plotting.BLUE, lw=1)
        ax.axhline(0, color=plotting.GREY, lw=0.8)
        self._label(ax, "Path less drift", "Residual")

    def weights(self, ax: "Axes") -> None:
        paths = self.data.each[:_SERIES_DRAWN]
        for path, weights in zip(paths, increment_weights(paths, self.inference.best), strict=True):
            heights = np.append(weights[0], weights)
            ax.step(self.as_shown(path.times), heights, color=plotting.BLUE, lw=1)
        ax.axhline(0, color=plotting.GREY, lw=0.8)
        self._label(ax, "Weight of each increment", "Weight")

    def variogram(self, ax: "Axes") -> None:
        """Taking out the fitted drift lowers a change's variance by exactly (span × se)²."""
        paths, estimate = self.data.each[:_SERIES_DRAWN], self.inference.best
        longest = max(1, max(len(path.times) for path in paths) // 10)
        points = []
        for lag in np.unique(np.geomspace(1, longest, _SPANS_DRAWN).round().astype(int)):
            starts = np.concatenate([path.times[:-lag] for path in paths])
            ends = np.concatenate([path.times[lag:] for path in paths])
            rises = np.concatenate([path.values[lag:] - path.values[:-lag] for path in paths])
            squares = (rises - estimate.drift * (ends - starts)) ** 2
            variances = (
                estimate.noise.variances(starts, ends) - ((ends - starts) * estimate.se) ** 2
            )
            points.append([(ends - starts).mean(), squares.mean(), variances.mean()])
        spans, seen, expected = np.array(points).T
        noise = estimate.noise
        name = f"Expected, H = {noise.hurst:.2f}" if isinstance(noise, Fractional) else "Expected"
        ax.plot(spans, seen, "o", color=plotting.BLUE, markersize=4, label="Data")
        ax.plot(spans, expected, plotting.VERMILION, label=name)
        ax.set(xscale="log", yscale="log" if min(seen.min(), expected.min()) > 0 else "linear")
        for axis in (ax.xaxis, ax.yaxis):
            if axis.get_scale() == "log":
                _plain_log_ticks(axis)
        ax.legend(fontsize="x-small", frameon=False, loc="upper left")
        plotting.label(ax, "Variogram", "Span of time", "Mean squared change")

    def _label(self, ax: "Axes", title: str, y: str) -> None:
        if (count := len(self.data.each)) > _SERIES_DRAWN:
            title += f" ({_SERIES_DRAWN} of {count} series)"
        plotting.label(ax, title, self.data.time_name, y)


def _plain_log_ticks(axis: "Axis") -> None:
    """Over a decade or less, matplotlib labels every minor tick, as 3 × 10², and they collide."""
    from matplotlib import ticker

    low, high = axis.get_view_interval()
    if high < 50 * low:
        steps = ticker.MaxNLocator(4) if high < 5 * low else ticker.LogLocator(subs=(1, 2, 5))
        axis.set_major_locator(steps)
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(ticker.NullFormatter())
