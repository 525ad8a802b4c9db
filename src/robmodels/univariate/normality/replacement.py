"""The robust Shapiro-Wilk tests: values outside a fence give way to normal ones."""

from typing import NamedTuple

import numpy as np

from robmodels.native.arrays import Bools, Floats, Ints
from robmodels.native.normal_tails import complete_tails
from robmodels.native.sorted_rows import median_deviations
from robmodels.univariate import boxplot
from robmodels.univariate.normality import shapiro
from robmodels.univariate.scale import MAD_CONSTANT
from robmodels.univariate.skewness import medcouple_of_sorted

_REACH = 3 * MAD_CONSTANT
_TIED_DIGITS = 9
_COEF = boxplot.COEF + 1e-7  # a value on the fence is inside it, whatever the units' rounding


class Fences(NamedTuple):
    """An entry for each of some sorted rows."""

    low: Floats
    high: Floats

    @classmethod
    def of(
        cls, rows: Floats, method: str = "rsw_as", exponents: boxplot.Pair = boxplot.EXPONENTS
    ) -> "Fences":
        if method in ("rsw_ab", "rsw_ao"):
            fence = _boxplot_fence if method == "rsw_ab" else _outlyingness_fence
            return cls(*np.transpose([fence(row, exponents) for row in rows]).copy())
        median, spread, left, right = median_deviations(rows)
        left, right = (spread, spread) if method == "rsw" else (left, right)
        return cls(median - _REACH * left, median + _REACH * right)

    def outside(self, rows: Floats) -> Bools:
        return (rows < self.low[:, None]) | (rows > self.high[:, None])


def completed_shapiro(rows: Floats, fences: Fences) -> tuple[Floats, Ints]:
    """W of what is inside the fence, with the tails that a normal sample has; and that size.

    Outliers beyond that number get no stand-in, since the rest already have their whole tail.
    W is NaN where the MAD is zero.
    """
    completed, statistics = np.empty(rows.shape), np.full(len(rows), np.nan)
    sizes = complete_tails(np.ascontiguousarray(rows), *fences, completed)
    for size in np.unique(sizes[sizes > 0]):
        samples = completed[sizes == size, :size]
        samples.sort(kind="stable")  # linear time, as the rows are all but sorted
        statistics[sizes == size] = shapiro.statistic(samples)
    return statistics, sizes


def replaced_shapiro(rows: Floats, fences: Fences, stand_ins: Floats | None = None) -> Floats:
    """The paper's W, in which every value outside the fence gives way to the one of its rank.

    ``stand_ins`` are sorted standard normal values; by default Blom's.
    """
    median, spread = median_deviations(rows)[:2, :, None]
    stand_ins = shapiro.normal_scores(rows.shape[1]) if stand_ins is None else stand_ins
    with np.errstate(all="ignore"):
        standard = (rows - median) / (MAD_CONSTANT * spread)
        modified = np.where(fences.outside(rows), stand_ins, standard)
        modified.sort(kind="stable")
        return np.where(spread[:, 0] > 0, shapiro.statistic(modified), np.nan)


def _boxplot_fence(ordered: Floats, exponents: boxplot.Pair) -> boxplot.Pair:
    return boxplot.fence(boxplot.hinges(ordered), medcouple_of_sorted(ordered), exponents, _COEF)


def _outlyingness_fence(ordered: Floats, exponents: boxplot.Pair) -> boxplot.Pair:
    median, below, above = boxplot.outlyingness_scales(ordered, exponents, _COEF)
    scores = boxplot.outlyingness(ordered, median, below, above)
    scores = scores.round(_TIED_DIGITS)  # the medcouple jumps if rounding splits a tie
    reach = _boxplot_fence(np.sort(scores), exponents)[1] + 10.0**-_TIED_DIGITS / 2
    return median - reach * below, median + reach * above
