"""A hidden chain that has a transition matrix for each row (Filardo 1994).

``spans[t]`` counts the steps that lead to row t, and is 0 where a series starts. All the steps
through a gap take the matrix of the row that ends it.
"""

import numpy as np

from robmodels.native import chain_step
from robmodels.native.arrays import Floats, Ints
from robmodels.native.compiler import kernel


@kernel
def compound(matrices: Floats, spans: Ints) -> None:
    """Makes each matrix the whole move to its row; at a start, every row is its stationary law."""
    size = matrices.shape[1]
    for t in range(spans.size):
        if spans[t] == 0:
            shares = chain_step.stationary(matrices[t])
            for i in range(size):
                for j in range(size):
                    matrices[t, i, j] = shares[j]
        elif spans[t] > 1:
            power = chain_step.powers(matrices[t], spans[t : t + 1])
            for i in range(size):
                total = 0.0  # which rounding takes away from 1, over a long gap
                for j in range(size):
                    total += power[0, i, j]
                for j in range(size):
                    matrices[t, i, j] = power[0, i, j] / total


@kernel
def logit_scores(matrices: Floats, spans: Ints, joint: Floats) -> Floats:
    """The derivative of Σ joint · ln(whole move) in each logit of each row's single step."""
    size, scores = matrices.shape[1], np.empty(matrices.shape)
    for t in range(spans.size):
        if spans[t] == 1:
            for i in range(size):
                visits = 0.0
                for j in range(size):
                    visits += joint[t, i, j]
                for j in range(size):
                    scores[t, i, j] = joint[t, i, j] - visits * matrices[t, i, j]
            continue
        lengths, moves, first = np.ones(2, np.int64), np.zeros((2, size, size)), np.zeros(size)
        lengths[1] = max(spans[t], 1)
        for i in range(size):
            for j in range(size):
                if spans[t] == 0:
                    first[j] += joint[t, i, j]
                else:
                    moves[1, i, j] = joint[t, i, j]
        slopes = chain_step.score(matrices[t], lengths, moves, first)
        for i in range(size):
            for j in range(size):
                scores[t, i, j] = slopes[i, j]
    return scores
