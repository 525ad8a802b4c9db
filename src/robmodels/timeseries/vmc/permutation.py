"""Permutation tests of the hypothesis that the rows' order does not matter."""

from dataclasses import dataclass, replace

import numpy as np

from robmodels.base.options import repeatable_generator, whole_number
from robmodels.inference.bootstrap import Resampling, repeat, simulated_p_value
from robmodels.inference.hypothesis_test import TestResult
from robmodels.native.arrays import Ints
from robmodels.timeseries.vmc.search import Search, independent
from robmodels.timeseries.vmc.transitions import Transitions

STATISTICS = ("likelihood", "distance")
_ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class Shuffle:
    """The statistic after shuffling the rows of each series and repeating the whole search."""

    data: Transitions
    series: Ints
    search: Search
    statistic: str

    def __call__(self, rng: np.random.Generator) -> float:
        order = rng.permutation(len(self.series))
        if self.series[-1] > 0:
            order = order[np.argsort(self.series[order], kind="stable")]
        return self._measure(replace(self.data, symbols=self.data.symbols.take(order, axis=1)))

    def _measure(self, data: Transitions) -> float:
        """Independence never competes here: it would give most shuffles the same value."""
        search = replace(self.search, independence=False)
        if self.statistic == "distance":
            return search(data).chain.distance
        candidates, null = search.candidates(data), independent(data)
        if len(candidates) == 1:
            return 2 * (candidates[0].loglik - null.loglik)
        return search.bic(null, data) - min(search.bic(one, data) for one in candidates)

    def test(self, formula: str, resampling: Resampling) -> TestResult:
        n_resamples, rng, n_jobs, progress = resampling
        count = whole_number("n_resamples", n_resamples, least=2, most=10**7)
        observed, seed = self._measure(self.data), repeatable_generator(rng)
        shuffled = np.array(repeat(self, count, seed, n_jobs, progress, "Permutations"))
        as_large = int((shuffled >= observed - _ROUNDING * max(1, abs(observed))).sum())
        searched = "fixed" if self.search.template is not None else "searched for in each"
        subject, name = "independence, by the likelihood ratio", "G-squared"
        if self.statistic == "distance":
            subject, name = "the distance of Q from uniform", "Delta"
        elif sum(len(sizes) for _, sizes in self.search.shapes) > 1:
            name = "BIC gain"
        return TestResult(
            method=f"Permutation test of {subject}",
            data_name=formula,
            nobs=len(self.series),
            statistic=observed,
            statistic_name=name,
            parameters={"permutations": count},
            p_value=simulated_p_value(as_large, count),
            alternative="the rows depend on earlier rows",
            notes=(f"Shuffled series, the template {searched}: mean {name} {shuffled.mean():.4g}",),
        )
