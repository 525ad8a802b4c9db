"""The spatial median, and the signs of a sample about a centre."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from robmodels.base.errors import ConvergenceWarning, NoEstimate, warn
from robmodels.base.keywords import checks_keywords
from robmodels.base.options import flag
from robmodels.native import spatial_median as native
from robmodels.native.arrays import Floats
from robmodels.tables.samples import as_matrix

MAX_STEPS = 500
BLOCK = 4_000_000  # values to a kernel call, so that Ctrl-C is heard
UNSETTLED = f"A spatial median was still moving after {MAX_STEPS} steps, so the result is rough."


class Signs(NamedTuple):
    centre: Floats
    signs: Floats  # one variable in each row
    converged: bool


@checks_keywords
def spatial_median(X: Any, *, na_rm: bool = False) -> pd.Series:
    """The point with the least sum of Euclidean distances to the rows; pcaPP's ``l1median``.

    Parameters
    ----------
    X
        A table or array with one row for each observation.
    na_rm
        Whether to leave out incomplete rows.

    Returns
    -------
    Series
        One value for each column. A median that falls on a row is exactly that row. If the rows
        lie on a line and a whole segment is minimal, it is the middle of that segment.

    Examples
    --------
    >>> spatial_median({"x": [0, 0, 2, 9], "y": [0, 2, 0, 9]}).round(6).tolist()
    [1.0, 1.0]
    >>> spatial_median([[0.1, 0.2], [5, 0], [-5, 1]]).tolist()
    [0.1, 0.2]
    """
    sample = as_matrix(X, "X", na_rm=flag("na_rm", na_rm))
    found = signs_about(np.ascontiguousarray(sample.values.T))
    if not found.converged:
        warn(UNSETTLED, ConvergenceWarning)
    return pd.Series(found.centre, list(sample.names), name="spatial_median")


def signs_about(columns: Floats, centre: Floats | None = None) -> Signs:
    """The signs about ``centre``, by default the spatial median. Each row is a variable."""
    origin = np.median(columns, axis=1) if centre is None else centre
    with np.errstate(over="ignore", invalid="ignore"):  # typical_size reports it
        scaled = columns - origin[:, None]
    unit = typical_size(np.maximum(scaled.max(axis=0), -scaled.min(axis=0)))
    scaled /= unit
    native.pull_in(scaled)
    signs, shift = np.empty_like(scaled), np.zeros(len(scaled))
    if centre is not None:
        native.signs_about_origin(scaled, signs)
        return Signs(centre, signs, True)
    # Newton's method is compiled: scipy.optimize takes some 80 times as long for a pair's median.
    steps = min(MAX_STEPS, max(1, BLOCK // scaled.size))
    converged = any(native.settle(scaled, shift, signs, steps) for _ in range(MAX_STEPS // steps))
    on_centre = np.flatnonzero(~signs.any(axis=0))
    if converged and len(on_centre):  # undoing the change of units would round it
        return Signs(columns[:, on_centre[0]].copy(), signs, True)
    return Signs(origin + unit * shift, signs, converged)


def typical_size(sizes: Floats) -> float:
    """The lower median of the sizes that are not zero."""
    sizes = sizes[sizes != 0]
    if len(sizes) == 0:
        return 1.0
    middle = (len(sizes) - 1) // 2
    unit = float(np.partition(sizes, middle)[middle])
    if not math.isfinite(float(sizes.max()) / unit):
        raise NoEstimate(
            "the values span more than floating point can hold", "Correct the largest ones."
        )
    return unit
