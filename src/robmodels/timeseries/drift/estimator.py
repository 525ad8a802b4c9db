"""The search for the noise that has the greatest restricted likelihood."""

import itertools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from robmodels.base.errors import RobmodelsError
from robmodels.timeseries.drift.likelihood import DriftEstimate, Family, Likelihood
from robmodels.timeseries.drift.paths import Paths

_INCREMENTS_FOR_A_SHAPE = 8
_EXTREME = 1e50  # products of several such sizes must not overflow


@dataclass(frozen=True)
class DriftEstimator:
    family: Family

    def __call__(self, data: Paths) -> DriftEstimate:
        """The search starts from the best shape on a coarse grid."""
        likelihood, bounds = self.likelihood(data), self.family.bounds
        if not bounds:
            return likelihood(())
        from scipy import optimize

        axes = [np.linspace(*limits, 6 if len(bounds) == 1 else 4).tolist() for limits in bounds]
        grid = [likelihood(shape) for shape in itertools.product(*axes)]
        start = max(grid, key=lambda one: one.restricted)

        def loss(shape: Any) -> float:
            return start.restricted - likelihood(tuple(np.ravel(shape).tolist())).restricted

        if len(bounds) == 1:
            at = axes[0].index(start.shape[0])
            near = axes[0][max(at - 1, 0) : at + 2]
            found = optimize.minimize_scalar(
                loss, bounds=(near[0], near[-1]), options={"xatol": 1e-7}
            )
            converged = bool(found.success)
        else:
            # At a share of 0 the index has no slope to follow, so start from within.
            inside = max((one for one in grid if one.shape[1] > 0), key=lambda one: one.restricted)
            settings = {"ftol": 1e-9, "gtol": 1e-4, "eps": 1e-7, "maxiter": 200}
            found = optimize.minimize(
                loss, inside.shape, method="L-BFGS-B", bounds=bounds, options=settings
            )
            converged = found.status != 1  # a failed line search means that rounding was reached
        best = likelihood(tuple(np.ravel(found.x).tolist())) if found.fun < 0 else start
        return replace(best, converged=converged)

    def likelihood(self, data: Paths) -> Likelihood:
        """Refuses data that say too little of what is unknown."""
        likelihood, family = Likelihood(self.family, data), self.family
        sizes = [
            likelihood.step,
            likelihood.largest_residual,
            family.resolution,
            *(family.scales or ()),
        ]
        if any(size and not 1 / _EXTREME < size < _EXTREME for size in sizes):
            raise RobmodelsError(
                f"The steps, the increments and scale= must lie between {1 / _EXTREME:g} and "
                f"{_EXTREME:g} in size. Change their units."
            )
        if family.scales is not None and not family.bounds:
            return likelihood
        needed = _INCREMENTS_FOR_A_SHAPE if family.bounds else 2
        if likelihood.n < needed:
            raise RobmodelsError(
                f"Too few rows: estimating this noise needs {needed} increments, and there "
                f"{'is' if likelihood.n == 1 else 'are'} {likelihood.n}. Give hurst= and scale=."
            )
        largest_value, largest_time = np.abs(data.values).max(), np.abs(data.times).max()
        rounding = 1e-15 * (largest_value + abs(likelihood.slope) * largest_time)
        if likelihood.largest_residual <= rounding:
            raise RobmodelsError(
                f"{data.name} is constant or lies on a straight line, so there "
                "is no noise to estimate. Give hurst= and scale=."
            )
        return likelihood
