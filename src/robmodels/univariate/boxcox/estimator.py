"""From the prepared data to an estimate of λ, and on to its inference."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from robmodels.base.errors import ConvergenceWarning, RobmodelsError, warn
from robmodels.inference.bootstrap import Replicate, Resampler
from robmodels.inference.scheme import Inference
from robmodels.inference.wald import Wald
from robmodels.native.arrays import Floats, Ints
from robmodels.univariate.boxcox.criteria import Criterion


@dataclass(frozen=True, eq=False)
class PowerData:
    y: Floats  # shifted, and so positive
    X: Floats  # spans the terms, with a constant first

    def __len__(self) -> int:
        return len(self.y)

    def take(self, rows: Ints) -> Self:
        return type(self)(self.y[rows], self.X[rows])


@dataclass(frozen=True, eq=False)
class PowerEstimate:
    power: float
    criterion: Criterion
    bounds: tuple[float, float]

    @property
    def on_bound(self) -> bool:
        return self.power in self.bounds

    @cached_property
    def best(self) -> float:
        return float(self.criterion(np.array([self.power]))[0])

    def deviance(self, power: float) -> float:
        return 2 * (self.best - float(self.criterion(np.array([power]))[0]))

    def require_likelihood(self, what: str) -> None:
        if self.criterion.method != "ml":
            raise RobmodelsError(f'{what} needs method="ml". Use the bootstrap\'s confint().')

    def replicate(self) -> Replicate:
        caveat = "λ sat on a bound, so its interval may be too short"
        return Replicate(np.array([self.power]), caveat if self.on_bound else None)


@dataclass(frozen=True)
class PowerEstimator:
    method: str
    k: float
    bounds: tuple[float, float]

    def __call__(self, data: PowerData) -> PowerEstimate:
        criterion = Criterion.of(data.y, data.X, self.method, self.k)
        return PowerEstimate(criterion.maximiser(self.bounds), criterion, self.bounds)


@dataclass(frozen=True, kw_only=True, eq=False)
class PowerInference(Inference):
    """Maximum likelihood also has its curvature and its profile."""

    estimate: PowerEstimate
    draws: Resampler

    def resampler(self) -> Resampler:
        return self.draws

    @cached_property
    def theory(self) -> Wald | None:
        found = self.estimate
        if found.criterion.method != "ml" or found.on_bound:
            return None
        step = 1e-3 / found.criterion.logs.std()
        bend = sum(found.deviance(found.power + sign * step) for sign in (-1, 1)) / 2
        return Wald(np.array([[step**2 / bend]])) if bend > 0 else None

    def profile_limits(self, level: float) -> Floats:
        from scipy.optimize import brentq

        found, cut, limits = self.estimate, special.chdtri(1, 1 - level), []
        found.require_likelihood('A "profile" interval')
        for bound in found.bounds:
            if found.deviance(bound) > cut:
                limits.append(
                    brentq(lambda at: min(found.deviance(at) - cut, cut), found.power, bound)
                )
            else:
                warn(f"The interval is cut short at the bound, {bound:g}.", ConvergenceWarning)
                limits.append(bound)
        return np.array([limits])
