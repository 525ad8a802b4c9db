"""Standard errors from the observed information, by differences of the exact score."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from robmodels.inference.wald import Wald
from robmodels.native import chain_step
from robmodels.native.arrays import Floats
from robmodels.timeseries.switching.chain import Counts
from robmodels.timeseries.switching.em import chain_counts
from robmodels.timeseries.switching.parameters import Parameters, Structure
from robmodels.timeseries.switching.sample import Posterior, residual_maps
from robmodels.timeseries.switching.units import Units

_STEP = 1e-5

# Each row's weight in each regime, and the chain's counts, under some parameters. If the
# transitions vary, the counts are by row.
Expectation = Callable[[Parameters], tuple[Floats, Counts | Floats]]


def hidden_regimes(units: Units) -> Expectation:
    def expect(parameters: Parameters) -> tuple[Floats, Counts | Floats]:
        posterior = Posterior(units.sample, parameters)
        if parameters.logits is not None:
            return posterior.smoothed, posterior.moves_by_row
        return posterior.smoothed, chain_counts(posterior)

    return expect


def known_regimes(weights: Floats, moves: Floats) -> Expectation:
    if moves.ndim == 3:
        return lambda parameters: (weights, moves)
    counts = Counts(np.ones(1, dtype=np.int64), moves[None], np.zeros(len(moves)))
    return lambda parameters: (weights, counts)


def wald(units: Units, peak: Parameters, structure: Structure, expect: Expectation) -> Wald | None:
    """For ``structure.flatten`` in original units; None if ``peak`` is no strict maximum."""
    moves = _Moves(peak, structure, units.switching_terms)
    information, jacobian = [], []
    for direction in _STEP * np.eye(moves.count):
        up, down = moves.apply(direction), moves.apply(-direction)
        low, high = (moves.score(units, one, *expect(one)) for one in (down, up))
        information.append((low - high) / (2 * _STEP))
        low, high = (structure.flatten(units.original(one)) for one in (down, up))
        jacobian.append((high - low) / (2 * _STEP))
    matrix = (np.array(information) + np.array(information).T) / 2
    free = np.diag(matrix) != 0  # a labelled move that never happens has probability exactly 0
    matrix = matrix[np.ix_(free, free)]
    if not (np.diag(matrix) > 0).all():
        return None
    scale = np.sqrt(np.diag(matrix))
    values, vectors = np.linalg.eigh(matrix / np.outer(scale, scale))
    if values[0] < 1e-8:
        return None
    return Wald.from_root(np.array(jacobian)[free].T @ (vectors / np.sqrt(values) / scale[:, None]))


class _Moves:
    """Coordinates around the peak in which every small step keeps the parameters valid."""

    def __init__(self, peak: Parameters, structure: Structure, own_terms: int) -> None:
        self.peak, self.structure = peak, structure
        self.roots = peak.roots
        standard = replace(structure, switches=np.arange(len(structure.switches)) < own_terms)
        self.coefficients = standard.coefficient_slots()
        self.covariances = standard.covariance_slots()
        # Each row's likeliest move is the one that follows from the others.
        likeliest = peak.transition.argmax(axis=1)
        self.transitions = [
            (source, to + int(to >= likeliest[source or 0]))
            for source, to in standard.transition_slots()
        ]
        self.logits: list[tuple[int | None, int, int]] = []
        if terms := range(len(structure.covariates)):
            self.transitions = []
            self.logits = [(*slot, term) for slot in standard.transition_slots() for term in terms]
        moves = len(self.transitions) + len(self.logits)
        self.count = len(self.coefficients) + len(self.covariances) + moves

    def apply(self, step: Floats) -> Parameters:
        beta, stretch = self.peak.beta.copy(), np.zeros_like(self.peak.sigma)
        transition, sizes = self.peak.transition.copy(), iter(step)
        for regime, i, j in self.coefficients:
            beta[_owners(regime), i, j] += next(sizes)
        for regime, i, j in self.covariances:
            stretch[_owners(regime), i, j] = stretch[_owners(regime), j, i] = next(sizes)
        for source, to in self.transitions:
            transition[_owners(source), to] *= np.exp(next(sizes))
        logits = self.peak.chain.copy()
        for source, to, term in self.logits:
            logits[_owners(source), to, term] += next(sizes)
        sigma = self.peak.sigma + self.roots @ stretch @ self.roots.transpose(0, 2, 1)
        transition /= transition.sum(axis=1, keepdims=True)
        return Parameters(
            beta, sigma, transition, self.peak.initial, logits if self.logits else None
        )

    def score(
        self, units: Units, at: Parameters, weights: Floats, counts: Counts | Floats
    ) -> Floats:
        """The complete data's score, averaged over the regimes (Fisher's identity)."""
        maps, precision = residual_maps(at.beta), np.linalg.inv(at.sigma)
        sums, totals = units.sample.products(weights)
        products = maps @ sums
        by_beta = precision @ products
        excess = products @ maps.transpose(0, 2, 1) - totals[:, None, None] * at.sigma
        whitening = precision @ self.roots
        by_stretch = whitening.transpose(0, 2, 1) @ excess @ whitening
        if not isinstance(counts, Counts):
            by_chain = units.sample.chain.score(at.chain, counts, self.structure.independent)
        elif self.structure.independent:
            by_chain = (totals - totals.sum() * at.transition[0])[None, :]
        else:
            by_chain = chain_step.score(at.transition, *counts)
        return np.array(
            [by_beta[_owners(regime), i, j].sum() for regime, i, j in self.coefficients]
            + [by_stretch[_owners(r), i, j].sum() / (1 + (i == j)) for r, i, j in self.covariances]
            + [by_chain[source or 0, to] for source, to in self.transitions]
            + [by_chain[source or 0, to, term] for source, to, term in self.logits]
        )


def _owners(regime: int | None) -> slice:
    return slice(None) if regime is None else slice(regime, regime + 1)
