"""What the family's plots share."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from robmodels.display.plotting import BLUE, GREEN, GREY, VERMILION, label
from robmodels.native.arrays import Floats
from robmodels.nondetects.tally import Tally

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = (BLUE, VERMILION, GREEN, "#CC79A7", "#E69F00", "#56B4E9", "black")
_DASHES = ("-", "--", ":")
_MANY_POINTS = 5_000
_WIDE_RATIO = 20


def colour_of(position: int) -> str:
    return _COLOURS[position % len(_COLOURS)]


def point_style(count: int) -> dict[str, Any]:
    crowded = count > _MANY_POINTS
    return {"ms": 1.5 if crowded else 4.5, "alpha": 0.8, "rasterized": crowded}


def scale_for(tallies: Sequence[Tally]) -> str:
    """Logarithmic for positive values that span a wide range."""
    low, high = min(t.values[0] for t in tallies), max(t.values[-1] for t in tallies)
    return "log" if 0 < _WIDE_RATIO * low < high else "linear"


def add_legend(ax: "Axes", where: Literal["lower right", "upper left", "best"]) -> None:
    """Unless it would have more entries than there are ways to tell them apart."""
    if 0 < len(ax.get_legend_handles_labels()[0]) <= len(_COLOURS) * len(_DASHES):
        for text in ax.legend(fontsize="x-small", loc=where).get_texts():
            text.set_parse_math(False)


def name_groups(ax: "Axes", names: Sequence[str]) -> None:
    slant: dict[str, Any] = {"rotation": 45, "ha": "right"} if sum(map(len, names)) > 40 else {}
    ax.set_xticks(range(len(names)), names, parse_math=False, **slant)


def draw_curves(ax: "Axes", tallies: Sequence[Tally], names: Sequence[str], response: str) -> None:
    """Each Kaplan–Meier curve, from its lowest limit, under which nothing is known."""
    for at, (tally, name) in enumerate(zip(tallies, names, strict=True)):
        seen = tally.values >= tally.floor
        x, shares = tally.values[seen], tally.under[1:][seen]
        dashes, colour = _DASHES[at // len(_COLOURS) % len(_DASHES)], colour_of(at)
        steps = np.append(x[0], x), np.append(tally.unresolved, shares)
        # The space keeps matplotlib from skipping a name that starts with an underscore.
        ax.step(*steps, where="post", color=colour, ls=dashes, label=f" {name}" if name else None)
        limits = tally.hidden[seen] > 0
        ax.plot(x[limits], tally.under[:-1][seen][limits], "<", color=colour, mfc="none", ms=5)
    if any(tally.hidden.any() for tally in tallies):
        ax.plot([], [], "<", color=GREY, mfc="none", ms=5, label=" limit")
    ax.set_xscale(scale_for(tallies))
    ax.set_ylim(0, 1.02)
    add_legend(ax, "lower right")
    label(ax, "Kaplan–Meier distribution function", response, "Share at or under")


def draw_boxes(
    ax: "Axes",
    tallies: Sequence[Tally],
    quartiles: Sequence[Floats],
    names: Sequence[str],
    labels: tuple[str, str],
) -> None:
    """Boxes stop at the lowest limit, and the rest under each group's highest is shaded."""
    ax.set_yscale(scale_for(tallies))
    for at, (tally, figures) in enumerate(zip(tallies, quartiles, strict=True)):
        detects, least = tally.values[tally.detects > 0], tally.lowest_limit
        low, middle, high = np.fmax(figures, least)
        inside = np.abs(detects - (low + high) / 2) <= 2 * (high - low)  # Tukey's fences
        box = {
            "q1": low,
            "med": middle if figures[1] >= least else np.nan,
            "q3": high,
            "whislo": detects[inside].min(initial=low),
            "whishi": detects[inside].max(initial=high),
            "fliers": detects[~inside],
        }
        ax.bxp(
            [box],
            [at],
            widths=0.5,
            manage_ticks=False,
            showcaps=False,
            medianprops={"color": BLUE, "lw": 2},
            flierprops={"markeredgecolor": BLUE, "ms": 4},
        )
    places = np.array([at for at, tally in enumerate(tallies) if tally.hidden.any()])
    if places.size:
        limits = [tallies[at].values[tallies[at].hidden > 0][-1] for at in places]
        ax.hlines(limits, places - 0.4, places + 0.4, VERMILION, "--", label="highest limit")
        bottom, top = ax.get_ylim()
        ax.bar(places, np.subtract(limits, bottom), 0.8, bottom, color=VERMILION, alpha=0.1)
        ax.set_ylim(bottom, top)
    ax.set_xlim(-0.6, len(tallies) - 0.4)
    name_groups(ax, names)
    add_legend(ax, "best")
    label(ax, "Boxplot", *labels)
