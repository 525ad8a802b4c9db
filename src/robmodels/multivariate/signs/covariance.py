"""The spatial sign covariance matrix."""

from typing import Any

import numpy as np
import pandas as pd

from robmodels.base.errors import ConvergenceWarning, RobmodelsError, warn
from robmodels.base.keywords import checks_keywords
from robmodels.base.options import flag
from robmodels.formula.values import MAX_COLUMNS
from robmodels.multivariate.signs.median import UNSETTLED, signs_about
from robmodels.multivariate.signs.settings import read_location
from robmodels.native.arrays import Floats
from robmodels.tables.samples import as_matrix


@checks_keywords
def sign_covariance(X: Any, *, location: Any = "spatial", na_rm: bool = False) -> pd.DataFrame:
    """The mean of s s', where s is the unit vector from the centre to a row.

    Parameters
    ----------
    X
        A table or array with one row for each observation. Its columns are not rescaled.
    location
        ``"spatial"`` for the spatial median, ``"median"``, ``"mean"``, or the centre itself.
    na_rm
        Whether to leave out incomplete rows.

    Returns
    -------
    DataFrame
        Its trace is 1, less the share of rows that lie on the centre, whose sign is zero.

    Examples
    --------
    >>> sign_covariance({"x": [3, -6, 0, 0], "y": [4, -8, 1, -7]}, location=[0, 0]).round(6)
          x     y
    x  0.18  0.24
    y  0.24  0.82
    """
    sample = as_matrix(X, "X", na_rm=flag("na_rm", na_rm), least=2)
    names = list(sample.names)
    if len(names) > MAX_COLUMNS:
        raise RobmodelsError(f"X has {len(names):,} columns, past the limit of {MAX_COLUMNS:,}.")
    columns = np.ascontiguousarray(sample.values.T)
    found = signs_about(columns, plain_centre(columns, read_location(location, names)))
    if not found.converged:
        warn(UNSETTLED, ConvergenceWarning)
    return pd.DataFrame(found.signs @ found.signs.T / len(sample.values), names, names)


def plain_centre(columns: Floats, location: str | Floats) -> Floats | None:
    """The centre, unless it is a spatial median, which is found along with the signs."""
    if not isinstance(location, str):
        return location
    if location == "median":
        return np.median(columns, axis=1)
    return columns.mean(axis=1) if location == "mean" else None
