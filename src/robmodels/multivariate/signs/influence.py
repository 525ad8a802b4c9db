"""The derivative of a sign correlation matrix in the direction of one point."""

import numpy as np

from robmodels.base.errors import RobmodelsError
from robmodels.multivariate.signs.shape import shape_eigenvalues
from robmodels.native.arrays import Floats

_STEP = 1e-4  # of an eigenvalue, for the central differences
_SINGULAR = 1e-10


def correlation_influences(signs: Floats, points: Floats) -> Floats:
    """Pair × point, for the ``signs`` of a sample and of the ``points``; variables are in rows.

    A point with the sign s moves the sign covariance along ss'. The shape shares its axes, so in
    them its diagonal moves by the Jacobian of the eigenvalue map, and the rest by that map's
    divided differences (Daleckii and Krein's formula). O(p³) a point.
    """
    delta, axes = np.linalg.eigh(signs @ signs.T / signs.shape[1])
    if delta[0] < _SINGULAR * delta[-1]:
        raise RobmodelsError(
            "The variables are collinear, or outnumber the rows, so the correlations have no "
            "influence function. Leave some out."
        )
    shape, steps = shape_eigenvalues(delta)[0], np.diag(_STEP * delta)
    changes = [shape_eigenvalues(delta + h)[0] - shape_eigenvalues(delta - h)[0] for h in steps]
    jacobian = np.transpose(changes) / (2 * _STEP * delta)
    gaps = delta[:, None] - delta
    at_ties = np.diag(jacobian)[:, None] - jacobian
    apart = np.abs(gaps) > _STEP**2 * delta
    slopes = np.divide(shape[:, None] - shape, gaps, out=at_ties, where=apart)
    turned, own = points.T @ axes, np.arange(len(delta))
    moves = slopes * turned[:, :, None] * turned[:, None, :]
    moves[:, own, own] = turned**2 @ jacobian.T
    root = axes / np.sqrt(axes**2 @ shape)[:, None]  # so that the shape is the correlation matrix
    moves, correlation = root @ moves @ root.T, (root * shape) @ root.T
    first, second = np.triu_indices(len(delta), 1)
    variances = moves[:, first, first] + moves[:, second, second]
    return (moves[:, first, second] - correlation[first, second] * variances / 2).T
