"""The panels of a fitted chain's plot."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from robmodels.display.plotting import BLUE, VERMILION, label
from robmodels.timeseries.vmc.labels import LabelledChain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

_MOST_TICKS, _LONGEST_TICK, _LONGEST_NAMES = 16, 20, 32
_MOST_DRAWN = 256  # contexts or states; more would be thinner than a pixel
_PALE = "#DDDDDD"


def template(labelled: LabelledChain, ax: "Axes") -> None:
    """The last s rows, with time running rightwards and the connections filled in."""
    from matplotlib.colors import ListedColormap

    names, order, r = labelled.states.names, labelled.chain.order, len(labelled.chain.template)
    title, order = f"Template of VMC({order}, {r}), in blue" if r else "No connections", order or 1
    used = np.zeros((len(names), order))
    for column, lag in labelled.chain.template:
        used[column, order - lag] = 1
    ax.pcolormesh(
        np.arange(order + 1) - 0.5,
        np.arange(len(names) + 1) - 0.5,
        used,
        cmap=ListedColormap([_PALE, BLUE]),
        vmin=0,
        vmax=1,
        edgecolors="white" if order <= 50 else "face",
    )
    ax.set_ylim(len(names) - 0.5, -0.5)
    _ticks(ax.xaxis, [str(lag) for lag in range(order, 0, -1)])
    _ticks(ax.yaxis, names)
    label(ax, title, "Lag (1 is the last row)", "Column")


def transitions(labelled: LabelledChain, ax: "Axes") -> None:
    """Q as an image. If it is too large, the commonest contexts and next states."""
    import matplotlib as mpl

    chain = labelled.chain
    contexts = _to_draw(chain.contexts[chain.rows], chain.counts, chain.n_contexts)
    states = _to_draw(chain.states, chain.counts, chain.n_states)
    rows = np.repeat(chain.rows_of(contexts), len(states))
    entries = chain.probabilities_of(rows, np.tile(states, len(contexts)))
    image = ax.imshow(
        np.ma.masked_array(entries, rows < 0).reshape(len(contexts), -1),
        cmap=mpl.colormaps["viridis"].with_extremes(bad=_PALE),
        vmin=0,
        aspect="auto",
        interpolation="nearest",
    )
    ax.figure.colorbar(image, cax=ax.inset_axes((1.02, 0, 0.04, 1)), label="Probability")
    _ticks(ax.xaxis, labelled.states.labels(states), rotation=90 if len(states) > 4 else 0)
    _ticks(ax.yaxis, labelled.contexts.labels(contexts))
    is_part = len(contexts) < chain.n_contexts or len(states) < chain.n_states
    title = "Q" + ", commonest part" * is_part + ", unseen in grey" * bool((rows < 0).any())
    x, y = _with_names("Next state", labelled.states.names), labelled.contexts.names
    label(ax, title, x, _with_names("Context", y))


def criterion(table: pd.DataFrame, chosen: pd.Series, ax: "Axes") -> None:
    from matplotlib.ticker import MaxNLocator

    along, across = ("r", "s") if table["r"][table["r"] > 0].nunique() > 1 else ("s", "r")
    for value, part in table.groupby(across):
        ax.plot(part[along], part["bic"] - chosen["bic"], ".-", label=f"{across} = {value}")
    ax.plot(chosen[along], 0, "o", color=VERMILION, fillstyle="none", markersize=11)
    ax.set_yscale("symlog", linthresh=10)  # the penalty grows exponentially with r
    ax.set_ylim(bottom=-3)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    if table[across].nunique() <= 10:  # past that, colours repeat
        ax.legend(fontsize="x-small", frameon=False)
    x = "Connections, r" if along == "r" else "Order, s"
    label(ax, "Candidates, the chosen one ringed", x, "BIC above the least")


def _to_draw(codes: np.ndarray, counts: np.ndarray, possible: int) -> np.ndarray:
    if possible <= _MOST_DRAWN:
        return np.arange(possible)
    distinct, positions = np.unique(codes, return_inverse=True)
    commonest = np.argsort(-np.bincount(positions, counts), kind="stable")[:_MOST_DRAWN]
    return distinct[np.sort(commonest)]


def _ticks(axis: "Axis", labels: Sequence[str], rotation: int = 0) -> None:
    places = range(0, len(labels), -(-len(labels) // _MOST_TICKS))
    texts = (labels[at] for at in places)
    short = [t if len(t) <= _LONGEST_TICK else t[: _LONGEST_TICK - 1] + "…" for t in texts]
    size = "small" if len(places) > 8 else "medium"
    axis.set_ticks(list(places), short, parse_math=False, rotation=rotation, fontsize=size)


def _with_names(title: str, names: Sequence[str]) -> str:
    joined = ", ".join(names)
    return f"{title} ({joined})" if 0 < len(joined) <= _LONGEST_NAMES else title
