"""What graphs and their results share in printing and plotting."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from robmodels.display import plotting
from robmodels.native.arrays import Floats, Ints

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CRITERION = "Destroyed means that the largest component is at most twice the second."


def share(count: int, n: int) -> str:
    return f"{count} of {n} ({100 * count / n:.4g}%)"


def draw_degrees(
    ax: "Axes",
    degrees: np.ndarray,
    counts: Ints,
    at_least: Callable[[Floats], Floats] | None,
    name: str,
) -> None:
    """The share of vertices with each degree or more, against a law's if there is one."""
    tail, shown = counts[::-1].cumsum()[::-1] / counts.sum(), degrees > 0
    ax.plot(degrees[shown], tail[shown], ".", color=plotting.BLUE, label="observed")
    if at_least is not None:
        grid = np.unique(np.geomspace(degrees[0], degrees[-1], 100).round())
        ax.plot(grid, at_least(grid), color=plotting.VERMILION, label=name)
        ax.legend(fontsize="small", loc="upper right", frameon=False)
    if shown.any():
        ax.set(xscale="log", yscale="log")
    plotting.label(ax, "Degrees", "Degree k", "Share with degree k or more")
