"""The panels of a high-breakdown fit, which mark its outliers."""

from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from robmodels.base.options import repeatable_generator
from robmodels.core.source import Source
from robmodels.display.plotting import BLUE, GREY, VERMILION, Panel, label
from robmodels.native.arrays import Bools, Floats
from robmodels.native.mcd import mcd
from robmodels.regression.inference.process import FittedProcess
from robmodels.regression.linear.plots import Diagnostics, Groups

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RESIDUAL_CUTOFF = 2.5
_NAMED_ROWS = 6


class RobustDiagnostics(Diagnostics):
    def __init__(
        self, process: FittedProcess, source: Source, scale: float, outliers: Bools
    ) -> None:
        super().__init__(process, None, bool(source.frame.factors), Groups.of(source))
        self.scale, self.outliers, self.labels = scale, outliers, source.labels

    def panels(self) -> dict[str, Panel]:
        return {
            "fit": self.fit,
            "outlier_map": self.outlier_map,
            "residuals": self.against_fitted,
            "qq": self.qq,
        }

    def outlier_map(self, ax: "Axes") -> None:
        """Rousseeuw and van Zomeren's map. Bad leverage points lie to the right, off the band."""
        heights = self.residuals / (self.scale or 1)
        points = numeric_regressors(self.data.regressors.matrix)
        scatter = mcd(points, repeatable_generator(None)) if points.shape[1] else None
        if scatter is None:
            x, name = np.arange(1.0, len(heights) + 1), "Row (the regressors give no distance)"
        else:
            x, name = scatter.distances, "Robust distance of the numeric regressors"
            ax.axvline(special.chdtri(points.shape[1], 0.025) ** 0.5, color=GREY, lw=1, ls="--")
        self._points(ax, x, heights)
        cutoff = _RESIDUAL_CUTOFF if self.scale else 0
        for height in (-cutoff, cutoff):
            ax.axhline(height, color=GREY, lw=1, ls="--")
        far = np.flatnonzero(np.abs(heights) > cutoff if self.scale else self.outliers)
        for row in far if len(far) <= _NAMED_ROWS else []:
            ax.annotate(
                str(self.labels[row]),
                (x[row], heights[row]),
                xytext=(4, 2),
                textcoords="offset points",
                fontsize="x-small",
                parse_math=False,
            )
        label(ax, "Outlier map", name, "Standardised residual" if self.scale else "Residual")

    def _points(self, ax: "Axes", x: np.ndarray, y: Floats) -> None:
        for rows, marker, colour, name in (
            (~self.outliers, "o", BLUE, "kept"),
            (self.outliers, "x", VERMILION, "outlier"),
        ):
            if rows.any():
                ax.plot(x[rows], y[rows], marker, color=colour, label=name, **self._style())


def numeric_regressors(X: Floats) -> Floats:
    """The design's columns, less those in which one value fills half the rows or there are two.

    That drops dummies and their products, which would make the MCD singular.
    """
    chosen = []
    for at, column in enumerate(X.T):
        counts = np.unique(column, return_counts=True)[1]
        if len(counts) > 2 and 2 * counts.max() < len(column):
            chosen.append(at)
    return X[:, chosen]
