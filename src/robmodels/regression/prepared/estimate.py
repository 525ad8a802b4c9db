"""What an estimator gives back for one set of arrays."""

from dataclasses import dataclass

import numpy as np

from robmodels.base.errors import NoEstimate
from robmodels.native.arrays import Floats
from robmodels.regression.errors.decay import Decay

MIN_PAIRS = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate:
    beta: Floats
    phi: Floats
    residuals: Floats
    converged: bool
    intercept_is_bound: bool = False
    decay: Decay | None = None  # in continuous time

    @property
    def values(self) -> Floats:
        return np.concatenate([self.beta, self.phi])


def exact_fit() -> NoEstimate:
    return NoEstimate(
        "the uncensored rows lie exactly on the fit, which leaves no errors to correlate",
        "Drop ar().",
    )


def too_few_neighbours(what: str) -> NoEstimate:
    return NoEstimate(
        f"too few {what}",
        "Check the step of time= (without it, rows left out are gaps), or lower the order of ar().",
    )
