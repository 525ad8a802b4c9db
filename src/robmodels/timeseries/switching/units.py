"""The coordinates in which a switching model is fitted."""

import numpy as np

from robmodels.base.errors import NoEstimate
from robmodels.native.arrays import Bools
from robmodels.timeseries.switching.parameters import Parameters
from robmodels.timeseries.switching.sample import Sample

_EXACT = 1e-13


class Units:
    """Coordinates in which terms are orthogonal and the pooled fit's residuals are white.

    Switching terms come first. Each term is then mixed only with terms before it, so a shared
    coefficient stays shared, and the model is the same one.
    """

    def __init__(self, sample: Sample, switches: Bools) -> None:
        n, k = sample.terms.shape
        order = np.append(np.argsort(~switches, kind="stable"), np.arange(k, sample.rows.shape[1]))
        basis, triangle = np.linalg.qr(sample.rows[:, order])
        sizes = np.sqrt(np.einsum("nj,nj->j", sample.rows, sample.rows))[order]
        if (dependent := ~(np.abs(np.diag(triangle)) > _EXACT * sizes)).any():
            if dependent[:k].any():
                raise NoEstimate("some terms are collinear", "Drop one of them.")
            raise NoEstimate(
                "a response is constant, or an exact function of the terms and other responses",
                "Drop it.",
            )
        signs = np.sign(np.diag(triangle))
        triangle = signs[:, None] * triangle / np.sqrt(n)
        rows = np.asfortranarray(basis * (signs * np.sqrt(n)))
        covariates, self.covariates = sample.covariates, np.eye(0)  # covariates = basis @ this
        if covariates is not None:
            basis, factor = np.linalg.qr(covariates)
            signs = np.sign(np.diag(factor))
            covariates, self.covariates = basis * signs * n**0.5, signs[:, None] * factor / n**0.5
        self.sample = Sample(rows, sample.responses, sample.steps, covariates)
        self.switching_terms = int(switches.sum())
        self.terms = triangle[:k, :k][:, np.argsort(order[:k])]  # terms = basis @ this
        self.pooled, self.mixing = triangle[:k, k:].T, triangle[k:, k:].T
        self.loglik_shift = -n * float(np.log(np.diag(self.mixing)).sum())

    def original(self, standard: Parameters) -> Parameters:
        loadings = self.pooled + self.mixing @ standard.beta
        beta = np.linalg.solve(self.terms, loadings.transpose(0, 2, 1)).transpose(0, 2, 1)
        sigma = self.mixing @ standard.sigma @ self.mixing.T
        transition, logits = standard.transition, standard.logits
        if logits is not None:
            transition = self.sample.chain.average(logits)
            logits = logits @ np.linalg.inv(self.covariates).T
        return Parameters(np.ascontiguousarray(beta), sigma, transition, standard.initial, logits)

    def standard(self, original: Parameters) -> Parameters:
        unmixing = np.linalg.inv(self.mixing)
        beta = unmixing @ (original.beta @ self.terms.T - self.pooled)
        sigma = unmixing @ original.sigma @ unmixing.T
        logits = None if original.logits is None else original.logits @ self.covariates.T
        return Parameters(beta, sigma, original.transition, original.initial, logits)
