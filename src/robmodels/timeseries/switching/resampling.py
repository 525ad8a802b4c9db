"""The parametric bootstrap of a switching model."""

from dataclasses import dataclass

import numpy as np

from robmodels.base.errors import NoEstimate
from robmodels.inference.bootstrap import Replicate
from robmodels.timeseries.switching.em import Run, from_labels
from robmodels.timeseries.switching.parameters import Parameters, Structure
from robmodels.timeseries.switching.sample import Inference, Units
from robmodels.timeseries.switching.series import Series

_HUGE = 1e100


@dataclass(frozen=True, eq=False, kw_only=True)
class SwitchingResampler:
    series: Series
    structure: Structure
    parameters: Parameters
    labelled: bool
    max_iter: int
    tol: float
    description: str = "simulated from the fit, with regimes matched to the simulated ones"

    def __call__(self, rng: np.random.Generator) -> Replicate:
        from scipy.optimize import linear_sum_assignment

        Y, path = self.series.simulate(self.parameters, rng)
        if not np.abs(Y).max() < _HUGE:
            raise NoEstimate("the simulated series exploded", "Model the differences.")
        units = Units(self.series.sample(Y), self.structure.switches)
        if self.labelled:
            run = from_labels(units.sample, path, self.structure)[0]
            return Replicate(self.structure.flatten(units.original(run.parameters)))
        run = Run(units.standard(self.parameters))
        if not run.advance(units.sample, self.structure, self.max_iter, self.tol).converged:
            raise NoEstimate("EM did not converge", "Raise max_iter.")
        # Sorting by mean would swap regimes that differ only in spread or slope.
        smoothed = Inference(units.sample, run.parameters).smoothed
        agreement = np.einsum("ni,nj->ij", np.eye(self.structure.regimes)[path], smoothed)
        matched = run.parameters.reordered(linear_sum_assignment(agreement, maximize=True)[1])
        return Replicate(self.structure.flatten(units.original(matched)))
