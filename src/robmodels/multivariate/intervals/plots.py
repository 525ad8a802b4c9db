"""The scree plot, and scores as rectangles."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from robmodels.display.plotting import BLUE, GREY, label
from robmodels.native.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 30


def scree(eigenvalues: Floats, ax: "Axes") -> None:
    from matplotlib.ticker import MaxNLocator

    numbers = np.arange(1, len(eigenvalues) + 1)
    ax.plot(numbers, eigenvalues, "o-", color=BLUE, markersize=4, clip_on=False)
    ax.set_xlim(0.5, len(numbers) + 0.5)
    ax.set_ylim(0, 1.08 * eigenvalues[0])
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    label(ax, "Scree plot", "Component", "Eigenvalue")


def rectangles(scores: Floats, rows: Sequence[object], axes: Sequence[str], ax: "Axes") -> None:
    """``scores`` is row × component × bound, for two components; or one, drawn against the row."""
    from matplotlib.collections import PolyCollection

    n = len(scores)
    x = scores[:, 0]
    y = scores[:, 1] if len(axes) == 2 else np.add.outer(np.arange(1, n + 1), [-0.3, 0.3])
    corners = np.stack([x[:, [0, 1, 1, 0]], y[:, [0, 0, 1, 1]]], axis=2)
    fill, edge = min(0.1, max(0.6 / n, 0.004)), min(0.8, max(4 / n**0.5, 0.1))
    ax.add_collection(
        PolyCollection(list(corners), facecolors=(BLUE, fill), edgecolors=(BLUE, edge), lw=0.7)
    )
    ax.plot(x.mean(axis=1), y.mean(axis=1), ".", color=GREY, markersize=3 if n <= 200 else 1)
    if n <= _MOST_LABELS:
        for row, top_left in zip(rows, corners[:, 3], strict=True):
            text = ", ".join(map(str, row)) if isinstance(row, tuple) else str(row)
            ax.annotate(
                text.removesuffix(" 00:00:00"),
                top_left,
                (1, 2),
                textcoords="offset points",
                fontsize="x-small",
                parse_math=False,
            )
    ax.autoscale_view()
    label(ax, "Interval scores", axes[0], axes[1] if len(axes) == 2 else "Row number")
