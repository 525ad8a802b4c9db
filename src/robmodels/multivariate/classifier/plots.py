"""The DD-plot of each pair of classes, with the rule's boundary."""

from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from robmodels.display.plotting import BLUE, VERMILION, Panel, label, legend_on_top
from robmodels.multivariate.classifier.pipeline import Stage
from robmodels.multivariate.classifier.training import Training

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_PANELS = 6
_GRID = 120
_STYLES = ((BLUE, "o"), (VERMILION, "^"))


def pair_panels(stage: Stage, training: Training, labels: list[str]) -> dict[str, Panel]:
    panel = _scores if stage.transform is None else _depths
    return {
        f"{labels[a]} vs {labels[b]}": partial(panel, stage, training, labels, (a, b))
        for a, b in combinations(range(training.classes), 2)
    }


def _depths(
    stage: Stage, training: Training, labels: list[str], pair: tuple[int, int], ax: "Axes"
) -> None:
    first, second = pair
    shown = stage.seen[np.isin(training.codes, pair)]
    for code, (colour, marker) in zip(pair, _STYLES, strict=True):
        x, y = stage.seen[training.codes == code][:, pair].T
        ax.plot(x, y, marker, color=colour, ms=3.5, mew=0, alpha=0.7, label=f" {labels[code]}")
    top = 1.04 * (shown[:, pair].max() or 1.0)
    steps = top * np.linspace(0.01, 1, _GRID) ** 2  # finer near the origin, where most rows lie
    x, y = np.meshgrid(steps, steps)
    grid = np.tile(np.median(shown, axis=0), (x.size, 1))  # other classes' depths, held typical
    grid[:, first], grid[:, second] = x.ravel(), y.ravel()
    wins = stage.rule.contrast(grid, first, second).reshape(x.shape)
    if wins.min() < 0 < wins.max():
        ax.contourf(x, y, wins, [-np.inf, 0, np.inf], colors=[VERMILION, BLUE], alpha=0.07)
        ax.contour(x, y, wins, [0], colors="black", linewidths=1)
    ax.set(xlim=(-0.02 * top, top), ylim=(-0.02 * top, top))
    kind = stage.notion.kind
    measure = {"potential": "Potential", "bagdistance": "1 / (1 + bagdistance)"}.get(kind, "Depth")
    title = (
        "Pot-pot plot"
        if kind == "potential"
        else f"DD-plot ({stage.notion.describe(training.rows.shape[1])})"
    )
    label(ax, title, f"{measure} in {labels[first]}", f"{measure} in {labels[second]}")
    legend_on_top(ax)


def _scores(
    stage: Stage, training: Training, labels: list[str], pair: tuple[int, int], ax: "Axes"
) -> None:
    values = [stage.rule.contrast(training.rows[training.codes == code], *pair) for code in pair]
    edges = np.histogram_bin_edges(np.concatenate(values), 25)
    for code, part, (colour, _) in zip(pair, values, _STYLES, strict=True):
        ax.hist(part, edges.tolist(), color=colour, alpha=0.6, label=f" {labels[code]}")
    ax.vlines(0, *ax.get_ylim(), color="black", lw=1)
    label(ax, "Separation", f"Lead of {labels[pair[0]]} over {labels[pair[1]]}", "Rows")
    legend_on_top(ax)
