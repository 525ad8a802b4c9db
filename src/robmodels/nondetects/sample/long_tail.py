"""Allows for the high values that a small sample from a skewed law has usually missed.

The bootstrap knows nothing of them, so its upper limits are too low. A lognormal fit does.
"""

import math
from contextlib import suppress

from robmodels.base.errors import NoEstimate
from robmodels.nondetects.sample.estimates import MaximumLikelihood
from robmodels.nondetects.sample.laws import LOGNORMAL
from robmodels.nondetects.tally import Tally

_WIDEST_LOGS = 1.5
_ROWS_PER_VARIANCE = 20


class LongTail:
    def __init__(self, tally: Tally) -> None:
        self._fit = None
        if tally.has_spread and tally.values[0] > 0:
            with suppress(NoEstimate):
                self._fit = MaximumLikelihood(tally, LOGNORMAL)

    def limit(self, figure: str, estimate: float, level: float) -> float:
        """The lognormal's upper limit; minus infinity if its interval misses the ``estimate``."""
        if self._fit is None or self._fit.limit(figure, 0.025) > estimate:
            return -math.inf
        return self._fit.limit(figure, level)

    @property
    def is_out_of_reach(self) -> bool:
        """Whether the skew is so great, for so few rows, that Chebyshev's limit falls short."""
        if self._fit is None:
            return False
        sigma, n = math.exp(self._fit.likelihood.log_spread), self._fit.tally.n
        return sigma > _WIDEST_LOGS and sigma**2 > math.log(n / _ROWS_PER_VARIANCE)
