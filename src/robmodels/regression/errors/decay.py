"""A correlation that dies away with distance, and the Gaussian process that has it."""

import math
from dataclasses import dataclass

import numpy as np

from robmodels.core.time_index import TimeIndex
from robmodels.native.arrays import Floats
from robmodels.native.autoregression import run_chain

LEAST_NUGGET = 1e-6
_SLOWEST_TRIAL, _TRIAL_RATIO = 0.01, 2.5
_FAINT = 9.0  # minus the log of a correlation too small to look for
_GONE = 700.0


@dataclass(frozen=True)
class Decay:
    """Two rows d steps apart have the correlation (1 - nugget) · exp(-rate · d / typical).

    The rate is for the data's typical distance, so that a fit does not depend on ``step=``.

    Attributes
    ----------
    rate
        Infinite where φ = 0.
    evidence
        Twice the log-likelihood that the fit gains over φ = 0.
    """

    rate: float
    typical: float = 1.0
    nugget: float = 0.0
    evidence: float = 0.0

    @property
    def phi(self) -> Floats:
        return np.array([math.exp(-self.rate / self.typical)])

    @property
    def half_life(self) -> float:
        """In steps."""
        return math.log(2) * self.typical / self.rate

    def exponents(self, distances: Floats) -> Floats:
        """Minus the log of the share of the signal that lasts over each distance."""
        if math.isinf(self.rate):
            return np.where(distances > 0, _GONE, 0.0)
        return np.minimum(self.rate / self.typical * distances, _GONE)

    def transitions(self, distances: Floats) -> tuple[Floats, Floats]:
        """What the signal carries over each distance, and the variance that it gains there."""
        exponents = self.exponents(distances)
        carry = np.where(exponents < _GONE / 10, np.exp(-exponents), 0.0)
        return carry, -(1 - self.nugget) * np.expm1(-2 * exponents)

    def correlation(self, distances: Floats) -> Floats:
        return (1 - self.nugget) * self.transitions(distances)[0]

    def simulate(self, distances: Floats, rng: np.random.Generator) -> Floats:
        """A path with unit variance. A distance is infinite where a series starts."""
        carry, noise = self.transitions(distances)
        path = run_chain(carry, np.sqrt(noise) * rng.standard_normal(len(distances)))
        if self.nugget:
            path += math.sqrt(self.nugget) * rng.standard_normal(len(distances))
        return path


def trial_log_rates(time: TimeIndex) -> Floats:
    """Rates to start a search from. The fastest leaves even the closest rows unrelated."""
    fastest = _FAINT * time.typical / time.spacings.min()
    count = math.ceil(math.log(fastest / _SLOWEST_TRIAL, _TRIAL_RATIO)) + 1
    return np.linspace(math.log(_SLOWEST_TRIAL), math.log(fastest), count)


def peaks(heights: Floats) -> list[int]:
    """The places that are higher than the one before, and no lower than the next."""
    padded = np.concatenate([[-np.inf], heights, [-np.inf]])
    return np.flatnonzero((heights > padded[:-2]) & (heights >= padded[2:])).tolist()
