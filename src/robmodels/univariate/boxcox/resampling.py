"""The bootstrap of λ."""

from dataclasses import dataclass

import numpy as np

from robmodels.inference.bootstrap import Replicate
from robmodels.native.arrays import Floats
from robmodels.univariate.boxcox.criteria import Criterion


@dataclass(frozen=True, eq=False)
class RowResampler:
    y: Floats
    X: Floats
    method: str
    k: float
    bounds: tuple[float, float]
    description = "rows drawn with replacement"

    def __call__(self, rng: np.random.Generator) -> Replicate:
        rows = rng.integers(len(self.y), size=len(self.y))
        lam = Criterion.of(self.y[rows], self.X[rows], self.method, self.k).maximiser(self.bounds)
        caveat = "λ sat on a bound, so its interval may be too short"
        return Replicate(np.array([lam]), caveat if lam in self.bounds else None)
