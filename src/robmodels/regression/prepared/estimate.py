"""What an estimator is told, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from robmodels.base.errors import NoEstimate
from robmodels.base.options import fraction, whole_number
from robmodels.inference.bootstrap import Replicate
from robmodels.native.arrays import Floats
from robmodels.regression.errors.decay import Decay
from robmodels.regression.prepared.data import RegressionData


@dataclass(frozen=True)
class Control:
    """When to stop: at steps under ``tol`` residual spreads, or after ``max_iter`` of them."""

    max_iter: int | None = None
    tol: float = 1e-10

    def __post_init__(self) -> None:
        fraction("tol", self.tol)
        if self.max_iter is not None:
            whole_number("max_iter", self.max_iter)


@dataclass(frozen=True, eq=False, kw_only=True)
class RegressionEstimate:
    beta: Floats
    residuals: Floats
    phi: Floats = field(default_factory=lambda: np.zeros(0))
    decay: Decay | None = None  # in continuous time
    converged: bool = True
    intercept_is_bound: bool = False

    @property
    def values(self) -> Floats:
        return np.concatenate([self.beta, self.phi])

    def replicate(self) -> Replicate:
        if not self.converged:
            raise NoEstimate("the search did not converge", "Raise max_iter.")
        caveat = "the intercept was only a bound, so its interval may be too short"
        return Replicate(self.values, caveat if self.intercept_is_bound else None)


Estimator = Callable[[RegressionData], RegressionEstimate]
