"""The chance that Bayes's rule puts one row in the wrong one of two regimes (section 5)."""

import numpy as np
from scipy import linalg, special

from robmodels.base.errors import RobmodelsError
from robmodels.native.arrays import Floats
from robmodels.timeseries.switching.parameters import Parameters


def error_rates(parameters: Parameters, terms: Floats, shares: Floats) -> Floats:
    """For each row of ``terms``: the Mahalanobis distance, each regime's error, and their mean."""
    sigma = parameters.sigma
    if len(sigma) != 2 or not np.allclose(sigma[0], sigma[1], rtol=1e-8, atol=0):
        raise RobmodelsError(
            "The closed form holds for two regimes with one covariance. Leave sigma out of "
            "switching=, or compare classify() with the regimes of simulate()."
        )
    gaps = (parameters.beta[1] - parameters.beta[0]) @ terms.T
    distance = np.linalg.norm(
        linalg.solve_triangular(parameters.roots[0], gaps, lower=True), axis=0
    )
    shares = np.broadcast_to(np.maximum(shares, 1e-300), (len(terms), 2))
    lean = np.log(shares[:, 0] / shares[:, 1]) / np.maximum(distance, 1e-100)
    errors = special.ndtr(-distance[:, None] / 2 + np.outer(lean, [-1, 1]))
    return np.column_stack([distance, errors, (errors * shares).sum(axis=1)])
