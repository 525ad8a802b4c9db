"""The samples in which a sign correlation's tests and intervals miss their level."""

import numpy as np
from scipy import special

from robmodels.base.errors import DataWarning, warn
from robmodels.multivariate.signs.variables import Variables
from robmodels.native.arrays import Floats

# Each limit is about where simulated tests at 5% begin to reject 7%.
_FEW_ROWS = 15
_TIED = 0.3  # for √n times the product of the two shares that are tied at the medians
_SKEWED = 1.5  # for √n times the product of the two skewnesses
_FALSE_ALARMS = 0.01


def warn_of_level(data: Variables) -> tuple[str, ...]:
    """Warns of the first cause that applies, and returns that message."""
    if doubt := _doubt(data):
        warn(doubt, DataWarning)
    return (doubt,) if doubt else ()


def _doubt(data: Variables) -> str | None:
    if (n := len(data)) < _FEW_ROWS:
        return f"With {n} rows, fewer than {_FEW_ROWS}, the z test rejects a little too often."
    middle = np.quantile(data.columns, 0.5, axis=1, method="nearest")
    tied = ((data.columns == middle[:, None]).sum(axis=1) - 1) / n
    if names := _worst_pair(data, tied, _TIED):
        return (
            f"So many values of {names} are tied at their medians that the estimate depends on "
            "the rounding, and tests and intervals may mislead."
        )
    if names := _worst_pair(data, _clear_skewness(data.columns - middle[:, None]), _SKEWED):
        return (
            f"{names} are both skewed, so their law is not elliptical, and they would seem "
            "correlated even if independent. Transform them to symmetry first, as by log()."
        )
    return None


def _clear_skewness(offsets: Floats) -> Floats:
    """The size of Kelly's skewness, from the outer deciles; 0 where it may be chance."""
    p, n = offsets.shape
    z = -special.ndtri(_FALSE_ALARMS / p)
    # In heavy tails the deciles vary more, so they must also differ at their own limits.
    shares = np.maximum(0.1 + z * (0.1 * 0.9 / 2 / n) ** 0.5 * np.array([0, -1, 1]), 0)
    ends = np.quantile(offsets, [shares, 1 - shares], axis=1, method="nearest")
    (left, left_most, left_least), (right, right_most, right_least) = np.abs(ends)
    with np.errstate(all="ignore"):
        skewness = np.abs(right - left) / (right + left)
    differ = (right_least > left_most) | (left_least > right_most)
    return np.where(differ & (skewness * n**0.5 > z), skewness, 0)


def _worst_pair(data: Variables, sizes: Floats, limit: float) -> str | None:
    """A bias needs both of a pair, and counts against an error that falls as 1/√n."""
    first, second = np.sort(np.argsort(sizes, kind="stable")[-2:])
    is_bad = sizes[first] * sizes[second] * len(data) ** 0.5 > limit
    return f"{data.names[first]} and {data.names[second]}" if is_bad else None
