"""What is known of an autoregression's last values, when some are censored or missing."""

from typing import NamedTuple

import numpy as np

from robmodels.native.arrays import Floats
from robmodels.regression.errors import autoregression
from robmodels.regression.errors.innovations import NormalInnovations, PooledInnovations, stratified

_PARTICLES = 4_000
_LOOK_BACK = 400
_SPACING = 20  # between the stretches of one long path that start the particles


class History(NamedTuple):
    """One series in time order, with bounds on each value; they are equal where it was observed."""

    ticks: np.ndarray
    lower: Floats
    upper: Floats


def stationary_path(
    phi: Floats,
    innovations: NormalInnovations | PooledInnovations,
    size: int,
    rng: np.random.Generator,
) -> Floats:
    reach = autoregression.memory(phi)
    distances = np.append(reach, np.ones(size - 1, dtype=np.int64))
    return autoregression.simulate(
        phi, distances, reach, lambda count: innovations.quantile(stratified(count, rng))
    )


def last_states(
    history: History, phi: Floats, innovations: NormalInnovations | PooledInnovations
) -> Floats:
    """A sample of the state (x[T], ..., x[T-p+1]); one row if those values were all observed.

    A particle filter runs from the last p values that were observed in a row, before which
    nothing matters. Its draws are fixed, so a forecast repeats.
    """
    p = len(phi)
    span = min(autoregression.memory(phi), _LOOK_BACK) + p
    recent = history.ticks > history.ticks[-1] - span
    lower, upper = np.full(span, -np.inf), np.full(span, np.inf)
    places = history.ticks[recent] - history.ticks[-1] + span - 1
    lower[places], upper[places] = history.lower[recent], history.upper[recent]
    exact = lower == upper
    starts = np.flatnonzero(np.convolve(exact, np.ones(p), mode="valid") == p)
    rng = np.random.default_rng(0)
    if starts.size:
        first = starts[-1] + p
        states = lower[starts[-1] : first][::-1][None, :]
        if first == span:
            return states
        states = states.repeat(_PARTICLES, axis=0)
    else:
        first, path = places[0], stationary_path(phi, innovations, _PARTICLES * (p + _SPACING), rng)
        states = path.reshape(_PARTICLES, -1)[:, p - 1 :: -1]
    for at in range(first, span):
        means, shares = states @ phi, stratified(_PARTICLES, rng)
        log_weights = None
        if np.isinf(lower[at]) and np.isinf(upper[at]):
            drawn = innovations.quantile(shares)
        elif exact[at]:
            drawn = lower[at] - means
            log_weights = innovations.log_density(drawn)
        else:
            drawn, log_weights = innovations.between(lower[at] - means, upper[at] - means, shares)
        states = np.column_stack([means + drawn, states[:, :-1]])
        if log_weights is not None:
            cumulative = np.cumsum(np.exp(log_weights - log_weights.max()))
            states = states[np.searchsorted(cumulative, np.sort(shares) * cumulative[-1])]
    return states
