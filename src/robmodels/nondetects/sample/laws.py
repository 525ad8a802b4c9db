"""The laws that a sample may be fitted to.

Each has a location, on the scale of the logarithms or of the values, and the log of a spread.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from scipy import special

from robmodels.native.arrays import Floats
from robmodels.nondetects.tally import Tally

Figure = str | float  # "mean", "sd", or the share under a quantile
LogLikelihood = Callable[[Floats, Floats], Floats]

_LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)
_TINY = 1e-300


class Law(ABC):
    name: str
    is_positive = True

    def to_working(self, values: Floats) -> Floats:
        """To the scale of the location."""
        return np.log(values) if self.is_positive else values

    def from_working(self, values: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(values) if self.is_positive else values

    def to_normal(self, values: Floats) -> Floats:
        """To a scale on which the law is normal, or nearly."""
        return self.to_working(values)

    def from_normal(self, values: Floats) -> Floats:
        return self.from_working(values)

    @abstractmethod
    def log_likelihood(self, tally: Tally) -> LogLikelihood:
        """A function of arrays of locations and log spreads; its cost is in the limits alone."""

    @abstractmethod
    def offset(self, figure: Figure, log_spread: Floats) -> Floats:
        """A figure on the working scale, less the location."""

    def figure(self, figure: Figure, location: Floats, log_spread: Floats) -> Floats:
        return self.from_working(location + self.offset(figure, log_spread))


class Normal(Law):
    name, is_positive = "normal", False

    def log_likelihood(self, tally: Tally) -> LogLikelihood:
        y, m = self.to_working(tally.values), tally.n_detects
        centre = float(tally.detects @ y / m)
        squares, constant = tally.detects @ (y - centre) ** 2, -m * _LOG_ROOT_2PI
        constant -= m * centre * self.is_positive  # the density is that of the values
        limits, counts = y[tally.hidden > 0], tally.hidden[tally.hidden > 0]

        def at(location: Floats, log_spread: Floats) -> Floats:
            precision = np.exp(-log_spread)
            scores = np.subtract.outer(limits, location) * precision
            misfit = (squares + m * (centre - location) ** 2) * precision**2 / 2
            return constant - m * log_spread - misfit + counts @ special.log_ndtr(scores)

        return at

    def offset(self, figure: Figure, log_spread: Floats) -> Floats:
        return np.exp(log_spread) * (0.0 if isinstance(figure, str) else special.ndtri(figure))

    def figure(self, figure: Figure, location: Floats, log_spread: Floats) -> Floats:
        if figure == "sd" and not self.is_positive:
            return np.exp(log_spread)
        return super().figure(figure, location, log_spread)


class Lognormal(Normal):
    name, is_positive = "lognormal", True

    def offset(self, figure: Figure, log_spread: Floats) -> Floats:
        variance = np.exp(2 * log_spread)
        if figure == "sd":
            return variance + np.log(-np.expm1(-variance)) / 2
        return variance / 2 if figure == "mean" else super().offset(figure, log_spread)


class Gamma(Law):
    """The location is the log of the mean, and the spread is the coefficient of variation."""

    name = "gamma"

    def to_normal(self, values: Floats) -> Floats:
        return np.cbrt(values)  # Wilson and Hilferty (1931)

    def from_normal(self, values: Floats) -> Floats:
        return np.maximum(values, 0) ** 3

    def log_likelihood(self, tally: Tally) -> LogLikelihood:
        m = tally.n_detects
        log_mean = math.log(tally.detects @ tally.values / m)
        mean_log = tally.detects @ np.log(tally.values) / m
        limits, counts = tally.values[tally.hidden > 0], tally.hidden[tally.hidden > 0]

        def at(location: Floats, log_spread: Floats) -> Floats:
            shape = np.exp(-2 * log_spread)
            fit = mean_log - location - np.expm1(log_mean - location)
            density = shape * fit - mean_log + _stirling_gap(shape)
            under = special.gammainc(shape, np.multiply.outer(limits, shape * np.exp(-location)))
            return m * density + counts @ np.log(np.maximum(under, _TINY))

        return at

    def offset(self, figure: Figure, log_spread: Floats) -> Floats:
        if isinstance(figure, str):
            return log_spread * (figure == "sd")
        shape = np.exp(-2 * log_spread)
        return np.log(np.maximum(special.gammaincinv(shape, figure), _TINY) / shape)


def _stirling_gap(shape: Floats) -> Floats:
    """k log k - k - log Γ(k), whose terms would cancel for a large shape k."""
    series = np.log(shape) / 2 - _LOG_ROOT_2PI - (1 - 1 / (30 * shape**2)) / (12 * shape)
    return np.where(shape > 200, series, shape * np.log(shape) - shape - special.gammaln(shape))


NORMAL, LOGNORMAL = Normal(), Lognormal()
LAWS = {"lognormal": LOGNORMAL, "normal": NORMAL, "gaussian": NORMAL, "gamma": Gamma()}
