"""Maximum likelihood: Tobit's model first, and from there the autoregression."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from robmodels.base.errors import NoEstimate
from robmodels.formula.values import Censored
from robmodels.native.arrays import Floats, Ints
from robmodels.native.tobit import tobit_likelihood
from robmodels.regression.dispersion.search import Control
from robmodels.regression.errors import autoregression
from robmodels.regression.gaussian.ar_likelihoods import Evaluation, Quadrature, Simulation
from robmodels.regression.gaussian.maximise import (
    Objective,
    Point,
    if_finite,
    maximise,
    observed_information,
)
from robmodels.regression.prepared.estimate import Estimate
from robmodels.regression.prepared.identification import (
    is_censored_both_ways,
    require_identified,
    require_overlap,
)
from robmodels.regression.prepared.regressors import Regressors

MAX_ITER = 200
_NO_SPREAD = 1e-12
_NO_SLOPE = 1e5  # a scale this many times the limits' spread
_PILOT_STRIDE, _PILOT_ROWS_PER_TERM = 17, 200
_SIMULATION_NOISE = 0.05
_EDGE = 7.0  # atanh of the largest partial autocorrelation tried


@dataclass(frozen=True, eq=False, kw_only=True)
class GaussianEstimate(Estimate):
    scale: float  # the innovations' SD on a grid, and the errors' in continuous time
    loglik: float
    expected_errors: Floats
    covariance_root: Floats | None  # of (β, φ, log scale); None if there is no peak here
    effective_draws: float = np.inf


@dataclass(frozen=True, eq=False)
class Standardised:
    """The problem in units where the search is well scaled: y = origin + unit · (Zb + error)."""

    lower: Floats
    upper: Floats
    origin: Floats  # as coefficients of Z
    unit: float

    @property
    def exact_rows(self) -> int:
        return int(np.count_nonzero(self.lower == self.upper))

    def moved(self, Z: Floats, shift: Floats, stretch: float) -> "Standardised":
        mean = np.einsum("nj,j->n", Z, shift)
        lower, upper = self.lower - mean, self.upper - mean
        lower /= stretch
        upper /= stretch
        return Standardised(lower, upper, self.origin + self.unit * shift, self.unit * stretch)


@dataclass(frozen=True, eq=False, kw_only=True)
class Gaussian:
    regressors: Regressors
    offset: Floats
    pairs: list[Ints]  # for each lag from 1 to p
    likelihood: Quadrature | Simulation | None
    control: Control
    Z: Floats  # orthogonal columns that span the design, each with an RMS of 1
    to_beta: Floats
    curvature: Floats | None = None  # the original fit's information, to speed up a resample's

    @classmethod
    def of(cls, regressors: Regressors, offset: Floats, control: Control) -> "Gaussian":
        """For independent errors."""
        return cls(
            regressors=regressors,
            offset=offset,
            pairs=[],
            likelihood=None,
            control=control,
            Z=regressors.orthogonal_basis(),
            to_beta=regressors.basis_coefficients(),
        )

    def __call__(self, response: Censored) -> GaussianEstimate:
        self.require_estimable(response)
        return self.fit(response)[0]

    def require_estimable(self, response: Censored) -> None:
        try:
            require_identified(self.regressors, np.isfinite(response.upper - response.lower))
        except NoEstimate:
            if not is_censored_both_ways(response):
                raise
            require_overlap(self.Z, response.lower - self.offset, response.upper - self.offset)

    def fit(self, response: Censored) -> tuple[GaussianEstimate, "Gaussian"]:
        """The estimate, and an estimator primed to refit resamples of it."""
        problem, estimate = self.tobit(response)
        if self.likelihood is None:
            return estimate, self
        return self._autoregression(self.likelihood, problem, estimate)

    def tobit(self, response: Censored) -> tuple[Standardised, GaussianEstimate]:
        Z, y = self.Z, response.reported - self.offset
        n, k = Z.shape
        start = np.einsum("nj,n->j", Z, y) / n
        spread = float(np.sqrt(np.mean(np.square(y - np.einsum("nj,j->n", Z, start)))))
        size = _NO_SPREAD * np.abs(y).max()
        if spread <= size:
            raise _exact_fit()
        given = Standardised(
            response.lower - self.offset, response.upper - self.offset, 0 * start, 1.0
        )
        problem, errors = given.moved(Z, start, spread), np.empty(n)

        def on_every(stride: int) -> Objective:
            columns, lower, upper = (
                np.ascontiguousarray(a[..., ::stride]) for a in (Z.T, problem.lower, problem.upper)
            )

            def objective(theta: Floats) -> Point | None:
                if not theta[-1] > 0:
                    return None
                found = tobit_likelihood(theta, columns, lower, upper, errors[: len(lower)])
                return if_finite(Point(*found))

            return objective

        objective, theta = on_every(1), np.append(np.zeros(k), 1.0)
        if n > _PILOT_STRIDE * _PILOT_ROWS_PER_TERM * k:  # a fit to some rows saves steps on all
            pilot, settled = maximise(on_every(_PILOT_STRIDE), theta, max_iter=8, tol=1e-3)
            theta = pilot if settled and np.abs(pilot - theta).max() < 3 else theta
        theta, converged = self._maximise(objective, theta)
        peak, sigma = objective(theta), 1 / theta[-1]
        if peak is None or sigma < 1e-6 or sigma * spread <= size:
            raise _exact_fit()
        if sigma > _NO_SLOPE and np.isinf(response.upper - response.lower).all():
            raise NoEstimate(
                "values lie under high limits no more often than under low ones, so the scale "
                "has no finite estimate",
                "Check which way each row is censored.",
            )
        fitted = problem.moved(Z, sigma * theta[:-1], sigma)
        jacobian = np.zeros((k + 1, k + 1))
        jacobian[:k] = fitted.unit * self.to_beta @ np.c_[np.eye(k), -sigma * theta[:-1]]
        jacobian[k, k] = -sigma
        return fitted, GaussianEstimate(
            beta=self.to_beta @ fitted.origin,
            phi=np.zeros(0),
            residuals=y - np.einsum("nj,j->n", Z, fitted.origin),
            converged=converged,
            scale=fitted.unit,
            loglik=peak.value - problem.exact_rows * np.log(spread),
            expected_errors=fitted.unit * errors,
            covariance_root=covariance_root(peak.information, jacobian),
        )

    def _autoregression(
        self, likelihood: Quadrature | Simulation, problem: Standardised, tobit: GaussianEstimate
    ) -> tuple[GaussianEstimate, "Gaussian"]:
        Z, k, p = self.Z, self.Z.shape[1], len(self.pairs)
        errors = tobit.expected_errors / np.sqrt(np.mean(np.square(tobit.expected_errors)))
        rho = np.array([errors[pairs].prod(axis=1).mean() for pairs in self.pairs])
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
        theta, converged = self._maximise(
            objective,
            np.concatenate([np.zeros(k), np.arctanh(start), [0.0]]),
            self.curvature,
            _SIMULATION_NOISE if simulated else 0.0,
        )
        found, partials = evaluate(theta), np.tanh(theta[k:-1])
        fitted = problem.moved(Z, theta[:k], np.exp(theta[-1]))
        if not np.isfinite(found.value):
            raise NoEstimate("the likelihood cannot be computed", 'Use method="gehan".')
        jacobian = np.eye(k + p + 1)
        jacobian[:k, :k] = problem.unit * self.to_beta
        jacobian[k:-1, k:-1] = autoregression.jacobian(partials) * (1 - partials**2)
        information = observed_information(objective, theta) if self.curvature is None else None
        estimate = GaussianEstimate(
            beta=self.to_beta @ fitted.origin,
            phi=autoregression.from_partials(partials)[0],
            residuals=tobit.residuals - problem.unit * np.einsum("nj,j->n", Z, theta[:k]),
            converged=converged,
            scale=fitted.unit,
            loglik=found.value - exact_rows * np.log(fitted.unit),
            expected_errors=fitted.unit * found.means,
            covariance_root=covariance_root(information, jacobian),
            effective_draws=found.effective_draws,
        )
        return estimate, replace(self, curvature=information)

    def _maximise(
        self,
        objective: Callable[[Floats], Point | None],
        theta: Floats,
        information: Floats | None = None,
        noise: float = 0.0,
    ) -> tuple[Floats, bool]:
        return maximise(
            objective,
            theta,
            max_iter=self.control.max_iter or MAX_ITER,
            tol=self.control.tol,
            information=information,
            noise=noise,
        )


def covariance_root(information: Floats | None, jacobian: Floats) -> Floats | None:
    if information is None or not np.isfinite(information).all():
        return None
    values, vectors = np.linalg.eigh(information)
    if values[0] <= 1e-13 * values[-1]:
        return None
    return jacobian @ (vectors / np.sqrt(values))


def _exact_fit() -> NoEstimate:
    return NoEstimate(
        "a line fits the rows exactly, so the Gaussian likelihood has no maximum",
        "Check that the response is not among the terms.",
    )
