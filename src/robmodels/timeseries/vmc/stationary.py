"""The law that a chain settles to: of its last s rows, and so of its contexts and states."""

from typing import Any

import numpy as np

from robmodels.base.errors import RobmodelsError
from robmodels.native.arrays import Floats
from robmodels.timeseries.vmc.chain import Chain

MAX_MOVES = 2**23  # histories × next states
_DENSE = 1_500  # histories; past this, a direct solve is slower than an iterative one
_TOLERANCE = 1e-13


def history_law(chain: Chain) -> Floats:
    """Over the histories of max(s, 1) rows, coded with the oldest row weighing most."""
    from scipy import sparse
    from scipy.sparse import csgraph

    n_states, order = chain.n_states, max(chain.order, 1)
    if n_states ** (order + 1) > MAX_MOVES:
        raise RobmodelsError(
            f"The stationary law is limited to {MAX_MOVES:,} histories × states, and this chain "
            f"has {n_states:,}^{order + 1}. Count the symbols of a long simulate(steps=)."
        )
    histories = n_states**order
    chances = sparse.coo_array(sparse.csr_array(chain.matrix())[chain.history_contexts(order)])
    sources = chances.row.astype(np.int64)
    targets = sources % (histories // n_states) * n_states + chances.col
    moves = sparse.csr_matrix((chances.data, (sources, targets)), (histories, histories))
    count, classes = csgraph.connected_components(moves, connection="strong")
    left = classes[sources][classes[sources] != classes[targets]]
    closed = np.setdiff1d(np.arange(count), left)
    if len(closed) > 1:
        raise RobmodelsError(
            f"There is no single stationary law: the chain stays in whichever of {len(closed):,} "
            "sets of histories it enters. Fit the series apart, or use fewer connections."
        )
    lasting, law = np.flatnonzero(classes == closed[0]), np.zeros(histories)
    law[lasting] = _balance(moves[lasting][:, lasting].T)
    return law


def _balance(flows: Any) -> Floats:
    """Solves (I − P' + u1')π = u for uniform u, whose only solution is stationary and sums to 1."""
    from scipy.sparse import linalg

    n = flows.shape[0]
    uniform = np.full(n, 1 / n)
    if n <= _DENSE:
        law = np.linalg.solve(np.eye(n) - flows.toarray() + 1 / n, uniform)
    else:
        system = linalg.LinearOperator((n, n), lambda x: x - flows @ x + x.sum() / n, dtype=float)
        law, _ = linalg.lgmres(system, uniform, uniform, rtol=0, atol=_TOLERANCE, maxiter=300)
        if np.abs(flows @ law - law).sum() > 1e-8:
            raise RobmodelsError(
                "The chain mixes too slowly for its stationary law to be found. Lower s."
            )
    law = np.maximum(law, 0)
    return law / law.sum()
