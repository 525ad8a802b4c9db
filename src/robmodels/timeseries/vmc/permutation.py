"""The permutation test of Δ."""

from dataclasses import dataclass, replace

import numpy as np

from robmodels.base.options import repeatable_generator, whole_number
from robmodels.inference.bootstrap import Resampling, repeat, simulated_p_value
from robmodels.inference.hypothesis_test import TestResult
from robmodels.native.arrays import Ints
from robmodels.timeseries.vmc.search import Search
from robmodels.timeseries.vmc.transitions import Transitions

_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class ShuffledDistance:
    """Δ after shuffling the rows of each series and repeating the whole search."""

    data: Transitions
    series: Ints
    search: Search

    def __call__(self, rng: np.random.Generator) -> float:
        order = rng.permutation(len(self.series))
        if self.series[-1] > 0:
            order = order[np.argsort(self.series[order], kind="stable")]
        shuffled = replace(self.data, symbols=self.data.symbols.take(order, axis=1))
        return self.search(shuffled).chain.distance

    def test(self, observed: float, formula: str, resampling: Resampling) -> TestResult:
        n_resamples, rng, n_jobs, progress = resampling
        count = whole_number("n_resamples", n_resamples, least=2, most=10**7)
        seed = repeatable_generator(rng)
        distances = np.array(repeat(self, count, seed, n_jobs, progress, "Permutations"))
        searched = "fixed" if self.search.template is not None else "searched for in each"
        return TestResult(
            method="Permutation test of the distance of Q from uniform",
            data_name=formula,
            nobs=len(self.series),
            statistic=observed,
            statistic_name="Delta",
            parameters={"permutations": count},
            p_value=simulated_p_value(int((distances >= observed - _ROUNDING).sum()), count),
            alternative="the rows depend on earlier rows",
            notes=(f"Shuffled series, the template {searched}: mean Delta {distances.mean():.4g}",),
        )
