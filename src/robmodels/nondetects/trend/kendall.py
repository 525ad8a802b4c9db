"""Kendall's S between two censored variables, and the variances that are in use for it."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from robmodels.native.arrays import Floats, Ints
from robmodels.native.concordance import censored_concordance, residual_concordance
from robmodels.nondetects.reading import Reported
from robmodels.nondetects.tally import Tally


@dataclass(frozen=True, eq=False)
class Series:
    """Rows sorted by season, then x, then y. Only rows of one season are compared."""

    y: Reported
    x: Reported
    seasons: Ints

    @classmethod
    def sorted(cls, y: Reported, x: Reported, seasons: Ints) -> "Series":
        return cls(y, x, seasons).take(np.lexsort((*y[::-1], *x[::-1], seasons)))

    def take(self, rows: np.ndarray | slice) -> "Series":
        return Series(self.y.take(rows), self.x.take(rows), self.seasons[rows])

    @property
    def starts(self) -> Ints:
        """Where each season begins, and where the last ends."""
        return np.flatnonzero(np.diff(self.seasons, prepend=-1, append=-1))

    def by_season(self) -> list["Series"]:
        return [self.take(slice(*ends)) for ends in pairwise(self.starts)]

    @property
    def n_pairs(self) -> int:
        sizes = np.diff(self.starts)
        return int((sizes * (sizes - 1) // 2).sum())


class Concordance:
    """S between an uncensored x and the residuals at any slope, with its risk-set variance."""

    def __init__(self, series: Series) -> None:
        (y, self._detected), x = series.y, series.x.values
        # Centred, so that a small slope still moves the residuals' last digits.
        self._y, self._x, self._starts = y - np.median(y), x - np.median(x), series.starts
        steps = np.cumsum(np.diff(x, prepend=x[0]) != 0)
        self._places = steps - np.repeat(steps[self._starts[:-1]], np.diff(self._starts))
        self._order = np.arange(len(y))

    def __call__(self, slope: float) -> tuple[float, float]:
        return residual_concordance(
            self._y, self._detected, self._x, self._places, self._starts, slope, self._order
        )


def doubly_censored(series: Series) -> tuple[float, float]:
    """S, and its variance over all pairings of x with y within seasons (Oakes 1982)."""
    score = variance = 0.0
    for part in series.by_season():
        n, keys, pairs, triples = len(part.seasons), [], 1.0, 1.0
        for sample in (part.x, part.y):
            tally, places = Tally.with_places(sample)
            of_detects, of_hidden = (scores.astype(np.float64) for scores in tally.gehan_scores())
            signs = 2 * _ordered_pairs(tally)
            pairs *= signs
            triples *= float(tally.detects @ of_detects**2 + tally.hidden @ of_hidden**2) - signs
            keys.append(2 * places + sample.detected)
        score += censored_concordance(*keys)
        variance += pairs / max(2 * n * (n - 1), 1) + triples / max(n * (n - 1) * (n - 2), 1)
    return score, variance


def tie_corrected_variance(series: Series) -> float:
    """NADA's: Kendall's variance, less a correction for each of three kinds of tie.

    They are equal detects, equal non-detects, and the pairs that a limit leaves unordered, each
    as a tie of two. That is too little for several limits, so the variance is then too large.
    """
    n, (x, y) = float(len(series.seasons)), map(Tally.of, (series.x, series.y))
    variance = n * (n - 1) * (2 * n + 5) / 18
    for of_x, of_y in zip(_tie_sums(x), _tie_sums(y), strict=True):
        variance -= (of_x[0] + of_y[0]) / 18 - of_x[1] * of_y[1] / (9 * n * (n - 1) * (n - 2))
        variance += of_x[2] * of_y[2] / (2 * n * (n - 1))
    return variance + sum(float(np.maximum(tally.hidden - 1, 0).sum()) for tally in (x, y))


def _ordered_pairs(tally: Tally) -> float:
    return float(tally.detects @ (tally.at_risk - tally.detects))


def _tie_sums(tally: Tally) -> Floats:
    """For each kind of tie, the sums of t(t - 1)(2t + 5), t(t - 1)(t - 2) and t(t - 1)."""
    tied = (tally.detects > 1) | (tally.hidden > 1)
    sizes = np.array([tally.detects[tied], tally.hidden[tied]], dtype=np.float64)
    pairs = sizes * (sizes - 1)
    sums = np.array([pairs * (2 * sizes + 5), pairs * (sizes - 2), pairs]).sum(axis=2).T
    unordered = tally.n * (tally.n - 1) / 2 - _ordered_pairs(tally) - sums[0, 2] / 2
    return np.vstack([sums, unordered * np.array([18, 0, 2])])
