"""The exact likelihood of a censored Gaussian AR(1), filtering each censored run by quadrature."""

import math
from functools import cache

import numpy as np

from robmodels.native.arrays import Floats, Ints
from robmodels.native.compiler import kernel
from robmodels.native.normal import LOG_ROOT_2PI

RULE_SIZES = (12, 16, 20, 24, 28, 32, 40, 48, 64, 80, 96, 128, 192, 256, 384)
_NEGLIGIBLE = 28.0  # a fall in log density past which nothing is integrated
_NODES_PER_WIDTH = 1.6
_SWEEPS = 200


@cache
def legendre_rules() -> tuple[Floats, Ints]:
    """The nodes and weights of every size, end to end, and where each rule starts."""
    from scipy.special import roots_legendre

    rules = np.hstack([np.array(roots_legendre(size)) for size in RULE_SIZES])
    return rules, np.cumsum([0, *RULE_SIZES])


@kernel
def grid_transitions(phi: float, distances: Ints) -> Floats:
    """Transitions for rows that lie whole steps apart, at unit innovation SD; slopes are in φ."""
    transitions = np.zeros((4, distances.size + 1))
    transitions[1, -1] = 1.0
    for t in range(distances.size):
        steps = float(distances[t])
        carry = phi if steps == 1 else phi**steps
        noise = (1 - carry**2) / (1 - phi * phi)
        by_phi = 1.0 if steps == 1 else steps * phi ** (steps - 1)
        transitions[0, t], transitions[1, t], transitions[2, t] = carry, noise, by_phi
        transitions[3, t] = 2 * (phi * noise - carry * by_phi) / (1 - phi * phi)
    return transitions


def ar1_likelihood(
    transitions: Floats,
    lower: Floats,
    upper: Floats,
    rules: Floats,
    rule_starts: Ints,
    means: Floats,
    loads: Floats,
) -> tuple[float, float, float]:
    """The log-likelihood, and its derivatives in the transitions' parameter and in log SD.

    Derivatives are the complete data's, averaged over the censored values (Fisher's identity).
    O(n + cM²) time for c censored rows with M nodes each; M grows as a carry nears ±1.

    Parameters
    ----------
    transitions : shape (4, n + 1)
        Row t, given the one before, has mean carry[t] times it and variance noise[t]. These two
        come first, then their slopes in one parameter. The last column is (0, 1, 0, 0).
    lower, upper
        Bounds on each error; equal where it was observed.
    rules, rule_starts
        Gauss–Legendre nodes and weights on (-1, 1), as rows; the rules lie end to end.
    means, loads
        Filled with each error's expectation, and the derivative in each row's regression mean.
    """
    carry, noise, n = transitions[0], transitions[1], lower.size
    moments = np.zeros(n), np.zeros(n)
    # The runs have kernels of their own, so that data without any do not wait for the compiler.
    has_runs = (lower < upper).any()
    np.minimum(np.maximum(lower, 0.0), upper, out=means)
    if has_runs:
        _move_to_modes(means, lower, upper, carry, noise)
    value = _log_density(means, carry, noise, loads)
    if has_runs:
        runs = lower, upper, carry, noise, loads, rules, rule_starts
        value = _add_runs(value, means, *runs, *moments)
    return value, *_slopes(transitions, means, *moments, loads)


@kernel
def _run_end(lower: Floats, upper: Floats, carry: Floats, start: int) -> int:
    stop = start + 1
    while stop < lower.size and lower[stop] < upper[stop] and carry[stop] != 0:
        stop += 1
    return stop


@kernel
def _move_to_modes(x: Floats, lower: Floats, upper: Floats, carry: Floats, noise: Floats) -> None:
    stop = 0
    for start in range(x.size):
        if start >= stop and lower[start] < upper[start]:
            stop = _run_end(lower, upper, carry, start)
            _move_to_mode(x, lower, upper, carry, noise, start, stop)


@kernel
def _log_density(x: Floats, carry: Floats, noise: Floats, loads: Floats) -> float:
    value = 0.0
    for t in range(x.size):
        innovation = x[t] - carry[t] * x[t - 1]
        value -= LOG_ROOT_2PI + (math.log(noise[t]) + innovation**2 / noise[t]) / 2
    _fill_loads(x, carry, noise, loads)
    return value


@kernel
def _add_runs(
    value: float,
    means: Floats,
    lower: Floats,
    upper: Floats,
    carry: Floats,
    noise: Floats,
    loads: Floats,
    rules: Floats,
    rule_starts: Ints,
    variances: Floats,
    covariances: Floats,
) -> float:
    """Adds each run's integral about its mode to ``value``, and fills in its moments."""
    stop = 0
    for start in range(means.size):
        if start >= stop and lower[start] < upper[start]:
            stop = _run_end(lower, upper, carry, start)
            nodes, weights, firsts = _place_nodes(
                means, lower, upper, carry, noise, loads, start, stop, rules, rule_starts
            )
            value += _smooth(
                nodes, weights, firsts, carry, noise, start, means, variances, covariances
            )
    return value


@kernel
def _slopes(
    transitions: Floats, means: Floats, variances: Floats, covariances: Floats, loads: Floats
) -> tuple[float, float]:
    n, carry, noise = means.size, transitions[0], transitions[1]
    by_parameter = by_scale = 0.0
    for t in range(n):
        a, v = carry[t], noise[t]
        innovation = means[t] - a * means[t - 1]
        square = innovation**2 + variances[t] - 2 * a * covariances[t] + a * a * variances[t - 1]
        product = innovation * means[t - 1] + covariances[t] - a * variances[t - 1]
        by_parameter += (product * transitions[2, t] + (square / v - 1) * transitions[3, t] / 2) / v
        by_scale += square / v - 1
    _fill_loads(means, carry, noise, loads)
    return by_parameter, by_scale


@kernel
def _fill_loads(x: Floats, carry: Floats, noise: Floats, loads: Floats) -> None:
    """The precision matrix times x."""
    for t in range(x.size):
        scaled = (x[t] - carry[t] * x[t - 1]) / noise[t]
        loads[t] = scaled
        if t:
            loads[t - 1] -= carry[t] * scaled


@kernel
def _move_to_mode(
    x: Floats, lower: Floats, upper: Floats, carry: Floats, noise: Floats, start: int, stop: int
) -> None:
    """Nearly the likeliest values of a run, by over-relaxed sweeps. It only centres the nodes."""
    relaxation = 2 / (1 + math.sin(math.pi / (stop - start + 1)))
    for _ in range(_SWEEPS):
        moved = 0.0
        for t in range(start, stop):
            pull = carry[t + 1] / noise[t + 1]
            following = x[t + 1] if t + 1 < x.size else 0.0
            best = (carry[t] * x[t - 1] / noise[t] + pull * following) / (
                1 / noise[t] + pull * carry[t + 1]
            )
            new = min(max(x[t] + min(relaxation, 1.8) * (best - x[t]), lower[t]), upper[t])
            moved = max(moved, abs(new - x[t]))
            x[t] = new
        if moved < 1e-4:
            break


@kernel
def _place_nodes(
    mode: Floats,
    lower: Floats,
    upper: Floats,
    carry: Floats,
    noise: Floats,
    loads: Floats,
    start: int,
    stop: int,
    rules: Floats,
    rule_starts: Ints,
) -> tuple[Floats, Floats, Ints]:
    """Nodes as distances from the mode, and weights that hold the density's linear part."""
    m = stop - start
    spreads, ahead = np.empty(m), 0.0  # each row's SD, given only the run's two neighbours
    for i in range(m):
        spreads[i] = ahead = noise[start + i] + carry[start + i] ** 2 * ahead
    behind = carry[stop] ** 2 / noise[stop]
    for i in range(m - 1, -1, -1):
        spreads[i] = 1 / math.sqrt(1 / spreads[i] + behind)
        behind = carry[start + i] ** 2 * behind / (1 + noise[start + i] * behind)
    lows, highs = np.empty(m), np.empty(m)
    chosen, firsts = np.empty(m, dtype=np.int64), np.zeros(m + 1, dtype=np.int64)
    for i in range(m):
        t = start + i
        # A limit far in the tail leaves only a thin, steep sliver beyond it.
        pressure = 0.7 * abs(loads[t]) * spreads[i]
        reach = spreads[i] * (math.sqrt(pressure**2 + 2 * _NEGLIGIBLE) - pressure)
        if mode[t] != lower[t] and mode[t] != upper[t]:
            reach = spreads[i] * math.sqrt(2 * _NEGLIGIBLE)
        lows[i], highs[i] = max(lower[t] - mode[t], -reach), min(upper[t] - mode[t], reach)
        sharpness = math.sqrt(1 / noise[t] + carry[t + 1] ** 2 / noise[t + 1])
        wanted = 6 + _NODES_PER_WIDTH * (highs[i] - lows[i]) * max(sharpness, 7 / reach)
        rule = 0
        while rule + 2 < rule_starts.size and rule_starts[rule + 1] - rule_starts[rule] < wanted:
            rule += 1
        chosen[i] = rule_starts[rule]
        firsts[i + 1] = firsts[i] + rule_starts[rule + 1] - rule_starts[rule]
    nodes, weights = np.empty(firsts[m]), np.empty(firsts[m])
    for i in range(m):
        half = (highs[i] - lows[i]) / 2
        # The transitions from the row before the run, and to the row after, involve one node.
        curvature = (1 / noise[start] if i == 0 else 0.0) + (
            carry[stop] ** 2 / noise[stop] if i == m - 1 else 0.0
        )
        for j in range(firsts[i + 1] - firsts[i]):
            u = lows[i] + half * (1 + rules[0, chosen[i] + j])
            nodes[firsts[i] + j] = u
            density = math.exp(-u * (loads[start + i] + curvature * u / 2))
            weights[firsts[i] + j] = half * rules[1, chosen[i] + j] * density
    return nodes, weights, firsts


@kernel
def _smooth(
    nodes: Floats,
    weights: Floats,
    firsts: Ints,
    carry: Floats,
    noise: Floats,
    start: int,
    means: Floats,
    variances: Floats,
    covariances: Floats,
) -> float:
    """The log of a run's integral, by a forward pass; a backward pass then fills its moments."""
    m = firsts.size - 1
    forward, backward = np.empty(nodes.size), np.ones(nodes.size)
    totals, log_integral = np.zeros(m), 0.0
    for i in range(m):
        a, steepness = carry[start + i], -0.5 / noise[start + i]
        for j in range(firsts[i], firsts[i + 1]):
            reached = 0.0 if i else 1.0
            for source in range(firsts[max(i - 1, 0)], firsts[i]):
                exponent = steepness * (nodes[j] - a * nodes[source]) ** 2
                if exponent > -2 * _NEGLIGIBLE:
                    reached += forward[source] * math.exp(exponent)
            forward[j] = weights[j] * reached
            totals[i] += forward[j]
        for j in range(firsts[i], firsts[i + 1]):
            forward[j] /= totals[i]
        log_integral += math.log(totals[i])
    later_shift = 0.0
    for i in range(m - 1, -1, -1):
        t = start + i
        a, steepness = carry[t + 1], -0.5 / noise[t + 1]
        shift = square = product = 0.0
        for j in range(firsts[i], firsts[i + 1]):
            if i + 1 < m:
                onward = tilted = 0.0
                for target in range(firsts[i + 1], firsts[i + 2]):
                    exponent = steepness * (nodes[target] - a * nodes[j]) ** 2
                    if exponent > -2 * _NEGLIGIBLE:
                        term = weights[target] * backward[target] * math.exp(exponent)
                        onward += term
                        tilted += term * nodes[target]
                backward[j] = onward / totals[i + 1]
                product += forward[j] * nodes[j] * tilted / totals[i + 1]
            shift += forward[j] * backward[j] * nodes[j]
            square += forward[j] * backward[j] * nodes[j] ** 2
        means[t] += shift
        variances[t] = square - shift * shift
        if i + 1 < m:
            covariances[t + 1] = product - shift * later_shift
        later_shift = shift
    return log_integral
