"""What bounds on its rows say of a decaying process with unit variance."""

import numpy as np

from robmodels.native.arrays import Floats, Ints
from robmodels.native.censored_ar1 import legendre_rules
from robmodels.native.noisy_ar1 import Mixtures, condition_on_exact, expected_within, filter_bounds
from robmodels.regression.errors.decay import Decay

_TRACE = 1e-12  # of noise, so that no variance is zero
_NORMALS_PER_BLUR, _FEWEST_NORMALS, _MOST_NORMALS = 7.0, 4, 48


class Filtered:
    """The filter's pass over one set of rows.

    Attributes
    ----------
    sizes
        How many normals stand for the law at each bounded row. Given the sizes of another pass,
        the log-likelihood moves smoothly from there.
    """

    def __init__(
        self,
        decay: Decay,
        distances: Floats,
        lower: Floats,
        upper: Floats,
        sizes: Ints | None = None,
    ) -> None:
        carry, noise = decay.transitions(distances)
        nugget = max(decay.nugget, _TRACE)
        noise += _TRACE * (distances > 0)
        self.loglik, self._means, self._sds, self._links = condition_on_exact(
            carry, noise, nugget, lower, upper
        )
        self._exact, self._hidden = lower, lower < upper
        errors = nugget / self._sds**2
        self.sizes = _mixture_sizes(self._links, errors) if sizes is None else sizes
        if self._links.size:
            ends = ((end[self._hidden] - self._means) / self._sds for end in (lower, upper))
            self._rows = errors, *ends
            value, self._before = self._run(self._links, self.sizes, *self._rows)
            self.loglik += value

    def expected(self) -> Floats:
        """Each row's mean, given the bounds on all."""
        result = self._exact.copy()
        if self._links.size:
            links, sizes = np.roll(self._links[::-1], 1), np.roll(self.sizes[::-1], 1)
            after = self._run(links, sizes, *(values[::-1].copy() for values in self._rows))[1]
            errors, lower, upper = self._rows
            within = expected_within(errors, lower, upper, self._before, after)
            result[self._hidden] = self._means + self._sds * within
        return result

    def last_signal(self) -> tuple[Floats, Floats, float]:
        """The signal's law at the last row, which must be unbounded: means, weights, variance."""
        law, used = self._before, slice(self._before.counts[-1])
        means = self._means[-1] + self._sds[-1] * law.means[-1, used]
        return means, law.weights[-1, used], float(self._sds[-1] ** 2 * law.variances[-1])

    def _run(self, links: Floats, sizes: Ints, *rows: Floats) -> tuple[float, Mixtures]:
        n, (errors, lower, upper) = len(links), rows
        shape = n, sizes.max()
        law = Mixtures(np.empty(shape), np.empty(shape), np.empty(n), np.empty(n, dtype=np.int64))
        return filter_bounds(links, sizes, errors, lower, upper, *legendre_rules(), law), law


def _mixture_sizes(links: Floats, errors: Floats) -> Ints:
    """Normals must lie closer together than the noise and decay between two rows blur a bound."""
    blur = 1 - links**2 + errors + np.roll(errors, 1)
    wanted = np.ceil(_NORMALS_PER_BLUR * links / np.sqrt(blur)) + 2
    return np.clip(wanted, _FEWEST_NORMALS, _MOST_NORMALS).astype(np.int64)
