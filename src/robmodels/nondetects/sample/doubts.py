"""Where the limits of a sample were measured to fall short of their level."""

import numpy as np
from scipy import special

from robmodels.nondetects.sample.estimates import Estimate, MaximumLikelihood, OrderStatistics
from robmodels.nondetects.sample.order_statistics import plotting_positions, probability_line

_WIDEST_LOGS = 1.3
_FEW_DETECTS = 0.5

TOO_SKEWED = (
    "The values{where} are so skewed that a sample of this size usually misses the high ones "
    'that make the mean, so the limit may be too low. A fit by method="mle" does better if they '
    "are lognormal."
)
FEW_DETECTS = (
    "Over half of the rows{where} are censored, and this limit counts them as if measured, so it "
    'may be too low. method="km" assumes nothing about them.'
)


def is_too_skewed(group: Estimate) -> bool:
    """By the SD of the logarithms, read off the upper half of the probability plot."""
    if not group.tally.has_spread or group.tally.values[0] <= 0:
        return False
    found = plotting_positions(group.tally)
    upper = slice(min(int(np.searchsorted(found.of_detects, 0.5)), len(found.detects) - 2), None)
    scores, logs = special.ndtri(found.of_detects[upper]), np.log(found.detects[upper])
    return probability_line(scores, logs)[1] > _WIDEST_LOGS


def has_few_detects(group: Estimate) -> bool:
    is_parametric = isinstance(group, MaximumLikelihood | OrderStatistics)
    return is_parametric and group.tally.n_detects < _FEW_DETECTS * group.tally.n
