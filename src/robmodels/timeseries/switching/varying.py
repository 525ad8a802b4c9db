"""Transition probabilities that depend on columns, by a multinomial logit for each regime.

``logits`` is regime × next regime × term, with zeros for the last next regime. ``joint`` is
row × regime × next regime: the expected move into each row.
"""

from dataclasses import dataclass

import numpy as np

from robmodels.native import varying_chain
from robmodels.native.arrays import Floats, Ints

_LOWEST_LOGIT = -35.0  # beside the largest; keeps every move possible, and its log finite
_NO_CHANCE, _MANY_ROWS = 1e-6, 0.1
_RIDGE = 1e-10
_LONGEST_STEP = 3.0
_HALVINGS = 12
_ROUNDING = 1e-13


def single_steps(logits: Floats, covariates: Floats) -> Floats:
    """Row × regime × next regime."""
    values = np.einsum("ijq,nq->ijn", logits, covariates)
    odds = np.exp(np.maximum(values - values.max(axis=1, keepdims=True), _LOWEST_LOGIT))
    return np.ascontiguousarray((odds / odds.sum(axis=1, keepdims=True)).transpose(2, 0, 1))


def constant_logits(transition: Floats, terms: int) -> Floats:
    """For covariates whose first is the constant 1."""
    logits = np.zeros((*transition.shape, terms))
    logits[:, :, 0] = np.log(transition / transition[:, -1:])
    return logits


@dataclass(frozen=True, eq=False)
class VaryingChain:
    covariates: Floats  # row × term
    spans: Ints  # the steps that lead to each row; 0 where a series starts

    def moves(self, logits: Floats, initial: Floats | None = None) -> Floats:
        """The whole move into each row. A series starts from ``initial``, if that is given."""
        matrices = single_steps(logits, self.covariates)
        varying_chain.compound(matrices, self.spans)
        if initial is not None:
            matrices[self.spans == 0] = initial
        return matrices

    def average(self, logits: Floats) -> Floats:
        return single_steps(logits, self.covariates).mean(axis=0)

    def loglik(self, logits: Floats, joint: Floats) -> float:
        return float(np.sum(joint * np.log(self.moves(logits) + 1e-300)))

    def score(self, logits: Floats, joint: Floats, shared: bool) -> Floats:
        """The derivative of ``loglik``; if the regimes share their logits, in one row."""
        matrices = single_steps(logits, self.covariates)
        by_row = varying_chain.logit_scores(matrices, self.spans, joint)
        scores = np.einsum("nij,nq->ijq", by_row, self.covariates)
        return scores.sum(axis=0, keepdims=True) if shared else scores

    def improve(self, logits: Floats, joint: Floats, shared: bool) -> Floats:
        """Logits that are no less likely: a step of Fisher's scoring, halved if it overshoots."""
        scores, (regimes, _, terms) = self.score(logits, joint, shared), logits.shape
        chances, size = single_steps(logits, self.covariates)[:, :, :-1], (regimes - 1) * terms
        visits = joint.sum(axis=2)
        visits = visits.sum(axis=1, keepdims=True) if shared else visits
        step = np.zeros_like(scores)
        for source, score in enumerate(scores):
            p, weighted = chances[:, source], visits[:, source, None] * self.covariates
            spread = p[:, :, None] * (np.eye(regimes - 1) - p[:, None, :])
            information = np.einsum("njk,na,nb->jakb", spread, weighted, self.covariates)
            matrix = information.reshape(size, size) + _RIDGE * np.eye(size)
            step[source, :-1] = np.linalg.solve(matrix, score[:-1].ravel()).reshape(-1, terms)
        step /= np.maximum(1, np.abs(step).max(axis=(1, 2), keepdims=True) / _LONGEST_STEP)
        before = self.loglik(logits, joint)
        for halving in range(_HALVINGS):
            trial = logits + step / 2**halving
            if self.loglik(trial, joint) >= before - _ROUNDING * abs(before):
                return trial
        return logits


def is_separated(logits: Floats | None, covariates: Floats | None) -> bool:
    """Whether some move has all but no chance in many rows, as when a logit runs to infinity."""
    if logits is None or covariates is None:
        return False
    return bool(((single_steps(logits, covariates) < _NO_CHANCE).mean(axis=0) > _MANY_ROWS).any())
