"""Exact solves and determinants for a covariance that depends on the lag alone.

Schur's recursion, split in halves that FFTs join, gives the best linear predictor in
O(n log² n) time and O(n) memory. The Gohberg–Semencul formula turns it into the inverse.
"""

import numpy as np
from scipy import fft

from robmodels.base.errors import NoEstimate
from robmodels.native.arrays import Floats
from robmodels.native.schur import schur_steps

_DIRECT_STEPS = 1024


class NotPositive(NoEstimate):
    def __init__(self) -> None:
        super().__init__(
            "the covariance of the increments is not positive definite",
            "Check the covariance function, and look for times that nearly coincide.",
        )


class Toeplitz:
    """The symmetric matrix whose first row is ``autocovariances``."""

    def __init__(self, autocovariances: Floats) -> None:
        self.n = n = len(autocovariances)
        if not autocovariances[0] > 0:
            raise NotPositive
        correlations = autocovariances / autocovariances[0]
        predictor, reflections = np.zeros(n), np.empty(n - 1)
        if n == 1:
            predictor[0] = 1
        else:
            P, Q = _halves(np.array([correlations[1:], correlations[:-1]]), reflections)
            predictor[:-1] = P
            predictor[1:] += Q
        shrinkage = np.log1p(-(reflections**2))
        self.log_determinant = n * np.log(autocovariances[0]) + np.cumsum(shrinkage).sum()
        self._variance = autocovariances[0] * np.exp(shrinkage.sum())
        self._size = fft.next_fast_len(2 * n, real=True)
        self._spectra = fft.rfft([predictor, np.append(0, predictor[:0:-1])], self._size)

    def solve(self, rows: Floats) -> Floats:
        """The inverse times each row."""
        spectra = self._spectra[:, None]
        halfway = fft.irfft(spectra.conj() * fft.rfft(rows, self._size), self._size)[..., : self.n]
        plus, minus = spectra * fft.rfft(halfway, self._size)
        return fft.irfft(plus - minus, self._size)[:, : self.n] / self._variance


def _halves(generators: Floats, reflections: Floats) -> Floats:
    """What ``schur_steps`` gives. The lattice's second row is its first, reversed."""
    n = len(reflections)
    if n <= _DIRECT_STEPS:
        polynomials = schur_steps(np.ascontiguousarray(generators), reflections)
        if not (np.abs(reflections) < 1 - 1e-12).all():
            raise NotPositive
        return polynomials
    half, size = n // 2, fft.next_fast_len(n, real=True)
    first = fft.rfft(_halves(generators[:, :half], reflections[:half]), size)
    turns = np.arange(first.shape[1]) * half % size
    second = np.exp(-2j * np.pi / size * turns) * first[::-1].conj()
    spectra = fft.rfft(generators, size)
    moved = fft.irfft([(first * spectra).sum(axis=0), (second * spectra).sum(axis=0)], size)
    P, Q = fft.rfft(_halves(moved[:, half:n], reflections[half:]), size)
    return fft.irfft(P * first + Q * second, size)[:, :n]
