"""Maximum likelihood with AR(p) errors on a grid of times."""

import numpy as np

from robmodels.base.errors import NoEstimate
from robmodels.native.arrays import Floats
from robmodels.regression.errors import autoregression
from robmodels.regression.gaussian.ar_likelihoods import Evaluation, Quadrature, Simulation
from robmodels.regression.gaussian.maximise import (
    Point,
    covariance_root,
    if_finite,
    maximise,
    observed_information,
)
from robmodels.regression.gaussian.tobit import GaussianEstimate, fit_tobit
from robmodels.regression.prepared.data import RegressionData
from robmodels.regression.prepared.estimate import Control

_SIMULATION_NOISE = 0.05
_EDGE = 7.0  # atanh of the largest partial autocorrelation tried


def fit_on_grid(
    data: RegressionData, control: Control, n_draws: int, curvature: Floats | None
) -> GaussianEstimate:
    """A resample starts from the original fit's ``curvature``, and needs none of its own."""
    problem, tobit = fit_tobit(data, control)
    Z, to_beta = data.regressors.orthogonal_basis, data.regressors.basis_coefficients
    dependence, k, p = data.dependence, Z.shape[1], data.dependence.lags
    likelihood: Quadrature | Simulation = Quadrature(dependence.distances)
    if p > 1:
        likelihood = Simulation(dependence.distances, p, n_draws)
        likelihood.check_blocks(data.bounds.is_censored)
    errors = tobit.expected_errors / np.sqrt(np.mean(np.square(tobit.expected_errors)))
    rho = np.array([errors[pairs].prod(axis=1).mean() for pairs in dependence.pairs])
    start = np.clip(autoregression.partials_of_correlations(rho), -0.95, 0.95)
    problem = problem.moved(Z, np.zeros(k), float(np.sqrt(np.prod(1 - start**2))))
    exact_rows = problem.exact_rows

    def evaluate(theta: Floats) -> Evaluation:
        at = problem.moved(Z, theta[:k], np.exp(theta[-1]))
        return likelihood(np.tanh(theta[k:-1]), at.lower, at.upper)

    def objective(theta: Floats) -> Point | None:
        if np.abs(theta[k:-1]).max() > _EDGE or abs(theta[-1]) > 30:
            return None
        found = evaluate(theta)
        by_mean = np.einsum("nj,n->j", Z, found.loads) / np.exp(theta[-1])
        by_angles = found.by_partials / np.cosh(theta[k:-1]) ** 2
        gradient = np.concatenate([by_mean, by_angles, [found.by_log_scale]])
        return if_finite(Point(found.value - exact_rows * theta[-1], gradient))

    simulated = isinstance(likelihood, Simulation) and exact_rows < len(Z)
    theta, converged = maximise(
        objective,
        np.concatenate([np.zeros(k), np.arctanh(start), [0.0]]),
        control,
        curvature,
        _SIMULATION_NOISE if simulated else 0.0,
    )
    found, partials = evaluate(theta), np.tanh(theta[k:-1])
    fitted = problem.moved(Z, theta[:k], np.exp(theta[-1]))
    if not np.isfinite(found.value):
        raise NoEstimate("the likelihood cannot be computed", 'Use method="gehan".')
    jacobian = np.eye(k + p + 1)
    jacobian[:k, :k] = problem.unit * to_beta
    jacobian[k:-1, k:-1] = autoregression.jacobian(partials) * (1 - partials**2)
    information = observed_information(objective, theta) if curvature is None else None
    return GaussianEstimate(
        beta=to_beta @ fitted.origin,
        phi=autoregression.from_partials(partials)[0],
        residuals=tobit.residuals - problem.unit * np.einsum("nj,j->n", Z, theta[:k]),
        converged=converged,
        scale=fitted.unit,
        loglik=found.value - exact_rows * np.log(fitted.unit),
        expected_errors=fitted.unit * found.means,
        covariance_root=covariance_root(information, jacobian),
        effective_draws=found.effective_draws,
        information=information,
    )
