"""What all plots share. matplotlib is imported on the first plot."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError
from robmodels.base.options import one_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#666666"

Panel = Callable[["Axes"], None]

_is_off_screen = ContextVar("is_off_screen", default=False)


def draw(
    panels: Mapping[str, Panel], which: str | Sequence[str] | None, ax: Any, stacked: bool = False
) -> "Figure":
    """Draws the panels named by ``which`` (all by default), on ``ax`` or on a new figure."""
    axes = None if ax is None else list(np.ravel(ax))
    if which is None:
        which = list(panels)[: None if axes is None else len(axes)]
    names = [one_of("which", name, panels) for name in np.atleast_1d(which).tolist()]
    if axes is None:
        axes = _new_axes(len(names), stacked)
    if not names or len(axes) != len(names):
        raise RobmodelsError(f"Give one Axes for each of the {len(names)} panel(s) to draw.")
    for name, one in zip(names, axes, strict=True):
        panels[name](one)
    return cast("Figure", axes[0].figure.figure)  # the root, even from a subfigure


def label(ax: "Axes", title: str, x: str, y: str) -> None:
    """Titles and axis labels, in which a dollar sign is only a dollar sign."""
    ax.set_title(title, parse_math=False)
    ax.set_xlabel(x, parse_math=False)
    ax.set_ylabel(y, parse_math=False)
    from matplotlib import dates

    if isinstance(locator := ax.xaxis.get_major_locator(), dates.AutoDateLocator):
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))


def legend_on_top(ax: "Axes") -> None:
    """A legend in a strip of its own, so that it hides no data."""
    rows = -(-len(ax.get_legend_handles_labels()[0]) // 3)
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + (0.03 + 0.09 * rows) * (high - low))
    legend = ax.legend(fontsize="x-small", loc="upper center", ncols=3, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)


def time_axis(times: pd.Series) -> np.ndarray:
    if isinstance(times.dtype, pd.PeriodDtype):
        return times.dt.to_timestamp().to_numpy()
    if times.dtype.kind == "M":
        return times.dt.tz_localize(None).to_numpy()
    return (times / pd.Timedelta(days=1) if times.dtype.kind == "m" else times).to_numpy(float)


@contextmanager
def off_screen() -> Iterator[None]:
    """Figures made here are unknown to pyplot, so no window or notebook shows them."""
    token = _is_off_screen.set(True)
    try:
        yield
    finally:
        _is_off_screen.reset(token)


def new_figure(width: float, height: float) -> "Figure":
    if _is_off_screen.get():
        from matplotlib.figure import Figure

        return Figure(figsize=(width, height), layout="constrained")
    import matplotlib.pyplot as plt

    return plt.figure(figsize=(width, height), layout="constrained")


def _new_axes(count: int, stacked: bool) -> list["Axes"]:
    columns = 1 if stacked else 2 if count in (2, 4) else max(1, min(count, 3))
    rows = max(1, -(-count // columns))
    width, height = (10, 2.6) if stacked else (5, 3.7)
    figure = new_figure(width * columns, height * rows)
    return [figure.add_subplot(rows, columns, at + 1) for at in range(count)]
