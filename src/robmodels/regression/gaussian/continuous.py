"""Maximum likelihood with AR(1) errors in continuous time, and perhaps a nugget."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from robmodels.base.errors import NoEstimate
from robmodels.core.time_index import TimeIndex
from robmodels.native.arrays import Floats
from robmodels.regression.errors.decay import Decay, trial_log_rates
from robmodels.regression.gaussian.maximise import covariance_root, observed_information
from robmodels.regression.gaussian.surface import Peak, Surface
from robmodels.regression.gaussian.tobit import GaussianEstimate, fit_tobit
from robmodels.regression.prepared.data import RegressionData
from robmodels.regression.prepared.estimate import Control

_NO_GAIN = 1e-7
_RESAMPLE_TOL = 1e-5  # a three-hundredth of a standard error
_Z = float(special.ndtri(0.975))


def fit_in_continuous_time(
    data: RegressionData, control: Control, is_resample: bool
) -> GaussianEstimate:
    """Tobit's fit is the start, and the case φ = 0."""
    problem, tobit = fit_tobit(data, control)
    Z, to_beta = data.regressors.orthogonal_basis, data.regressors.basis_coefficients
    time = data.dependence.time
    surface = Surface(
        problem=problem,
        Z=Z,
        distances=data.dependence.distances / time.typical,
        nugget=data.dependence.has_nugget,
        filled=tobit.expected_errors / tobit.scale,
        control=replace(control, tol=max(control.tol, _RESAMPLE_TOL)) if is_resample else control,
    )
    none = surface.without_decay()
    found = (surface.climb(start) for start in surface.starts(trial_log_rates(time)))
    best = max(found, key=lambda peak: peak.value, default=none)
    best = best if best.value > none.value + _NO_GAIN else none
    if not math.isfinite(best.value):
        raise NoEstimate("the likelihood cannot be computed", 'Use method="gehan".')
    decay = surface.decay(best.theta, as_reported=True)
    decay = replace(decay, typical=time.typical, evidence=2 * (best.value - none.value))
    k = Z.shape[1]
    fitted = problem.moved(Z, best.theta[:k], math.exp(best.theta[k]))
    estimate = GaussianEstimate(
        beta=to_beta @ fitted.origin,
        phi=decay.phi,
        decay=decay,
        residuals=tobit.residuals - problem.unit * np.einsum("nj,j->n", Z, best.theta[:k]),
        converged=best.converged and tobit.converged,
        scale=fitted.unit,
        loglik=best.value - problem.exact_rows * math.log(problem.unit),
        expected_errors=np.zeros(0),
        covariance_root=None,
    )
    if is_resample:
        return estimate
    return replace(
        estimate,
        expected_errors=fitted.unit * surface.expected(best.theta),
        covariance_root=_covariance_root(surface, best, decay, to_beta, time),
    )


def _covariance_root(
    surface: Surface, peak: Peak, decay: Decay, to_beta: Floats, time: TimeIndex
) -> Floats | None:
    """Of (β, φ, log SD). A parameter on an edge or a level ridge is held where it is."""
    k, size, phi = len(to_beta), len(peak.theta), float(decay.phi[0])
    jacobian = np.zeros((k + 2, size))
    jacobian[:k, :k] = surface.problem.unit * to_beta
    jacobian[k + 1, k] = 1.0
    choices = [np.arange(k + 1)]
    if math.isfinite(decay.rate):
        jacobian[k, k + 1] = -phi * decay.rate / decay.typical
        choices.insert(0, np.arange(size))
    for free in choices:
        information = observed_information(surface.along(peak.theta, free), peak.theta[free])
        if (root := covariance_root(information, jacobian[:, free])) is not None:
            break
    else:
        return None
    error = float(np.linalg.norm(root[k]))
    if decay.evidence > _Z**2 and 0 < error * decay.typical < phi / 2:
        return root
    # Near φ = 0 the curvature says little, so the error spans the profile interval instead.
    reach = _highest_phi(surface, peak, decay, trial_log_rates(time)[-1]) - phi
    root[k] = 0.0
    own = np.eye(k + 2)[k] * max(reach, phi) / _Z
    return np.column_stack([root, own])


def _highest_phi(surface: Surface, peak: Peak, decay: Decay, fastest: float) -> float:
    """The upper end of φ's 95% profile likelihood interval."""
    from scipy.optimize import brentq

    excess = partial(_excess, surface, peak)
    with suppress(ValueError):  # the interval has no end short of 1
        log_rate = brentq(excess, math.log(1e-3), min(math.log(decay.rate), fastest), xtol=1e-5)
        return float(replace(decay, rate=math.exp(log_rate)).phi[0])
    return 1.0


def _excess(surface: Surface, peak: Peak, log_rate: float) -> float:
    return 2 * (peak.value - surface.at_rate(peak.theta, log_rate).value) - _Z**2
