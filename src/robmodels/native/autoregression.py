"""Simulates an autoregression over a grid with gaps, or in continuous time."""

import numpy as np

from robmodels.native.arrays import Floats, Ints
from robmodels.native.compiler import kernel


@kernel
def run_autoregression(phi: Floats, innovations: Floats, steps: Ints, memory: int) -> Floats:
    """x[t] = Σ phi[j] x[t-1-j] + innovation, read after each run of ``steps[i]`` innovations.

    A run of ``memory`` steps starts afresh from zero, since by its end the past is forgotten.
    """
    path, state = np.empty(steps.size), np.empty(phi.size + 1)
    used = 0
    for i in range(steps.size):
        if i == 0 or steps[i] >= memory:
            for j in range(state.size):
                state[j] = 0.0
        for _ in range(steps[i]):
            value = innovations[used]
            used += 1
            for j in range(phi.size - 1, -1, -1):
                value += phi[j] * state[j]
                state[j + 1] = state[j]
            state[0] = value
        path[i] = state[0]
    return path


@kernel
def run_chain(carry: Floats, shocks: Floats) -> Floats:
    """x[t] = carry[t] x[t-1] + shocks[t], starting from zero."""
    path, value = np.empty(shocks.size), 0.0
    for t in range(shocks.size):
        path[t] = value = carry[t] * value + shocks[t]
    return path
