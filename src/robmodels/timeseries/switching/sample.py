"""The rows that a switching model explains, and what given parameters make of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robmodels.native import hidden_chain
from robmodels.native.arrays import Floats, Ints
from robmodels.timeseries.switching.chain import Steps, stationary
from robmodels.timeseries.switching.parameters import Parameters
from robmodels.timeseries.switching.varying import VaryingChain


@dataclass(frozen=True, eq=False)
class Sample:
    rows: Floats  # each row's terms (regressors, then lags), then its responses
    responses: int
    steps: Steps
    covariates: Floats | None = None  # of the transitions, if they vary

    @classmethod
    def of(
        cls, X: Floats, Y: Floats, windows: Ints, steps: Steps, Z: Floats | None = None
    ) -> "Sample":
        lags = Y[windows[:, 1:]].reshape(len(windows), Y.shape[1] * (windows.shape[1] - 1))
        rows = np.hstack([X[windows[:, 0]], lags, Y[windows[:, 0]]])
        return cls(rows, Y.shape[1], steps, None if Z is None else Z[windows[:, 0]])

    @property
    def chain(self) -> VaryingChain:
        assert self.covariates is not None
        return VaryingChain(self.covariates, self.steps.spans)

    def moves(self, parameters: Parameters) -> tuple[Ints, Floats, Floats]:
        """The ``kinds``, ``moves`` and ``initial`` of the recursions."""
        given = parameters.initial
        if parameters.logits is None:
            initial = stationary(parameters.transition) if given is None else given
            return self.steps.kinds, self.steps.moves(parameters.transition), initial
        moves = self.chain.moves(parameters.logits, given)
        return np.append(-1, np.arange(1, len(moves))), moves, moves[0, 0]

    @cached_property
    def columns(self) -> Floats:
        return np.ascontiguousarray(self.rows.T)

    def products(self, weights: Floats) -> tuple[Floats, Floats]:
        """For each column of weights, the weighted products of the columns and the total weight."""
        return hidden_chain.weighted_products(self.columns, np.ascontiguousarray(weights.T))

    @property
    def terms(self) -> Floats:
        return self.rows[:, : -self.responses]

    @property
    def Y(self) -> Floats:
        return self.rows[:, -self.responses :]


def residual_maps(beta: Floats) -> Floats:
    """For each regime, the matrix that turns a row of a Sample into its residuals."""
    regimes, m, _ = beta.shape
    return np.concatenate([-beta, np.broadcast_to(np.eye(m), (regimes, m, m))], axis=2)


class Posterior:
    """Regime probabilities for a sample under fixed parameters."""

    def __init__(self, sample: Sample, parameters: Parameters) -> None:
        self.sample, self.parameters = sample, parameters
        beta, sigma = np.ascontiguousarray(parameters.beta), np.ascontiguousarray(parameters.sigma)
        self.densities, filtered, tops = hidden_chain.log_densities(sample.columns, beta, sigma)
        self.kinds, self.moves, self.initial = sample.moves(parameters)
        kinds, regimes = self.kinds, hidden_chain.unrolled(len(beta))
        with np.errstate(under="ignore"):
            np.exp(filtered, out=filtered)  # numpy's is vectorised, and numba's is not
        self.loglik = hidden_chain.forward(
            regimes, filtered, self.densities, tops, kinds, self.moves, self.initial
        )
        smoothed, self.joint = hidden_chain.backward(regimes, filtered, kinds, self.moves)
        self.filtered, self.smoothed = filtered.T, smoothed.T

    @property
    def predicted(self) -> Floats:
        """Each row's probabilities before it is seen."""
        predicted = np.tile(self.initial, (len(self.filtered), 1))
        later = np.flatnonzero(self.kinds >= 0)
        predicted[later] = 0
        for source, chances in enumerate(self.filtered[later - 1].T):
            predicted[later] += chances[:, None] * self.moves[self.kinds[later], source]
        return predicted

    @cached_property
    def path(self) -> Ints:
        with np.errstate(divide="ignore"):
            logs = np.log(self.moves), np.log(self.initial)
        return hidden_chain.viterbi(self.densities, self.kinds, *logs)

    @property
    def moves_by_row(self) -> Floats:
        """Under varying transitions: the expected moves whose chances follow from the logits."""
        joint = self.joint.copy()
        joint[0, 0] = self.smoothed[0]
        if self.parameters.initial is not None:
            joint[self.sample.steps.starts] = 0
        return joint

    @cached_property
    def standardised_residuals(self) -> Floats:
        """Row × regime × response."""
        residuals = np.einsum("lmk,nk->nlm", residual_maps(self.parameters.beta), self.sample.rows)
        return residuals / np.sqrt(np.einsum("lmm->lm", self.parameters.sigma))

    def mean(self, probabilities: Floats) -> Floats:
        """Each row's expected responses, with the regimes weighed by ``probabilities``."""
        weighted = zip(probabilities.T, self.parameters.beta, strict=True)
        return np.add.reduce([p[:, None] * (self.sample.terms @ beta.T) for p, beta in weighted])
