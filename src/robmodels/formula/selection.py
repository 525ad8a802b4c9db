"""Tells whether rows that were left out differ plainly from those kept."""

import numpy as np

from robmodels.native.arrays import Bools

_ODDS_RATIO = 2.0
_LEVEL = 0.005


def plain_difference(has_trait: Bools, lost: Bools, kept: Bools) -> str | None:
    """The two counts, if the odds differ twofold and Fisher's test rules out chance.

    >>> rows = np.arange(20)
    >>> plain_difference(rows < 6, rows < 5, rows >= 5)
    '5 of 5, against 1 of the 15 kept'
    """
    a, b, c, d = (
        int(np.count_nonzero(rows & side))
        for rows in (lost, kept)
        for side in (has_trait, ~has_trait)
    )
    if a * d == b * c or max(a * d, b * c) < _ODDS_RATIO * min(a * d, b * c):
        return None
    from scipy import stats  # slow to import, and seldom reached

    if stats.fisher_exact([[a, b], [c, d]]).pvalue >= _LEVEL:
        return None
    return f"{a} of {a + b}, against {c} of the {c + d} kept"
