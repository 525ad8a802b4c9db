"""The paper's Theorem 1: whether some number of steps leads from every history to every other."""

from typing import NamedTuple

import numpy as np

from robmodels.native import markov_chain
from robmodels.timeseries.vmc.chain import MAX_TABLE_CELLS, Chain

MAX_HISTORIES = 2**22
MAX_MOVES = 2**27  # histories × next states


class Verdict(NamedTuple):
    ergodic: bool | None  # None if the chain is too large to check
    reason: str


def check_ergodicity(chain: Chain) -> Verdict:
    n_states = chain.n_states
    if len(chain.counts) == len(chain.contexts) * n_states:
        return Verdict(True, "every entry of Q is positive")
    if chain.n_unseen == 0 and len(np.unique(chain.states)) < n_states:
        return Verdict(False, "some state never follows any context")
    histories = n_states**chain.order
    if (
        histories > MAX_HISTORIES
        or histories * n_states > MAX_MOVES
        or chain.n_contexts * n_states > MAX_TABLE_CELLS
    ):
        return Verdict(None, f"Q has zeros, and {n_states:,}^{chain.order} histories are too many")
    contexts = chain.history_contexts(chain.order)
    period = markov_chain.period(chain.table(chain.counts > 0, True), contexts)
    if period == 0:
        return Verdict(False, "some histories cannot be reached from others")
    if period > 1:
        return Verdict(False, f"it has period {period}")
    return Verdict(True, "every history leads to every other, with no period")
