"""Cornish-Fisher quantiles of a standardised weighted sum (Withers and Nadarajah 2009)."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from robmodels.base.errors import RobmodelsError
from robmodels.native.arrays import Floats

_LEAST_SLOPE = 0.25
_FAR = 40.0  # no normal probability is left beyond it


@dataclass(frozen=True)
class Shape:
    """The standardised third and fourth cumulants of one observation."""

    skewness: float
    kurtosis: float
    skewness_is_estimated: bool


def expand(x: Any, weights: Floats, shape: Shape, order: int, studentised: bool) -> Any:
    """x + g₁(x)/√n + g₂(x)/n, cut to ``order`` terms, for a number or a polynomial x."""
    unit, n = weights / np.linalg.norm(weights), len(weights)
    squares, skew, kurtosis = unit * unit, shape.skewness, shape.kurtosis
    own, shared = float(np.sum(squares * unit)), float(unit.mean())
    # What the mean, variance and third and fourth cumulants exceed those of N(0, 1) by.
    per_skew = own * (x**2 - 1) / 6
    variance, third, fourth = 0.0, own * skew, float(np.sum(squares * squares)) * kurtosis
    if studentised:  # by a variance with divisor n - 1, which is correlated with the sum
        per_skew -= shared * x**2 / 2
        variance = shared**2 * (2 + 7 * skew**2 / 4)
        third = third - 3 * shared * skew
        fourth += (
            shared * (12 * shared + (18 * shared - 6 * own) * skew**2) - (3 * kurtosis + 6) / n
        )
    second = variance * x / 2 + fourth * (x**3 - 3 * x) / 24 - third**2 * (2 * x**3 - 5 * x) / 36
    if shape.skewness_is_estimated:  # its error is correlated with the sum too
        second = second - shared * (kurtosis - 1.5 * skew**2 * studentised) * x * per_skew
    return sum([skew * per_skew, second][: order - 1], x)


def small_sample_allowance(x: Any, weights: Floats, shape: Shape) -> Any:
    """What a studentised second-order quantile lacks in small samples.

    The first term is Fisher's for Student's t. The second allows for the noise in an estimated
    skewness; it has the order of the neglected terms, and its size was set by simulation.
    """
    n = len(weights)
    shared = float(weights.mean() / np.linalg.norm(weights))
    noise = (shared * shape.skewness) ** 2 * shape.skewness_is_estimated
    return (x**3 + x) / (4 * (n - 1)) + noise * x


@dataclass(frozen=True)
class Quantiles:
    """Maps a normal quantile to the statistic's, and back.

    Far out, the polynomial turns round. From where it has become too flat, a straight line
    takes over, so that bounds and p-values stay in order.
    """

    polynomial: Polynomial

    @classmethod
    def of(
        cls, weights: Floats, shape: Shape, order: int, studentised: bool, widened: bool = False
    ) -> "Quantiles":
        x = Polynomial([0, 1])
        allowance = small_sample_allowance(x, weights, shape) if widened else 0
        return cls(expand(x, weights, shape, order, studentised) + allowance)

    @cached_property
    def trusted(self) -> tuple[float, float]:
        excess = self.polynomial.deriv() - _LEAST_SLOPE
        if excess(0) <= 0:
            raise RobmodelsError(
                "The expansion fails for data this skewed or heavy-tailed, with so few values "
                "carrying weight. Use a lower order."
            )
        roots = [z.real for z in map(complex, excess.trim(1e-12).roots()) if z.imag == 0]
        return max([-_FAR, *(r for r in roots if r < 0)]), min([_FAR, *(r for r in roots if r > 0)])

    def __call__(self, x: float) -> float:
        inner = min(max(x, self.trusted[0]), self.trusted[1])
        return float(self.polynomial(inner)) + _LEAST_SLOPE * (x - inner)

    def normal_equivalent(self, statistic: float) -> float:
        from scipy.optimize import brentq

        if not self(-_FAR) < statistic < self(_FAR):
            return math.copysign(_FAR, statistic)
        return float(brentq(lambda x: self(x) - statistic, -_FAR, _FAR))
