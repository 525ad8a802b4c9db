"""The heat map of a correlation matrix."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from robmodels.display.plotting import label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_TICKS = 25
_MOST_WITH_FIGURES = 8


def heat_map(correlation: pd.DataFrame, title: str, ax: "Axes") -> None:
    values, p = correlation.to_numpy(), len(correlation)
    image = ax.imshow(values, cmap="RdBu", vmin=-1, vmax=1, aspect="auto")
    ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.04, 1)), label="Correlation")
    shown = np.arange(0, p, -(-p // _MOST_TICKS))
    names = correlation.index[shown].tolist()
    size = "small" if p <= 12 else "xx-small"
    ax.set_yticks(shown, names, parse_math=False, fontsize=size)
    ax.set_xticks(
        shown,
        names,
        parse_math=False,
        fontsize=size,
        rotation=45,
        ha="right",
        rotation_mode="anchor",
    )
    if p <= _MOST_WITH_FIGURES:
        for (row, column), value in np.ndenumerate(values):
            colour = "white" if abs(value) > 0.6 else "black"
            text = f"{value:z.2f}"
            ax.text(column, row, text, ha="center", va="center", color=colour, fontsize="small")
    label(ax, title, "Variable", "Variable")
