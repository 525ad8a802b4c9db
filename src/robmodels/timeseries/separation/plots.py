"""The plot of a source over time."""

from typing import TYPE_CHECKING

import numpy as np

from robmodels.core.time_index import TimeIndex
from robmodels.display import plotting
from robmodels.native.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_source(time: TimeIndex, name: str, values: Floats, ax: "Axes") -> None:
    """``values`` are in time order. The line breaks at gaps; several series go end to end."""
    if len(time.labels) > 1:
        x, label = np.arange(1, len(values) + 1), f"Row, series by series of {time.labels.name}"
    elif time.times is None:
        x, label = time.ticks + 1, "Row"
    else:
        x, label = plotting.time_axis(time.times), str(time.times.name)
    breaks = np.flatnonzero(time.distances() > 1)[1:]
    x, y = np.insert(x, breaks, x[breaks]), np.insert(values, breaks, np.nan)
    ax.plot(x, y, color=plotting.BLUE, linewidth=0.6)
    ax.margins(x=0.005)
    plotting.label(ax, "", label, name)
