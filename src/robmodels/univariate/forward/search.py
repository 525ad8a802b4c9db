"""The order in which values enter, and the running mean and variance."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from robmodels.native.arrays import Floats, Ints
from robmodels.univariate.exact_lms import best_slope
from robmodels.univariate.normality.shapiro import normal_scores

MAX_EXACT_ROWS = 300  # the envelopes repeat the fit some thousands of times
_THINNED_ROWS = 200
_TIED_DIGITS = 9
_EXACT_DIGITS = 6  # running sums leave this much of the SD of equal values


class Search(NamedTuple):
    mu: float
    sigma: float
    order: Ints  # places in the sorted sample
    residuals: Floats  # in the order of entry
    means: Floats  # less mu; from the first subset on, like the variances
    variances: Floats

    @property
    def has_scale(self) -> bool:
        return bool(self.sigma > 0 and self.variances[0] > (self.sigma * 10.0**-_EXACT_DIGITS) ** 2)

    def t(self, null: float) -> Floats:
        """Each subset's t statistic for the hypothesis that the mean is ``null``."""
        sizes = np.arange(first_subset(len(self.order)), len(self.order) + 1)
        return (self.means + (self.mu - null)) * np.sqrt(sizes / self.variances)


def first_subset(n: int) -> int:
    return (n + 1) // 2


def search(ordered: Floats) -> Search:
    """Values enter by their distance from the LMS line through the normal Q-Q plot."""
    n, middle = len(ordered), ordered[len(ordered) // 2]
    scores, x = expected_order_statistics(n), ordered - middle
    exact = n <= MAX_EXACT_ROWS
    used = (
        np.arange(n)
        if exact
        else ((np.arange(_THINNED_ROWS) + 0.5) * n / _THINNED_ROWS).astype(int)
    )
    sigma = best_slope(scores[used], x[used], len(used) // 2 + 1, True)
    residuals, h = x - sigma * scores, n // 2 + 1
    levels = np.sort(residuals)
    widths = levels[h - 1 :] - levels[: n - h + 1]
    at = int(np.argmax(widths <= widths.min() + abs(sigma) * 10.0**-_TIED_DIGITS))
    mu = (levels[at] + levels[at + h - 1]) / 2
    residuals -= mu
    # The line rests on three points at one distance; rank decides among them, not rounding.
    order = np.argsort(np.round(np.abs(residuals) / (sigma or 1), _TIED_DIGITS), kind="stable")
    entering, sizes = x[order] - mu, np.arange(1, n + 1)
    sums, skipped = np.cumsum(entering), first_subset(n) - 1
    squares = np.maximum(np.cumsum(entering**2) - sums**2 / sizes, 0)
    means, variances = (sums / sizes)[skipped:], squares[skipped:] / (sizes[skipped:] - 1)
    return Search(float(middle + mu), sigma, order, residuals[order], means, variances)


@lru_cache(maxsize=4)
def expected_order_statistics(n: int) -> Floats:
    """By the trapezoid rule, all but exact for such smooth densities; Blom's if n is large."""
    if n > MAX_EXACT_ROWS:
        return normal_scores(n)
    z, below = np.linspace(-9, 9, 901), np.arange(n)[:, None]
    logs = below * special.log_ndtr(z) + (n - 1 - below) * special.log_ndtr(-z) - z * z / 2
    expected = (special.softmax(logs, axis=1) * z).sum(axis=1)
    return (expected - expected[::-1]) / 2
