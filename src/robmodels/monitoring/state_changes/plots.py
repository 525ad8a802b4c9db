"""The panels of a filtered series."""

from typing import TYPE_CHECKING

import pandas as pd

from robmodels.display.plotting import BLUE, GREEN, GREY, VERMILION, Panel, label, legend_on_top
from robmodels.monitoring.series import TimedSeries

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKS = {"step": ("s", BLUE), "slope": ("^", GREEN), "outlier": ("X", VERMILION)}
_VISIBLE = 0.1  # smaller chances would only crowd the axis


def panels(observed: TimedSeries, table: pd.DataFrame) -> dict[str, Panel]:
    x, axis = observed.axis()

    def series(ax: "Axes") -> None:
        ax.plot(x, table["value"].to_numpy(), ".", color=GREY, ms=3)
        ax.plot(x, table["level"].to_numpy(), color="black", lw=1, label="level")
        for state, (marker, colour) in _MARKS.items():
            if (rows := (table["state"] == state).to_numpy()).any():
                ax.plot(x[rows], table["value"].to_numpy()[rows], marker, color=colour, label=state)
        label(ax, "The series and its events", axis, observed.name)
        legend_on_top(ax)

    def probabilities(ax: "Axes") -> None:
        ax.plot(x[[0, -1]], [0, 0], color=GREY, lw=1)
        for state, (marker, colour) in _MARKS.items():
            chances = table[f"p_{state}"].to_numpy()
            rows = chances > _VISIBLE
            ax.vlines(x[rows], 0, chances[rows], color=colour, lw=1)
            ax.plot(x[rows], chances[rows], marker, color=colour, ms=4, label=state)
        ax.set(ylim=(0, 1.05), yticks=[0, 0.5, 1])
        label(ax, "The chance of each event, in hindsight", axis, "Probability")
        legend_on_top(ax)

    def slope(ax: "Axes") -> None:
        ax.axhline(0, color=GREY, lw=1)
        ax.plot(x, table["slope"].to_numpy(), color=GREEN)
        label(ax, "Slope", axis, "Change in one step")

    return {"series": series, "probabilities": probabilities, "slope": slope}
