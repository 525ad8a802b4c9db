"""Chooses the template by likelihood (18)–(20), and its order and size by BIC."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from robmodels.base.errors import RobmodelsError
from robmodels.native import markov_chain
from robmodels.native.arrays import Floats, Ints
from robmodels.timeseries.vmc.chain import Chain, parameter_count
from robmodels.timeseries.vmc.transitions import Template, Transitions, columns_and_lags

PENALTIES = {"standard": 0.5, "published": 2.0}  # multiples of d ln n
MAX_WORK = 10**11  # templates × transitions
_LEAST_WORK = 10_000  # what a template costs on the shortest data, in transitions
# Per transition. Likelihoods this close differ by rounding alone, and the first template wins.
_TIE = 1e-10


class Candidate(NamedTuple):
    template: Template
    loglik: float


@dataclass(frozen=True, eq=False)
class _Cells:
    """The transitions, divided by their next state and by their context under ``template``."""

    data: Transitions
    template: Template
    numbers: Ints  # each transition's cell
    contexts: Ints  # each cell's context

    @classmethod
    def undivided(cls, data: Transitions) -> "_Cells":
        numbers, states, _ = markov_chain.tally(data.state_codes(), math.prod(data.sizes.tolist()))
        return cls(data, (), numbers, np.zeros_like(states))

    def extended(self, *connections: tuple[int, int]) -> "_Cells":
        numbers, contexts = self.numbers, self.contexts
        for column, lag in connections:
            size, count = int(self.data.sizes[column]), len(contexts)
            numbers, codes, _ = markov_chain.split(
                numbers, count, self.data.symbols[column], size, self.data.ends, lag
            )
            contexts = markov_chain.tally(
                contexts[codes // size] * size + codes % size, count * size
            )[0]
        template = (*self.template, *connections)
        return _Cells(self.data, template, numbers, contexts)

    def best_extension(self, connections: Sequence[tuple[int, int]]) -> Candidate:
        logliks = markov_chain.extension_logliks(
            self.data.symbols,
            self.data.sizes,
            self.data.ends,
            self.numbers,
            self.contexts,
            *columns_and_lags(connections),
        )
        best = _first_best(logliks, len(self.data))
        return Candidate((*self.template, connections[best]), float(logliks[best]))


@dataclass(frozen=True, eq=False)
class ChainEstimate:
    """The chain of least BIC, and the best template of each shape."""

    chain: Chain
    candidates: Sequence[Candidate]


@dataclass(frozen=True, kw_only=True)
class Search:
    """The estimator: what to search. With ``template``, nothing.

    Attributes
    ----------
    shapes
        Each order s, with its sizes r in increasing order.
    exhaustive_size
        Templates up to this size are searched exhaustively, and larger ones greedily.
    independence
        Whether the empty template competes with them.
    """

    shapes: tuple[tuple[int, tuple[int, ...]], ...]
    exhaustive_size: int
    penalty: str
    description: str
    template: Template | None = None
    independence: bool = False

    @property
    def longest_lag(self) -> int:
        return self.shapes[-1][0] if self.shapes else 0

    def bic(self, candidate: Candidate, data: Transitions) -> float:
        parameters = parameter_count(data.sizes.tolist(), candidate.template)
        return -candidate.loglik + PENALTIES[self.penalty] * parameters * math.log(len(data))

    def candidates(self, data: Transitions) -> list[Candidate]:
        """The best template of each shape."""
        if self.template is not None:
            return [Candidate(self.template, Chain.count(data, self.template).loglik)]
        root = _Cells.undivided(data)
        return [
            Candidate(tuple(sorted(template, key=lambda pair: (-pair[1], pair[0]))), loglik)
            for order, wanted in self.shapes
            for template, loglik in self._best_templates(root, order, wanted)
        ]

    def __call__(self, data: Transitions) -> ChainEstimate:
        if self.template is not None and not self.independence:
            chain = Chain.count(data, self.template)
            return ChainEstimate(chain, [Candidate(self.template, chain.loglik)])
        candidates = ([independent(data)] if self.independence else []) + self.candidates(data)
        scores = np.array([-self.bic(one, data) for one in candidates])
        best = _first_best(scores, len(data))
        chain = Chain.count(data, candidates[best].template)
        candidates[best] = Candidate(chain.template, chain.loglik)  # equal to the last digit
        return ChainEstimate(chain, candidates)

    def refuse_if_too_long(self, n_columns: int, transitions: int) -> None:
        if self.template is not None:
            return
        templates = 0
        for order, wanted in self.shapes:
            pairs = order * n_columns
            starts = {min(size, self.exhaustive_size) for size in wanted}
            templates += sum(math.comb(pairs, k) - math.comb(pairs - n_columns, k) for k in starts)
            templates += sum(pairs - size for size in range(max(starts), wanted[-1]))
        if templates * max(transitions, _LEAST_WORK) > MAX_WORK:
            allowed = MAX_WORK // max(transitions, _LEAST_WORK)
            remedy = ', or use search="greedy"' if self.exhaustive_size > 1 else ""
            raise RobmodelsError(
                f"The search would score {templates:.3g} templates, and on {transitions:,} "
                f"transitions the limit is {allowed:,}. Lower s or r{remedy}."
            )

    def _best_templates(self, root: _Cells, order: int, wanted: Sequence[int]) -> list[Candidate]:
        connections = all_connections(order, len(root.data.sizes))
        starts = sorted({min(size, self.exhaustive_size) for size in wanted})
        best: dict[int, Candidate] = {}
        for one in _enumerate(root, connections, starts):
            size = len(one.template)
            if size not in best or one.loglik > best[size].loglik + _TIE * len(root.data):
                best[size] = one
        cells = root
        for size in range(starts[-1], wanted[-1]):
            cells = cells.extended(*best[size].template[len(cells.template) :])
            unused = [pair for pair in connections if pair not in cells.template]
            best[size + 1] = cells.best_extension(unused)
        return [best[size] for size in wanted]


def independent(data: Transitions) -> Candidate:
    return Candidate((), Chain.count(data, ()).loglik)


def all_connections(order: int, n_columns: int) -> Template:
    """In the paper's order: the oldest lag first."""
    return tuple((column, lag) for lag in range(order, 0, -1) for column in range(n_columns))


def _enumerate(cells: _Cells, later: Template, wanted: Sequence[int]) -> Iterator[Candidate]:
    """Walks the templates depth first, so that those with a common start share its counting."""
    size = len(cells.template) + 1
    # A template opens with the oldest lag, or else its order would be lower.
    choices = later if cells.template else later[: len(cells.data.sizes)]
    if size in wanted:
        yield cells.best_extension(choices)
    if larger := [one for one in wanted if one > size]:
        for at, connection in enumerate(choices):
            if size + len(later) - at - 1 >= larger[0]:
                yield from _enumerate(cells.extended(connection), later[at + 1 :], larger)


def _first_best(scores: Floats, transitions: int) -> int:
    return int(np.argmax(scores >= scores.max() - _TIE * transitions))
