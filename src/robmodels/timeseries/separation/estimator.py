"""From columns of data to an unmixing matrix, by any method."""

from dataclasses import dataclass, replace

import numpy as np

from robmodels.native.arrays import Floats
from robmodels.timeseries.separation.criteria import Criterion, criterion_of
from robmodels.timeseries.separation.diagonalise import (
    Rotation,
    autocovariances,
    cumulants,
    diagonalise,
    fourth_moments,
)
from robmodels.timeseries.separation.fixed_point import climb
from robmodels.timeseries.separation.methods import Method
from robmodels.timeseries.separation.mixtures import Mixtures
from robmodels.timeseries.separation.signals import whitened_signals

_MATRICES = {
    "sobi": autocovariances,
    "amuse": autocovariances,
    "gfobi": fourth_moments,
    "fobi": fourth_moments,
    "gjade": cumulants,
    "jade": cumulants,
}
_SPARE_STARTS = 3


@dataclass(frozen=True, eq=False)
class SeparationEstimate:
    """Sources are in the order of their ``terms`` of the criterion, largest first."""

    centre: Floats
    unmixing: Floats  # source × variable; zero for a variable that was not kept
    mixing: Floats
    terms: Floats
    iterations: int
    converged: bool


@dataclass(frozen=True, eq=False)
class SeparationEstimator:
    method: Method
    max_iter: int
    tol: float
    n_starts: int
    seed: int

    @property
    def has_starts(self) -> bool:
        return self.method.name not in _MATRICES

    def __call__(self, data: Mixtures) -> SeparationEstimate:
        found, centre = self.search(data), data.columns.mean(axis=1)
        order = np.argsort(-found.terms, kind="stable")
        unmixing = np.zeros((len(data.kept), len(data.names)))
        unmixing[:, data.kept] = found.matrix[order]
        unmixing, mixing = _signed(unmixing, data.columns - centre[:, None])
        return SeparationEstimate(
            centre, unmixing, mixing, found.terms[order], found.iterations, found.converged
        )

    def search(self, data: Mixtures) -> Rotation:
        """Its ``matrix`` includes the whitening, and so unmixes the kept variables, centred."""
        method = self.method
        columns = data.columns if len(data.kept) == len(data.names) else data.columns[data.kept]
        signals = whitened_signals(columns, data.distances, method.all_lags)
        if self.has_starts:
            best = self._highest(criterion_of(method, signals), len(columns))
        else:
            matrices = _MATRICES[method.name](signals, method.lags)
            best = diagonalise(matrices, self.max_iter, self.tol)
        return replace(best, matrix=best.matrix @ signals.whitening)

    def _highest(self, criterion: Criterion, p: int) -> Rotation:
        """Climbs from FOBI's axes, then from random ones; from more if none has converged."""
        rng = np.random.default_rng(self.seed)
        climbs: list[Rotation] = []
        while len(climbs) < self.n_starts + _SPARE_STARTS * all(not c.converged for c in climbs):
            start = np.linalg.qr(rng.standard_normal((p, p)))[0] if climbs else np.eye(p)
            climbs.append(climb(criterion, start, self.max_iter, self.tol))
        return max(climbs, key=lambda one: (one.converged, one.terms.sum()))


def _signed(unmixing: Floats, centred: Floats) -> tuple[Floats, Floats]:
    """Both matrices, with each source's strongest correlation with a variable positive."""
    mixing = centred @ (unmixing @ centred).T / (centred.shape[1] - 1)
    correlations = mixing / np.abs(mixing).max(axis=1, keepdims=True)
    correlations /= np.linalg.norm(correlations, axis=1, keepdims=True)
    strongest = np.abs(correlations).argmax(axis=0)
    signs = np.sign(correlations[strongest, np.arange(len(unmixing))])
    return signs[:, None] * unmixing + 0.0, mixing * signs
