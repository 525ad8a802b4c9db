"""The counts of a chain with a known template, kept sparse, and the estimate (13) of Q."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from robmodels.base.errors import RobmodelsError
from robmodels.native import markov_chain
from robmodels.native.arrays import Bools, Floats, Ints
from robmodels.native.markov_chain import Symbols
from robmodels.timeseries.vmc.transitions import Template, Transitions, columns_and_lags

MAX_TUPLES = 10**15  # contexts or states; their codes are then exact as integers and as floats
MAX_TABLE_CELLS = 25_000_000


def parameter_count(sizes: Sequence[int], template: Template) -> int:
    """The paper's d (6), with each column's own number of symbols in place of N.

    >>> parameter_count([2] * 8, ((0, 1), (1, 1)))
    1023
    """
    contexts = math.prod(sizes[column] for column, _ in template)
    return contexts * (math.prod(sizes) - 1) + max(2 * len(template) - 1, 0)


def order_of(template: Template) -> int:
    """The longest lag; 0 for independent rows, whose template is empty."""
    return max((lag for _, lag in template), default=0)


def _distinct(codes: Ints, size: int) -> tuple[Ints, Ints]:
    """The codes that occur, all under ``size``, and how often."""
    if size > len(codes):
        return markov_chain.tally(codes, size)[1:]
    counts = np.bincount(codes)
    return np.flatnonzero(counts), counts[counts > 0]


def refuse_large_table(rows: int, columns: int, remedy: str) -> None:
    if rows * columns > MAX_TABLE_CELLS:
        raise RobmodelsError(
            f"That table would have {rows:,} × {columns:,} cells, past the limit of "
            f"{MAX_TABLE_CELLS:,}. {remedy}"
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Chain:
    """A cell is a context and a next state that were seen together.

    Attributes
    ----------
    contexts
        The codes of the contexts that were seen, sorted.
    rows, states, counts
        For each cell: its position in ``contexts``, its next state's code and its count. Cells
        are sorted by row, then by state.
    """

    sizes: Ints
    template: Template
    contexts: Ints
    rows: Ints
    states: Ints
    counts: Ints

    @classmethod
    def count(cls, data: Transitions, template: Template) -> "Chain":
        sizes = data.sizes
        n_states = math.prod(sizes.tolist())
        n_contexts = math.prod(int(sizes[column]) for column, _ in template)
        if n_contexts * n_states <= MAX_TUPLES:
            both = (*template, *((at, 0) for at in range(len(sizes))))
            codes = data.context_codes(both)
            cells, counts = _distinct(codes, n_contexts * n_states)
            contexts, states = np.divmod(cells, n_states)
        else:  # one code for both could overflow, so number each first
            rows, contexts, _ = markov_chain.tally(data.context_codes(template), n_contexts)
            places, states, _ = markov_chain.tally(data.state_codes(), n_states)
            width = len(states)
            cells, counts = _distinct(rows * width + places, len(contexts) * width)
            contexts, states = contexts[cells // width], states[cells % width]
        order = np.lexsort((states, contexts))
        contexts, rows = np.unique(contexts[order], return_inverse=True)
        return cls(
            sizes=sizes,
            template=template,
            contexts=contexts,
            rows=rows,
            states=states[order],
            counts=counts[order],
        )

    @property
    def order(self) -> int:
        return order_of(self.template)

    @property
    def n_states(self) -> int:
        return math.prod(self.sizes.tolist())

    @property
    def n_contexts(self) -> int:
        return math.prod(int(self.sizes[column]) for column, _ in self.template)

    @property
    def n_unseen(self) -> int:
        return self.n_contexts - len(self.contexts)

    @cached_property
    def starts(self) -> Ints:
        """Where each row's cells begin, and where the last row's end."""
        return np.searchsorted(self.rows, np.arange(len(self.contexts) + 1))

    @cached_property
    def totals(self) -> Ints:
        """For each cell, how often its context was seen."""
        return np.add.reduceat(self.counts, self.starts[:-1])[self.rows]

    @property
    def probabilities(self) -> Floats:
        return self.counts / self.totals

    @property
    def loglik(self) -> float:
        return float(np.sum(self.counts * np.log(self.probabilities)))

    @property
    def distance(self) -> float:
        """Δ of (23): the largest distance of an entry of Q from 1 / n_states."""
        uniform = 1 / self.n_states
        has_zeros = len(self.counts) < len(self.contexts) * self.n_states
        return max(float(np.abs(self.probabilities - uniform).max()), uniform * has_zeros)

    def covariance(self) -> Floats:
        """Of ``probabilities``, for long series: each row is multinomial, apart from the others."""
        covariance = np.zeros((len(self.counts), len(self.counts)))
        probabilities = self.probabilities
        for first, last in pairwise(self.starts):
            q = probabilities[first:last]
            covariance[first:last, first:last] = (np.diag(q) - np.outer(q, q)) / self.totals[first]
        return covariance

    def history_contexts(self, order: int) -> Ints:
        """The context of each history of so many rows, coded with its oldest row weighing most."""
        codes = np.arange(self.n_states**order)
        contexts = np.zeros_like(codes)
        for column, lag in self.template:
            weight = self.n_states ** (lag - 1) * int(np.prod(self.sizes[column + 1 :]))
            contexts = contexts * self.sizes[column] + codes // weight % self.sizes[column]
        return contexts

    def rows_of(self, contexts: Ints) -> Ints:
        """Each context's position among those seen, or -1."""
        found = np.minimum(np.searchsorted(self.contexts, contexts), len(self.contexts) - 1)
        return np.where(self.contexts[found] == contexts, found, -1)

    def table(self, values: np.ndarray, unseen: float) -> np.ndarray:
        """One value for each cell, spread over every context × every next state."""
        refuse_large_table(self.n_contexts, self.n_states, "tidy() lists the transitions seen.")
        table = np.full((self.n_contexts, self.n_states), unseen, dtype=values.dtype)
        table[self.contexts] = 0
        table[self.contexts[self.rows], self.states] = values
        return table

    def matrix(self) -> Floats:
        """Q, in which the row of a context that was never seen is uniform."""
        return self.table(self.probabilities, 1 / self.n_states)

    def unseen(self) -> Bools:
        refuse_large_table(self.n_contexts, 1, "tidy() lists the contexts that were seen.")
        flags = np.ones(self.n_contexts, dtype=bool)
        flags[self.contexts] = False
        return flags

    def next_probabilities(self, rows: Ints) -> Floats:
        """Rows of Q, for positions from ``rows_of``."""
        remedy = "Use simulate(), or tidy() for the transitions seen."
        refuse_large_table(len(rows), self.n_states, remedy)
        distinct, positions = np.unique(rows, return_inverse=True)
        table = np.zeros((len(distinct), self.n_states))
        table[distinct < 0] = 1 / self.n_states
        wanted = np.isin(self.rows, distinct)
        places = np.searchsorted(distinct, self.rows[wanted])
        table[places, self.states[wanted]] = self.probabilities[wanted]
        return table[positions]

    def probabilities_of(self, rows: Ints, states: Ints) -> Floats:
        """Entries of Q, for positions from ``rows_of`` and next states."""
        seen, places = np.unique(np.concatenate([self.states, states]), return_inverse=True)
        cells = self.rows * len(seen) + places[: len(self.states)]
        wanted = rows * len(seen) + places[len(self.states) :]
        found = np.minimum(np.searchsorted(cells, wanted), len(cells) - 1)
        entries = np.where(cells[found] == wanted, self.probabilities[found], 0.0)
        return np.where(rows < 0, 1 / self.n_states, entries)

    def draw(self, symbols: Symbols, ends: Ints, rng: np.random.Generator) -> int:
        """Overwrites ``symbols`` at ``ends``; returns how many draws had an unseen context."""
        return markov_chain.draw_states(
            symbols,
            self.sizes,
            ends,
            *columns_and_lags(self.template),
            self.contexts,
            self.starts,
            self.states,
            np.append(0, np.cumsum(self.counts)),
            rng.random(len(ends)),
        )
