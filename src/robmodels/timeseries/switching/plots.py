"""The panels of a switching model's plot."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from robmodels.display.plotting import (
    BLUE,
    GREEN,
    GREY,
    VERMILION,
    Panel,
    label,
    legend_on_top,
    time_axis,
)
from robmodels.native.arrays import Floats, Ints
from robmodels.timeseries.switching.sample import Posterior
from robmodels.timeseries.switching.series import Series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = (BLUE, VERMILION, GREEN, "#CC79A7", "#E69F00", "#56B4E9", "#F0E442", "#999999")
_MANY_POINTS = 5_000
_MOST_QUANTILES = 500
_CHECKS = ("residuals", "qq")


class Panels:
    """Several series are laid end to end."""

    def __init__(
        self, series: Series, posterior: Posterior, labels: pd.Index, known: Ints | None
    ) -> None:
        self.known = known
        self.names, self.posterior, self.labels = series.responses, posterior, labels
        time, ends = series.time, series.windows[:, 0]
        self.x, self.x_name = time.ticks[ends] + 1, "Row"
        if len(time.labels) > 1:
            self.x, self.x_name = ends + 1, f"Row, sorted by {time.labels.name} and time"
        elif time.times is not None:
            self.x, self.x_name = time_axis(time.times)[ends], str(time.times.name)
        self.breaks = np.flatnonzero(posterior.sample.steps.kinds != 0)[1:]

    def panels(self) -> dict[str, Panel]:
        panels: dict[str, Panel] = {
            name: partial(self.response, at) for at, name in enumerate(self.names)
        }
        return panels | {"probabilities": self.probabilities}

    def checks(self) -> dict[str, Panel]:
        return {
            f"{kind}:{name}": partial(panel, at)
            for kind, panel in zip(_CHECKS, (self.residuals, self.quantiles), strict=True)
            for at, name in enumerate(self.names)
        }

    def expand(self, which: list[str]) -> list[str]:
        """A check's bare name stands for its panel of every response."""
        names = []
        for one in which:
            is_check = one in _CHECKS and one not in self.names
            names += [f"{one}:{name}" for name in self.names] if is_check else [one]
        return names

    def residuals(self, at: int, ax: "Axes") -> None:
        path = self.posterior.path if self.known is None else self.known
        for regime in range(len(self.labels)):
            values = self.posterior.standardised_residuals[path == regime, regime, at]
            self._dots(ax, self.x[path == regime], values, regime)
        ax.axhline(0, color=GREY, lw=1)
        legend_on_top(ax)
        label(ax, f"Residuals of {self.names[at]} in its regimes", self.x_name, "Residual / SD")

    def quantiles(self, at: int, ax: "Axes") -> None:
        """Rows count by their probabilities, as sorting them into regimes would cut off tails."""
        count = len(self.labels)
        weights = self.posterior.smoothed if self.known is None else np.eye(count)[self.known]
        for regime, shares in enumerate(weights.T):
            values = self.posterior.standardised_residuals[:, regime, at]
            order, points = np.argsort(values), min(round(shares.sum()), _MOST_QUANTILES)
            chances = (np.arange(points) + 0.5) / max(points, 1)
            places = shares[order].cumsum().searchsorted(chances * shares.sum())
            self._dots(ax, special.ndtri(chances), values[order][places], regime)
        ax.axline((0, 0), slope=1, color=GREY, lw=1)
        legend_on_top(ax)
        label(ax, f"Normal Q–Q of {self.names[at]}, by regime", "Normal quantile", "Residual / SD")

    def response(self, at: int, ax: "Axes") -> None:
        self._line(ax, self.posterior.sample.Y[:, at], color="black")
        path, x = self.posterior.path, self.x
        # Each row is shaded halfway to its neighbours, but not into a gap.
        halves: np.ndarray = np.diff(x) / 2 if len(x) > 1 else x - x
        halves[self.breaks - 1] = halves.min()
        halves = np.concatenate([halves[:1], halves, halves[-1:]])
        starts = np.union1d([0, *self.breaks], np.flatnonzero(np.diff(path)) + 1)
        stops = np.append(starts[1:], len(x)) - 1
        for regime, name in enumerate(self.labels):
            own = path[starts] == regime
            left, right = (
                x[starts[own]] - halves[starts[own]],
                x[stops[own]] + halves[stops[own] + 1],
            )
            ax.fill_between(
                np.column_stack([left, right, right]).ravel(),
                0,
                0.88,
                where=np.tile([True, True, False], len(left)),
                transform=ax.get_xaxis_transform(),
                color=_COLOURS[regime % len(_COLOURS)],
                alpha=0.25,
                lw=0,
                label=f"regime {name}",
                rasterized=len(x) > _MANY_POINTS,
            )
        legend_on_top(ax)
        label(ax, f"{self.names[at]} and its likeliest regimes", self.x_name, self.names[at])

    def probabilities(self, ax: "Axes") -> None:
        for regime, name in enumerate(self.labels):
            colour = _COLOURS[regime % len(_COLOURS)]
            self._line(ax, self.posterior.smoothed[:, regime], color=colour, label=f"regime {name}")
        ax.set_yticks([0, 0.5, 1])
        legend_on_top(ax)
        label(ax, "Smoothed probabilities", self.x_name, "Probability")

    def _dots(self, ax: "Axes", x: np.ndarray, y: Floats, regime: int) -> None:
        colour, marker = _COLOURS[regime % len(_COLOURS)], "o^sDv"[regime % 5]
        name, is_dense = f"regime {self.labels[regime]}", len(x) > _MANY_POINTS
        ax.plot(x, y, marker, ms=3, color=colour, label=name, rasterized=is_dense)

    def _line(self, ax: "Axes", y: Floats, color: str, label: str | None = None) -> None:
        """Broken at gaps."""
        x, y = (
            np.insert(self.x, self.breaks, self.x[self.breaks]),
            np.insert(y, self.breaks, np.nan),
        )
        ax.plot(x, y, lw=1, color=color, label=label)
        ax.margins(x=0)
