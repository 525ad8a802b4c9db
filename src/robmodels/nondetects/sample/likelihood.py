"""Maximum likelihood for one sample, with Wald and profile intervals for any of its figures."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from robmodels.base.errors import NoEstimate
from robmodels.native.arrays import Floats
from robmodels.nondetects.sample.laws import Figure, Law
from robmodels.nondetects.tally import Tally

_STEP = 2e-4
_STENCIL = _STEP * (np.indices((3, 3)).reshape(2, 9) - 1)
_FLAT = 1e-5
_WIDENINGS = 14
_WORST = 1e100


class Likelihood:
    """A law fitted to a tally. The search is over shifts from a start, in units free of scale."""

    def __init__(self, law: Law, tally: Tally) -> None:
        from scipy import optimize

        self.law, self._tally = law, tally
        y, shares = law.to_working(tally.values), (tally.detects + tally.hidden) / tally.n
        centre = shares @ y
        spread = math.sqrt(shares @ (y - centre) ** 2)
        self._start, self._units = np.array([centre, math.log(spread)]), np.array([spread, 1])
        at = law.log_likelihood(tally)

        @lru_cache(1)
        def loss(*shift: float) -> tuple[float, Floats, Floats]:
            return _derivatives(_tamed(-at(*self._around(np.array(shift))) / tally.n_detects))

        with np.errstate(all="ignore"):
            found = optimize.minimize(
                lambda shift: loss(*shift)[:2],
                np.zeros(2),
                method="trust-exact",
                jac=True,
                hess=lambda shift: loss(*shift)[2],
                options={"gtol": 1e-8, "max_trust_radius": 4.0},
            )
            value, gradient, curvature = loss(*found.x)
        if not (np.linalg.eigvalsh(curvature)[0] > 0 and np.abs(gradient).max() < _FLAT):
            raise NoEstimate(f"the {law.name} likelihood has no clear maximum", 'Use method="km".')
        self._shift, self.loglik = found.x, -value * tally.n_detects
        self.location, self.log_spread = self._start + self._units * found.x
        self._root = np.linalg.cholesky(np.linalg.inv(curvature * tally.n_detects))

    def figure(self, figure: Figure) -> float:
        return float(self.law.figure(figure, self.location, self.log_spread))

    def error_root(self, figure: Figure) -> Floats:
        """A row of the root of the figures' covariance, by the delta method."""
        with np.errstate(all="ignore"):
            return _derivatives(self.law.figure(figure, *self._around(self._shift)))[1] @ self._root

    def profile_limit(self, figure: Figure, z: float) -> float:
        """Where the signed root of the likelihood ratio reaches ``z``."""
        from scipy import optimize

        law, at = self.law, self.law.log_likelihood(self._tally)
        locations, log_spreads = self._around(self._shift)
        is_spread = figure == "sd" and not law.is_positive
        targets = log_spreads if is_spread else locations + law.offset(figure, log_spreads)
        centre, gradient, _ = _derivatives(targets)
        error, errors = np.linalg.norm(gradient @ self._root), np.linalg.norm(self._root, axis=1)

        def loss(free: float, target: float) -> float:
            pair: tuple[Any, Any]
            if is_spread:
                pair = self.location + free * errors[0] * self._units[0], target
            else:
                log_spread = self.log_spread + free * errors[1]
                pair = target - law.offset(figure, log_spread), log_spread
            value = -float(at(*pair))
            return value if value < _WORST else _WORST

        @lru_cache
        def excess(distance: float) -> float:
            least = optimize.brent(loss, (centre + distance * z * error,), (0, 0.5), tol=1e-5)
            fall = self.loglik + loss(least, centre + distance * z * error)
            return math.sqrt(2 * max(fall, 0)) - abs(z)

        with np.errstate(all="ignore"):
            found = centre + z * error * _first_root(excess) if z else centre
            return float(np.exp(found) if is_spread else law.from_working(np.array(found)))

    def _around(self, shift: Floats) -> Floats:
        """Locations and log spreads on a small grid of three by three."""
        return self._start[:, None] + self._units[:, None] * (shift[:, None] + _STENCIL)


def _first_root(rising: Callable[[float], float]) -> float:
    """Of a function that is negative at zero; infinity if it stays so."""
    from scipy import optimize

    near, far = 0.0, 1.0
    for _ in range(_WIDENINGS):
        if rising(far) >= 0:
            return optimize.brentq(rising, near, far, xtol=1e-7)
        near, far = far, 2 * far
    return math.inf


def _tamed(losses: Floats) -> Floats:
    return losses if np.isfinite(losses).all() else np.full(len(losses), _WORST)


def _derivatives(values: Floats) -> tuple[float, Floats, Floats]:
    """The value, gradient and Hessian at the middle of the grid."""
    grid = values.reshape(3, 3)
    lines = np.array([grid[:, 1], grid[1]])
    hessian = np.diag(lines[:, 0] - 2 * lines[:, 1] + lines[:, 2])
    hessian[0, 1] = hessian[1, 0] = (grid[0, 0] + grid[2, 2] - grid[0, 2] - grid[2, 0]) / 4
    return float(grid[1, 1]), (lines[:, 2] - lines[:, 0]) / (2 * _STEP), hessian / _STEP**2
