"""Inference for a rank fit with AR(1) errors, allowing for how little is known of their memory.

A short record understates both its autocorrelation and its scale. So series are simulated over a
range of autocorrelations. Each gives the truth from which the same chance would have led to the
data, and the error that the coefficients would then have. This inverts simulated tests as Hansen's
(1999) grid bootstrap does, with a line through the grid in place of a run at each point.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from robmodels.base.errors import NoEstimate
from robmodels.inference.bootstrap import (
    BootstrapImpossible,
    Replicate,
    Resampling,
    simulated_p_value,
)
from robmodels.native.arrays import Floats, Ints
from robmodels.native.autoregression import run_chain
from robmodels.native.copula import pair_correlation
from robmodels.regression.errors.autoregression import MAX_PARTIAL
from robmodels.regression.errors.dependence import Dependence
from robmodels.regression.errors.laws import CopulaErrors, MirroredErrors
from robmodels.regression.gehan.estimator import Gehan
from robmodels.regression.inference.confidence import Confidence, DrawnErrors
from robmodels.regression.inference.process import FittedProcess
from robmodels.regression.inference.rows import run_tolerantly
from robmodels.regression.prepared.data import RegressionData
from robmodels.regression.prepared.estimate import RegressionEstimate

_RUNGS, _REACH, _SIMULATED_REACH = 81, 7.0, 2.5  # the reaches are in standard errors
_HIGHEST = 0.99
_WINSORISED = 0.1


@dataclass(frozen=True, eq=False)
class Ladder:
    """Autocorrelations to try. ``rho`` is between neighbours, and ``phi`` over a typical step."""

    rho: Floats
    phi: Floats
    simulated: Ints  # the rungs at which series are drawn

    @classmethod
    def around(cls, correlation: float, data: RegressionData, pairs: int) -> "Ladder":
        time, k = data.dependence.time, len(data.regressors.names)
        centre = correlation + (1 + 3 * correlation + (k - 1) * (1 + correlation)) / pairs
        error = _shape(np.clip(centre, -0.95, 0.95), pairs) / np.sqrt(
            pairs * np.mean(~data.response.is_censored)
        )
        lowest = 0.0 if time.continuous else -_HIGHEST
        centre = float(np.clip(centre, lowest, _HIGHEST))
        low, high = max(centre - _REACH * error, lowest), min(centre + _REACH * error, _HIGHEST)
        rho = np.linspace(low, high, _RUNGS)
        simulated = np.flatnonzero(np.abs(rho - centre) <= _SIMULATED_REACH * error)
        if not time.continuous:
            return cls(rho, rho, simulated)
        distances = np.quantile(time.spacings, (np.arange(200) + 0.5) / 200) / time.typical
        phis = np.append(0.0, np.exp(-np.geomspace(60, 1e-4, 400)))
        return cls(rho, np.interp(rho, (phis[:, None] ** distances).mean(axis=1), phis), simulated)


@dataclass(frozen=True, eq=False)
class SerialResampler:
    """Gives the coefficients, then the rung, and the residuals' correlation and scale."""

    process: FittedProcess  # whose errors follow a copula
    estimator: Gehan
    pairs: Ints
    ladder: Ladder
    description: str = "series simulated over a range of autocorrelations, and censored again"

    @cached_property
    def _independent(self) -> RegressionData:
        """The slopes do not depend on the autoregression, so a resample need not fit it."""
        return replace(self.process.data, dependence=Dependence(self.process.data.dependence.time))

    def __call__(self, rng: np.random.Generator) -> Replicate:
        process, rung = (
            self.process,
            self.ladder.simulated[rng.integers(len(self.ladder.simulated))],
        )
        carry = _carries(self.ladder.phi[rung], process.data.dependence)
        scores = run_chain(carry, np.sqrt(1 - carry**2) * rng.standard_normal(len(carry)))
        law = cast(CopulaErrors | MirroredErrors, process.errors)
        # A persistent series may wander wholly under its limits, as the data are known not to have.
        # So it is given the data's level and spread, and its own level is added to the fit's.
        level, sd = scores.mean(), scores.std()
        response = process.censor(process.mean + law.from_scores((scores - level) / sd), rng)
        data = replace(self._independent, response=response)
        estimate = self.estimator(data)
        correlation, scale = _correlation_and_scale(self.estimator, data, estimate, self.pairs)
        moved = data.regressors.basis_coefficients[:, 0] * scale * level / sd
        return Replicate(
            np.append(estimate.replicate().estimates + moved, [rung, correlation, scale])
        )


@dataclass(frozen=True, eq=False)
class InvertedSimulation:
    process: FittedProcess
    estimator: Gehan
    estimate: RegressionEstimate
    draws_resamples: bool = True

    def __call__(self, resampling: Resampling) -> Confidence:
        data, beta, time = self.process.data, self.estimate.beta, self.process.data.dependence.time
        pairs = time.nearby([1])[0] if time.continuous else data.dependence.pairs[0]
        try:
            correlation, scale = _correlation_and_scale(self.estimator, data, self.estimate, pairs)
        except NoEstimate as error:
            raise BootstrapImpossible(f"In the data, {error.reason}.") from None
        ladder = Ladder.around(correlation, data, len(pairs))
        draws = SerialResampler(self.process, self.estimator, pairs, ladder)
        found = run_tolerantly(draws, len(beta) + 3, resampling)
        rungs, correlations, scales = found.estimates[:, -3:].T
        rungs = rungs.astype(np.int64)
        truths = _invert(ladder.rho, rungs, correlations, correlation, len(pairs))
        to_beta = data.regressors.basis_coefficients
        shifts = np.linalg.solve(to_beta, (found.estimates[:, :-3] - beta).T).T
        roots, shifts = _roots(ladder, data), shifts * (scale / scales)[:, None]
        chances = np.linalg.solve(roots[rungs], shifts[:, :, None])
        errors = (roots[np.rint(truths).astype(np.int64)] @ chances)[:, :, 0] @ to_beta.T
        phis = np.interp(truths, np.arange(_RUNGS), ladder.phi)
        phis = phis ** (1 / time.typical) if time.continuous else phis
        law = DrawnErrors(np.column_stack([errors, phis - np.median(phis)]))
        confidence = Confidence.from_resamples(self.estimate.values, law, found, len(phis))
        own = {len(beta): DrawnTruths(float(self.estimate.phi[0]), np.sort(phis))}
        return replace(confidence, own=own)


@dataclass(frozen=True, eq=False)
class DrawnTruths:
    """Sorted draws of a parameter's true value. The intervals always hold the estimate."""

    estimate: float
    draws: Floats

    @property
    def p_value(self) -> float:
        against = int((np.sign(self.estimate) * self.draws <= 0).sum())
        return min(2 * simulated_p_value(against, len(self.draws)), 1.0)

    def limits(self, level: float) -> tuple[float, float]:
        outside = max(int(np.ceil((1 - level) / 2 * (len(self.draws) + 1) - 1e-9)) - 2, 0)
        return min(self.draws[outside], self.estimate), max(self.draws[-1 - outside], self.estimate)


def _correlation_and_scale(
    estimator: Gehan, data: RegressionData, estimate: RegressionEstimate, pairs: Ints
) -> tuple[float, float]:
    """Of neighbours' normal scores; and the slope of the residuals' Q-Q plot, without its ends."""
    z, observed, reliability = estimator.normal_scores(data, estimate)
    scores, residuals = np.sort(z[observed]), np.sort(estimator.sign * estimate.residuals[observed])
    cut = int(_WINSORISED * len(scores))
    scores, residuals = (np.clip(v, v[cut], v[-1 - cut]) for v in (scores, residuals))
    scores -= scores.mean()
    if not (rise := scores @ residuals) > 1e-9 * np.abs(residuals).max():
        raise NoEstimate("the uncensored residuals have no spread", "Use more rows.")
    correlation = pair_correlation(z, observed, pairs, MAX_PARTIAL) / reliability
    return min(correlation, 1.0), float(rise / (scores @ scores))


def _shape(rho: Floats, pairs: int) -> Floats:
    """How the error of an estimated autocorrelation varies with the true one."""
    return np.sqrt(1 - rho**2 + 20 * np.abs(rho) / pairs)


def _invert(rho: Floats, rungs: Ints, drawn: Floats, seen: float, pairs: int) -> Floats:
    """For each resample, the place on the ladder from which its chance would give ``seen``."""
    true = rho[rungs]
    slope = max(np.cov(true, drawn)[0, 1] / max(true.var(ddof=1), 1e-12), 0.1)
    expected = drawn.mean() + slope * (rho - true.mean())
    chances = (drawn - expected[rungs]) / _shape(true, pairs)
    # Data far beyond all that the ladder can give would leave an interval of no width.
    seen = max(seen, expected[0] - chances.std() * float(_shape(rho[0], pairs)))
    paths = np.maximum.accumulate(expected + np.outer(chances, _shape(rho, pairs)), axis=1)
    return np.array([np.interp(seen, path, np.arange(len(rho))) for path in paths])


def _carries(phi: float, dependence: Dependence) -> Floats:
    time, distances = dependence.time, dependence.distances
    return phi ** (distances / time.typical if time.continuous else distances)


def _roots(ladder: Ladder, data: RegressionData) -> Floats:
    """At each rung, a root of least squares' covariance over the residuals' expected variance."""
    basis, roots = data.regressors.orthogonal_basis, []
    columns, n = np.ascontiguousarray(basis.T), len(basis)
    for phi in ladder.phi:
        carry = _carries(phi, data.dependence)
        half = np.array([run_chain(carry, column) for column in columns]) @ basis / n
        values, vectors = np.linalg.eigh(half + half.T - np.eye(len(half)))
        roots.append((vectors * np.sqrt(values / (n - values.sum()))) @ vectors.T)
    return np.array(roots)
