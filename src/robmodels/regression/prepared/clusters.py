"""Sets of rows that may depend on each other in any way."""

from dataclasses import dataclass

import numpy as np

from robmodels.native.arrays import Floats, Ints
from robmodels.regression.prepared.data import RegressionData

_BETWEEN = 2.0  # the design effect, for a cluster effect as large as the errors, that matters
_LEEWAY = 2.5  # clusters that are alike but for a normal regressor count as about 1 in 2.5


@dataclass(frozen=True, eq=False)
class Clusters:
    codes: Ints  # from 0, for the rows in time order
    name: str
    is_implied: bool  # by groups=

    @property
    def count(self) -> int:
        return int(self.codes.max()) + 1

    def members(self) -> list[Ints]:
        order = np.argsort(self.codes, kind="stable")
        return np.split(order, np.cumsum(np.bincount(self.codes))[:-1])

    def merged(self, most: int) -> "Clusters":
        return Clusters(self.codes % most, self.name, self.is_implied)

    def sums(self, values: Floats) -> Floats:
        """Of each column, by cluster."""
        return np.column_stack([np.bincount(self.codes, column) for column in values.T])

    def between(self, data: RegressionData) -> Floats:
        """Orthonormal combinations of the design's basis whose errors a cluster effect inflates."""
        sums = self.sums(data.regressors.orthogonal_basis)
        effects, directions = np.linalg.eigh(sums.T @ sums / len(data))
        return directions[:, effects > min(_BETWEEN, effects[-1] / 2)]

    def have_own_levels(self, data: RegressionData) -> bool:
        """Whether the terms span a constant for each cluster."""
        explained = np.square(self.sums(data.regressors.orthogonal_basis)).sum(axis=1) / len(data)
        return bool(np.allclose(explained, np.bincount(self.codes), rtol=1e-6))

    def df(self, data: RegressionData) -> "ClusterDegrees":
        basis = data.regressors.orthogonal_basis
        grams = [basis[rows].T @ basis[rows] for rows in self.members()]
        sums = self.sums(basis)
        shapes = np.array(grams) + sums[:, :, None] * sums[:, None, :]
        return ClusterDegrees(shapes, data.regressors.basis_coefficients)


@dataclass(frozen=True, eq=False)
class ClusterDegrees:
    """One less than the clusters; fewer where a few of them carry a combination's variance."""

    shapes: Floats  # each cluster's part of the covariance, if half the variance were shared in it
    basis_coefficients: Floats

    def __call__(self, rows: Floats) -> Floats:
        count, k = self.shapes.shape[:2]
        directions = rows[:, :k] @ self.basis_coefficients
        directions[~directions.any(axis=1), 0] = 1.0  # for an AR coefficient, as for the mean
        directions /= np.abs(directions).max(axis=1, keepdims=True)
        parts = np.array([((directions @ shape) * directions).sum(axis=1) for shape in self.shapes])
        effective = parts.sum(axis=0) ** 2 / np.square(parts).sum(axis=0)
        return np.clip(_LEEWAY * effective - 1.5, 1, count - 1)
