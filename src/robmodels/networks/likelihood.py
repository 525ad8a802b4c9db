"""The likelihood of a fixed τ: its data, its maximum, and its errors."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from robmodels.base.errors import BootstrapWarning, NoEstimate, warn
from robmodels.inference.bootstrap import Replicate, Resampling
from robmodels.inference.scheme import FROM_RESAMPLES, Inference
from robmodels.inference.wald import Wald
from robmodels.native.arrays import Floats, Ints

_FEW_VERTICES = 50


@dataclass(frozen=True, eq=False)
class DegreeCounts:
    """How many vertices have each degree. Its rows are the vertices, lowest degree first."""

    degrees: Floats
    counts: Ints

    def __len__(self) -> int:
        return int(self.counts.sum())

    def take(self, rows: Ints) -> "DegreeCounts":
        places = self.counts.cumsum().searchsorted(rows, "right")
        return replace(self, counts=np.bincount(places, minlength=len(self.degrees)))

    @property
    def steps(self) -> Floats:
        return np.log1p(1 / self.degrees)


@dataclass(frozen=True)
class TailEstimate:
    tau: float

    def replicate(self) -> Replicate:
        return Replicate(np.array([self.tau]))


@dataclass(frozen=True)
class TailEstimator:
    """Fits P(degree ≥ k | degree ≥ least) = (k / least)^(−τ)."""

    least: int

    def __call__(self, data: DegreeCounts) -> TailEstimate:
        """The root of the score, Σ s / (exp(τ s) − 1) − Σ ln(k / least), with s = ln(1 + 1/k)."""
        from scipy.optimize import brentq

        counts, steps, n = data.counts, data.steps, len(data)
        if (total := counts @ np.log(data.degrees / self.least)) == 0:
            raise NoEstimate(
                f"every degree is {self.least}", "τ has a finite estimate only if some are larger."
            )

        def score(tau: float) -> float:
            return float(counts @ (steps * np.exp(-tau * steps) / -np.expm1(-tau * steps)) - total)

        # Each term of the first sum lies between 1/τ − s/2 and 1/τ, which brackets the root.
        low, high = n / (total + counts @ steps) / 2, 2 * n / total
        return TailEstimate(brentq(score, low, high, xtol=1e-14))

    def loglik(self, data: DegreeCounts, tau: float) -> float:
        stopping = np.log(-np.expm1(-tau * data.steps))
        return float(data.counts @ (stopping - tau * np.log(data.degrees / self.least)))


@dataclass(frozen=True, eq=False)
class CountResampler:
    """Draws the counts at once, so its cost does not grow with the number of vertices."""

    data: DegreeCounts
    estimator: TailEstimator
    description = "vertices drawn with replacement"

    def __call__(self, rng: np.random.Generator) -> Replicate:
        counts = rng.multinomial(len(self.data), self.data.counts / len(self.data))
        return self.estimator(replace(self.data, counts=counts)).replicate()


@dataclass(frozen=True, kw_only=True, eq=False)
class TailInference(Inference):
    data: DegreeCounts
    estimator: TailEstimator

    def resampler(self) -> CountResampler:
        return CountResampler(self.data, self.estimator)

    def intervals(self, level: float, method: str, resampling: Resampling) -> Floats:
        limits = super().intervals(level, method, resampling)
        if method in FROM_RESAMPLES and len(self.data) < _FEW_VERTICES:
            warn(
                f"With {len(self.data)} degrees, fewer than {_FEW_VERTICES}, the bootstrap's "
                'interval is too short. If the law holds, use method="profile".',
                BootstrapWarning,
            )
        return limits

    @property
    def theory(self) -> Wald:
        tau, steps = self.estimates[0], self.data.steps
        each = np.exp(-tau * steps) * (steps / np.expm1(-tau * steps)) ** 2
        return Wald(np.array([[1 / (self.data.counts @ each)]]))

    def profile_limits(self, level: float) -> Floats:
        from scipy.optimize import brentq

        best, limits = float(self.estimates[0]), []
        highest = self.estimator.loglik(self.data, best)

        def excess(tau: float) -> float:
            fall = highest - self.estimator.loglik(self.data, tau)
            return 2 * fall - special.chdtri(1, 1 - level)

        for factor in (0.5, 2):
            far = best * factor
            while excess(far) < 0:
                far *= factor
            limits.append(brentq(excess, best, far))
        return np.array([limits])
