"""The algebra of a stationary AR(p), x[t] = Σ phi[j] x[t-1-j] + innovation."""

from collections.abc import Callable

import numpy as np

from robmodels.base.errors import NoEstimate
from robmodels.native.arrays import Floats, Ints
from robmodels.native.autoregression import run_autoregression

MIN_PAIRS = 3
MAX_PARTIAL = 0.999
MAX_MEMORY = 20_000
_FORGOTTEN = 1e-6
_DRAWS_AT_ONCE = 4_000_000


def from_partials(partials: Floats) -> tuple[Floats, Floats]:
    """The coefficients and the autocorrelations at lags 1 to p, by Durbin and Levinson.

    >>> phi, rho = from_partials(np.array([0.5, 0.2]))
    >>> phi.round(6).tolist(), rho.round(6).tolist()
    ([0.4, 0.2], [0.5, 0.4])
    """
    phi, rho, variance = np.zeros(0), np.zeros(0), 1.0
    for partial in partials:
        rho = np.append(rho, phi @ rho[::-1] + partial * variance)
        phi = np.append(phi - partial * phi[::-1], partial)
        variance *= 1 - partial**2
    return phi, rho


def jacobian(partials: Floats) -> Floats:
    """The coefficients' derivatives (rows) in the partials; exact, as each enters linearly."""
    base = from_partials(partials)[0]
    return np.array([from_partials(partials + unit)[0] - base for unit in np.eye(len(base))]).T


def partials_of_correlations(rho: Floats) -> Floats:
    """Partial autocorrelations, each held within ±MAX_PARTIAL."""
    partials, phi, variance = np.zeros(len(rho)), np.zeros(0), 1.0
    for lag in range(len(rho)):
        partial = (rho[lag] - phi @ rho[:lag][::-1]) / variance
        partials[lag] = partial = min(max(partial, -MAX_PARTIAL), MAX_PARTIAL)
        phi = np.append(phi - partial * phi[::-1], partial)
        variance *= 1 - partial**2
    return partials


def partials_of_coefficients(phi: Floats) -> Floats:
    """The inverse of ``from_partials``, for a stationary ``phi``."""
    partials = np.zeros(len(phi))
    for lag in reversed(range(len(phi))):
        partials[lag] = partial = phi[-1]
        phi = (phi[:-1] + partial * phi[:-1][::-1]) / (1 - partial**2)
    return partials


def innovation_share(phi: Floats) -> float:
    """The innovations' SD over the process's."""
    return float(np.sqrt(np.prod(1 - partials_of_coefficients(phi) ** 2)))


def companion(phi: Floats) -> Floats:
    """The matrix that moves the state (x[t], ..., x[t-p+1]) one step on."""
    matrix = np.eye(len(phi), k=-1)
    matrix[:1] = phi
    return matrix


def decay(phi: Floats) -> float:
    """The factor by which the past fades each step; under 1 if the process is stationary."""
    return float(np.abs(np.linalg.eigvals(companion(phi))).max(initial=0.0))


def memory(phi: Floats) -> int:
    """After this many steps the starting values no longer matter."""
    rate = min(max(decay(phi), _FORGOTTEN), 1 - 1e-12)
    return (
        1 if len(phi) == 0 else min(len(phi) + int(np.log(_FORGOTTEN) / np.log(rate)), MAX_MEMORY)
    )


def simulate(phi: Floats, distances: Ints, reach: int, draw: Callable[[int], Floats]) -> Floats:
    """A stationary path at rows ``distances`` apart. ``reach`` is ``memory(phi)``."""
    steps = np.minimum(distances, reach)
    if steps.sum() <= _DRAWS_AT_ONCE:
        return run_autoregression(phi, draw(int(steps.sum())), steps, reach)
    # Many series each need a run-in, so draw for a few of them at a time.
    fresh = np.flatnonzero(steps == reach)
    cuts = fresh[1:][np.diff(np.cumsum(steps)[fresh] // _DRAWS_AT_ONCE) > 0]
    pieces = np.split(steps, cuts)
    return np.concatenate([run_autoregression(phi, draw(int(s.sum())), s, reach) for s in pieces])


def exact_fit() -> NoEstimate:
    return NoEstimate(
        "the uncensored rows lie exactly on the fit, which leaves no errors to correlate",
        "Drop ar().",
    )


def too_few_neighbours(what: str) -> NoEstimate:
    return NoEstimate(
        f"too few {what}",
        "Check the step of time= (without it, rows left out are gaps), or lower the order of ar().",
    )
