"""What bounds on its rows say of a decaying process with unit variance."""

from functools import cache

import numpy as np

from robmodels.native.arrays import Floats
from robmodels.native.noisy_ar1 import Mixtures, condition_on_exact, expected_within, filter_bounds
from robmodels.regression.continuous.decay import Decay

_TRACE = 1e-12  # of noise, so that no variance is zero


class Filtered:
    """The filter's pass over one set of rows. A mixture has up to ``size`` normals."""

    def __init__(
        self, decay: Decay, distances: Floats, lower: Floats, upper: Floats, size: int = 12
    ) -> None:
        carry, noise = decay.transitions(distances)
        nugget, self._size = max(decay.nugget, _TRACE), size
        noise += _TRACE * (distances > 0)
        self.loglik, self._means, self._sds, self._links = condition_on_exact(
            carry, noise, nugget, lower, upper
        )
        self._exact, self._hidden = lower, lower < upper
        if self._links.size:
            ends = ((end[self._hidden] - self._means) / self._sds for end in (lower, upper))
            self._rows = nugget / self._sds**2, *ends
            value, self._before = self._run(self._links, *self._rows)
            self.loglik += value

    def expected(self) -> Floats:
        """Each row's mean, given the bounds on all."""
        result = self._exact.copy()
        if self._links.size:
            links = np.append(0.0, self._links[:0:-1])
            after = self._run(links, *(values[::-1].copy() for values in self._rows))[1]
            errors, lower, upper = self._rows
            within = expected_within(errors, lower, upper, self._before, after)
            result[self._hidden] = self._means + self._sds * within
        return result

    def last_signal(self) -> tuple[Floats, Floats, float]:
        """The signal's law at the last row, which must be unbounded: means, weights, variance."""
        law, used = self._before, slice(self._before.counts[-1])
        means = self._means[-1] + self._sds[-1] * law.means[-1, used]
        return means, law.weights[-1, used], float(self._sds[-1] ** 2 * law.variances[-1])

    def _run(self, links: Floats, *rows: Floats) -> tuple[float, Mixtures]:
        n, (errors, lower, upper) = len(links), rows
        shape = n, self._size
        law = Mixtures(np.empty(shape), np.empty(shape), np.empty(n), np.empty(n, dtype=np.int64))
        return filter_bounds(links, errors, lower, upper, _rule(2 * self._size), law), law


@cache
def _rule(size: int) -> Floats:
    return np.array(np.polynomial.legendre.leggauss(size))
