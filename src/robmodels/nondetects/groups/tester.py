"""The settings of a comparison of groups, so that its pairs are tested as the whole was."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from robmodels.native.arrays import Ints
from robmodels.nondetects.groups.comparison import (
    LogRank,
    Outcome,
    PairedScores,
    permutation_p_value,
)
from robmodels.nondetects.reading import Reported

N_PERMUTATIONS = 9999
_ENOUGH_INFORMATION = 4.0
_MOST_WORK = 20_000  # rows times groups, past which permutations must be asked for


class Verdict(NamedTuple):
    outcome: Outcome
    p_value: float
    n_resamples: int
    is_rough: bool  # the sample is small for chi-squared, yet too long to permute unasked


@dataclass(frozen=True, eq=False, kw_only=True)
class Tester:
    method: str
    alternative: str
    n_resamples: int | None
    n_jobs: int | None
    progress: bool | None

    def __call__(
        self, sample: Reported, codes: Ints, pairs: Ints | None, rng: np.random.Generator
    ) -> Verdict:
        """Every code from zero up is in use, and each pair has a row in each of two groups."""
        count = int(codes.max()) + 1
        comparison: LogRank | PairedScores
        if pairs is None:
            comparison = LogRank.of(sample, codes, count, self.method)
        else:
            comparison = PairedScores.of(*map(sample.take, np.split(np.lexsort((pairs, codes)), 2)))
        outcome, n_resamples, is_rough = comparison.outcome(), self.n_resamples, False
        if n_resamples is None:
            is_small = comparison.information() < _ENOUGH_INFORMATION
            is_rough = is_small and len(comparison) * count > _MOST_WORK
            n_resamples = N_PERMUTATIONS if is_small and not is_rough else 0
        if n_resamples == 0:
            return Verdict(outcome, outcome.p_value(self.alternative), 0, is_rough)
        p_value = permutation_p_value(
            comparison, self.alternative, n_resamples, rng, self.n_jobs, self.progress
        )
        return Verdict(outcome, p_value, n_resamples, False)
