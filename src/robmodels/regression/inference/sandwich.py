"""The sandwich covariance, from how far each row moves the estimates."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from robmodels.inference.bootstrap import Resampling
from robmodels.native.arrays import Floats
from robmodels.regression.inference.confidence import Confidence, StudentErrors
from robmodels.regression.prepared.clusters import Clusters
from robmodels.regression.prepared.estimate import RegressionEstimate

_ENOUGH_CLUSTERS = 40


@dataclass(frozen=True, eq=False)
class Sandwich:
    """As R's ``robust = TRUE`` and ``cluster =``: with no correction for few clusters, and z."""

    estimate: RegressionEstimate
    influences: Callable[[], Floats]  # one row for each of the data's
    clusters: Clusters | None
    draws_resamples: bool = False

    def __call__(self, resampling: Resampling) -> Confidence:
        moves, notes = self.influences(), ["Errors and tests are from the sandwich, by row."]
        if (clusters := self.clusters) is not None:
            moves, count = clusters.sums(moves), f"{clusters.count} {clusters.name}"
            notes = [f"Errors and tests are from the sandwich over the {count}."]
            if clusters.count < _ENOUGH_CLUSTERS:
                notes.append('With so few, it is too small; inference="jackknife" is safer.')
        return Confidence.of(self.estimate.values, StudentErrors.summing(moves, np.inf), *notes)
