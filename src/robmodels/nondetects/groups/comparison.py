"""Rank statistics for groups and for pairs, each with its law under permutation."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from robmodels.base.errors import NoEstimate
from robmodels.inference.bootstrap import repeat, simulated_p_value
from robmodels.native.arrays import Floats, Ints
from robmodels.native.log_rank import chi_squared, excess_detects, statistics_of
from robmodels.nondetects.reading import Reported
from robmodels.nondetects.tally import Tally

_BLOCK_CELLS = 50_000  # labels that one trial shuffles
_SAME = 1e-9


class Outcome(NamedTuple):
    """``root`` is the root of chi-squared, positive if the first group is the higher."""

    root: float
    df: int

    def p_value(self, alternative: str) -> float:
        if alternative == "two-sided":
            return float(special.chdtrc(self.df, self.root**2))
        return float(special.ndtr(self.root if alternative == "less" else -self.root))


@dataclass(frozen=True, eq=False)
class LogRank:
    """Rows in rising order, and for each detected value its risk set's size and its weight."""

    codes: Ints
    count: int
    sizes: Ints
    detects: Ints
    weights: Floats

    @classmethod
    def of(cls, sample: Reported, codes: Ints, count: int, method: str) -> "LogRank":
        tally = Tally.of(sample)
        weights = {
            "peto": tally.under[1:],
            "logrank": np.ones(len(tally.values)),
            "gehan": tally.at_risk / tally.n,
        }[method]
        seen, order = tally.detects > 0, np.lexsort((codes, sample.detected, sample.values))
        return cls(codes[order], count, tally.at_risk[seen], tally.detects[seen], weights[seen])

    def __len__(self) -> int:
        return len(self.codes)

    def outcome(self) -> Outcome:
        excess, covariance = self._excess(self.weights)
        sign = 1 if excess[0] > 0 else -1
        statistic, rank = chi_squared(excess, covariance)
        if rank == 0:
            raise NoEstimate("no detect lies surely above a row of another group", "")
        return Outcome(sign * statistic**0.5, rank)

    def information(self) -> float:
        """The least variance of any group's count of detects, which says if n is large enough."""
        return float(np.diag(self._excess(np.ones(len(self.sizes)))[1]).min())

    def shuffled(self, count: int, rng: np.random.Generator) -> Floats:
        """Each is standardised anew, so the limits may differ by group (Neuhaus 1993)."""
        dealings = rng.permuted(np.tile(self.codes, (count, 1)), axis=1)
        return statistics_of(dealings, self.count, self.sizes, self.detects, self.weights)

    def _excess(self, weights: Floats) -> tuple[Floats, Floats]:
        excess, covariance = np.empty(self.count), np.empty((self.count, self.count))
        excess_detects(self.codes, self.sizes, self.detects, weights, excess, covariance)
        return excess, covariance


@dataclass(frozen=True, eq=False)
class PairedScores:
    """The differences of Prentice's scores within pairs (O'Brien and Fleming 1987)."""

    differences: Floats

    @classmethod
    def of(cls, first: Reported, second: Reported) -> "PairedScores":
        """As in NADA2, both members of a pair are first censored at the higher of their limits."""
        values, detected = (np.array(both) for both in zip(first, second, strict=True))
        limits = np.where(detected, -np.inf, values).max(axis=0)
        pooled = Reported(
            np.maximum(values, limits).ravel(), (detected & (values >= limits)).ravel()
        )
        tally, places = Tally.with_places(pooled)
        shares = tally.detects / (tally.at_risk + 1)
        under = np.cumprod((1 - shares)[::-1])[::-1]
        # Tied detects share the mean of the scores that they would have had if they differed.
        middle = np.append(under[1:], 1) * (1 - (tally.detects + 1) / (tally.at_risk + 1) / 2)
        scores = np.where(pooled.detected, 2 * middle[places], under[places]).reshape(2, -1)
        differences = scores[0] - scores[1]
        return cls(np.sort(differences[differences != 0]))

    def __len__(self) -> int:
        return len(self.differences)

    def outcome(self) -> Outcome:
        if not len(self):
            raise NoEstimate("in no pair is one member surely above the other", "")
        return Outcome(float(self.differences.sum() / np.linalg.norm(self.differences)), 1)

    def information(self) -> float:
        """The variance of the number of positive differences."""
        return len(self) / 4

    def shuffled(self, count: int, rng: np.random.Generator) -> Floats:
        signs = 2.0 * rng.integers(2, size=(count, len(self))) - 1
        return signs @ self.differences / np.linalg.norm(self.differences)


Comparison = LogRank | PairedScores


def permutation_p_value(
    comparison: Comparison,
    alternative: str,
    n_resamples: int,
    rng: np.random.Generator,
    n_jobs: int | None,
    progress: bool | None,
) -> float:
    block = min(max(_BLOCK_CELLS // len(comparison), 1), n_resamples)
    trial, blocks = partial(comparison.shuffled, block), -(-n_resamples // block)
    drawn = np.concatenate(repeat(trial, blocks, rng, n_jobs, progress, "Permutation"))
    roots = np.append(comparison.outcome().root, drawn[:n_resamples])
    turned = {"two-sided": np.abs(roots), "greater": roots, "less": -roots}[alternative]
    return simulated_p_value(int((turned[1:] >= turned[0] - _SAME).sum()), n_resamples)
