"""Measures how much the ties of a rounded response can move a fit.

If a share t of the pairs of rows is tied, a rank fit returns a slope of exactly zero whenever
the data's own lies within about t√n standard errors of it. For normal errors, t is 0.28 times
the step over their SD.
"""

import numpy as np

from robmodels.formula.values import Censored
from robmodels.native.arrays import Floats
from robmodels.regression.errors.spread import spread, tie_width

_IQR_OF_NORMAL, _TIES_PER_STEP = 1.349, 0.28
_WORTH_MENDING, _WORTH_A_WARNING = 0.4, 0.5  # standard errors
_MANY_TIES, _SOME_TIES = 0.1, 0.02  # shares of the pairs
_COARSE = 0.5  # residual SDs


def rounding_matters(response: Censored, residuals: Floats, step: float) -> bool:
    """Whether values tie so often, at steps so wide, that a rank fit would stick to the ties."""
    ties, sd, rows = _ties(response, residuals), _residual_sd(response, residuals), len(residuals)
    if sd == 0:
        return False
    reach = [min(share, _TIES_PER_STEP * step / sd) * rows**0.5 for share in ties]
    return reach[0] > _WORTH_MENDING or reach[1] > _WORTH_MENDING / 2  # it is stuck already


def describe_heavy_ties(response: Censored, residuals: Floats, by_ranks: bool) -> str | None:
    """The start of a warning, if a fit that took the values as exact needs one."""
    y = response.lower[~response.is_censored]
    distinct, counts = np.unique(y, return_counts=True)
    if len(distinct) < 2 or len(distinct) == len(y):
        return None
    if (sd := _residual_sd(response, residuals)) == 0:  # an exact fit has its own warning
        return None
    in_values, in_residuals = _ties(response, residuals)
    step = np.average(np.diff(distinct), weights=np.minimum(counts[1:], counts[:-1]) ** 2)
    is_stuck = in_residuals > max(_SOME_TIES, _WORTH_A_WARNING / len(residuals) ** 0.5)
    if not (by_ranks and is_stuck) and (in_values < _MANY_TIES or step < _COARSE * sd):
        return None
    effect = "slopes stick at round values such as 0" if by_ranks else "the fit may be biased"
    return (
        f"The response is heavily tied: {len(y)} {'uncensored ' * (len(y) < len(residuals))}rows "
        f"hold only {len(distinct)} distinct values. They are taken as exact, so {effect}, and "
        "errors may mislead."
    )


def _residual_sd(response: Censored, residuals: Floats) -> float:
    """Zero for an exact fit."""
    exact = residuals[~response.is_censored]
    tie = tie_width(response.reported, residuals)
    if len(exact) < 2 or np.ptp(exact) <= tie:
        return 0.0
    size = spread(exact) / _IQR_OF_NORMAL
    # Residuals that a search left a hair apart are tied.
    return size if size > tie else float(np.abs(exact - np.median(exact)).mean())


def _ties(response: Censored, residuals: Floats) -> tuple[float, float]:
    """The shares of the uncensored pairs that are tied in value, and in residual."""
    exact = ~response.is_censored
    tie = 10 * tie_width(response.reported, residuals)
    return _tied_share(response.lower[exact], 0.0), _tied_share(residuals[exact], tie)


def _tied_share(values: Floats, within: float) -> float:
    ends = np.flatnonzero(np.diff(np.sort(values), append=np.inf) > within)
    sizes = np.diff(ends, prepend=-1).astype(np.float64)
    return float(sizes @ (sizes - 1)) / max(len(values) * (len(values) - 1), 1)
