"""Inference under ``ar()``, allowing for how little a short record says of its own memory.

A short record understates both its autocorrelation and its scale. So both are drawn from what the
record leaves open. A scheme that takes them as known gives a covariance, and each draw stretches it
as it would stretch that of least squares.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import special

from robmodels.base.blocks import blocks
from robmodels.base.options import repeatable_generator, whole_number
from robmodels.inference import bootstrap
from robmodels.inference.bootstrap import MAX_STORED_VALUES, Resampling, simulated_p_value
from robmodels.native.arrays import Floats
from robmodels.regression.inference.confidence import Confidence, DrawnErrors, Scheme
from robmodels.regression.inference.memory import Memory, MemoryDraws

_DRAWS_IN_A_CHAIN, _ERRORS_PER_DRAW = 250, 4
_FEW_DEGREES = 8
_SHORT = 30  # measured rows
_LINEAR_SHARE_OF_SIGNS = 2 / np.pi


@dataclass(frozen=True, eq=False)
class UncertainMemory:
    memory: Memory
    known: Scheme  # for independent rows; or, if the fit ``is_weighted``, for its autoregression
    is_weighted: bool  # by its own autoregression, as generalised least squares is
    draws_resamples: bool = True

    def __call__(self, resampling: Resampling) -> Confidence:
        data, estimate = self.memory.data, self.memory.estimate
        most = MAX_STORED_VALUES // (_ERRORS_PER_DRAW * len(data.names))
        count = whole_number("n_resamples", resampling.n_resamples, 2, most)
        known, k = self.known(resampling), len(estimate.beta)
        chains = -(-count // _DRAWS_IN_A_CHAIN)
        found = bootstrap.repeat(
            partial(self._chain, -(-count // chains)),
            chains,
            repeatable_generator(resampling.rng),
            resampling.n_jobs,
            resampling.progress,
        )
        points, errors = (np.concatenate(part)[:count] for part in zip(*found, strict=True))
        phis = self.memory.coefficients(points)
        errors = errors.reshape(-1, k) @ self._onto_coefficients(known).T
        moves = phis - np.median(phis, axis=0)
        if data.dependence.is_continuous:  # draws that pile up at zero are like no t law
            moves = points[:, :1] - points[:, 0].mean()
            moves *= phis.std() / (moves.std() or 1.0)
        draws = np.c_[errors, moves.repeat(_ERRORS_PER_DRAW, axis=0)]
        law = DrawnErrors(draws, partial(self._further_noise, known))
        note = (
            "Errors and tests allow for the uncertainty of the autocorrelation and the scale, by "
            f"{count} draws of them."
        )
        if data.n_measured < _SHORT:
            note += " In so short a record they err on the safe side."
        own = {
            k + lag: DrawnTruths(float(phi), np.sort(phis[:, lag]))
            for lag, phi in enumerate(estimate.phi)
        }
        confidence = Confidence.of(estimate.values, law, note, *known.notes[1:])
        return replace(confidence, own=own, least_p=1 / (count + 1))

    def _chain(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Points, and for each some errors that least squares would make, in the design's basis."""
        draws, (n, k) = self.memory.draw(count, rng), self.memory.data.regressors.matrix.shape
        errors = rng.standard_normal((count, _ERRORS_PER_DRAW, k))
        for some in blocks(count, n * k * k, 1e7):
            covariances = self._covariances(MemoryDraws(*(part[some] for part in draws)))
            errors[some] = errors[some] @ _root(covariances).transpose(0, 2, 1)
        return draws.points, errors

    def _covariances(self, draws: MemoryDraws) -> Floats:
        memory = self.memory
        if self.is_weighted:
            return draws.variances[:, None, None] * memory.of_generalised_squares(draws.points)
        stretch = (draws.variances / draws.residual_variances)[:, None, None]
        linear = stretch * memory.of_least_squares(draws.points)
        if memory.data.dependence.lags > 1:
            return linear
        # Only the part of a rank's score that is linear in the normal score keeps its correlation.
        # The rest has at most the square of it.
        rest = memory.of_least_squares(draws.points, power=2)
        n, k = memory.data.regressors.matrix.shape
        rest *= ((1 - k / n) / (1 - np.trace(rest, axis1=1, axis2=2)))[:, None, None]
        shares = np.append(_LINEAR_SHARE_OF_SIGNS, np.full(k - 1, _linear_share(memory)))
        return np.sqrt(np.outer(shares, shares)) * linear + (
            np.sqrt(np.outer(1 - shares, 1 - shares)) * rest
        )

    def _onto_coefficients(self, known: Confidence) -> Floats:
        """Turns the errors of least squares into the fit's, where the memory is as ``known``."""
        memory, to_beta = self.memory, self.memory.data.regressors.basis_coefficients
        k = len(to_beta)
        analogue = np.eye(k) / len(memory.data)
        if self.is_weighted:
            analogue = memory.of_generalised_squares(memory.fitted_point[None])[0]
        root = np.linalg.solve(to_beta, known.root[:k])
        return to_beta @ _root(root @ root.T) @ np.linalg.inv(_root(analogue))

    def _further_noise(self, known: Confidence, rows: Floats) -> Floats:
        """The draws of the scale stand for a covariance's noise, unless it rests on few rows."""
        k = len(self.memory.estimate.beta)
        df = known.spread(np.pad(rows[:, :k], ((0, 0), (0, len(known.estimates) - k))))[1]
        return np.maximum(1 / df - 1 / _FEW_DEGREES, 0) * rows[:, :k].any(axis=1)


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


def _root(covariances: Floats) -> Floats:
    """Upper triangular, as the intercept's error follows from the slopes', not the reverse."""
    ridge = 1e-12 * np.trace(covariances, axis1=-2, axis2=-1)[..., None, None] + 1e-300
    backwards = covariances[..., ::-1, ::-1] + ridge * np.eye(covariances.shape[-1])
    return np.linalg.cholesky(backwards)[..., ::-1, ::-1]


def _linear_share(memory: Memory) -> float:
    """The squared correlation of Gehan's score with the normal score.

    It is that for one limit, which censors as often as the limits of the measured rows do.
    """
    hidden = np.isinf(memory.lower)
    share = special.ndtr(-memory.upper[hidden]).sum() / np.count_nonzero(~hidden)
    share = float(np.clip(share, 1e-9, 0.95))
    limit = special.ndtri(share)
    slope = share / 2 * np.exp(-limit * limit / 2) / np.sqrt(2 * np.pi)
    slope += special.ndtr(-np.sqrt(2) * limit) / (2 * np.sqrt(np.pi))
    return float(12 * slope**2 / (1 - share**3))
