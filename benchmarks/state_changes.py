"""StateChanges: classification errors, detection of slope changes, and growth.

python benchmarks/state_changes.py [errors] [slopes] [speed] [--series N] [--jobs N]
"""

import numpy as np
from studies import run
from support import header, peak_growth, repeat, row, seconds

import robmodels as rm

KINDS = ("steady", "step", "slope", "outlier")


def simulate(rng, kind):
    """The paper's design: a nearly flat series with unit noise, and one event."""
    n, at = 100, int(rng.integers(30, 91))
    slope = rng.choice([0, 0.05], p=[0.9, 0.1]) + np.cumsum(rng.normal(0, 1e-4, n))
    z = rng.uniform(25, 50) + np.cumsum(slope + rng.normal(0, 0.01, n)) + rng.normal(size=n)
    if kind == "step":
        z[at:] += rng.uniform(5, 20)
    elif kind == "slope":
        z[at:] += rng.uniform(1, 5) * np.arange(n - at)
    elif kind == "outlier":
        z[at] += rng.uniform(4, 10)
    return z, at


def classification_trial(rng):
    kind, power = KINDS[rng.integers(4)], rng.choice([0.25, 0.5, 0.75, 1])
    z, at = simulate(rng, kind)
    data = {"y": (1 + power * z[: at + 2]) ** (1 / power)}
    truth, outcomes = "steady" if kind == "slope" else kind, []
    for method in ("rules", "posterior"):
        for options in (
            {"transform": "boxcox", "scale": "start"},
            {"transform": power, "scale": 1},
        ):
            fit = rm.StateChanges("y ~ 1", data, memory=2, method=method, **options).fit()
            alerts, states = fit.alerts.to_numpy(), fit.states.to_numpy()
            wrong = [alerts[at] != (truth != "steady"), states[at] != truth]
            outcomes.append([*wrong, (states[28:at] != "steady").sum(), at - 28])
    return outcomes


def errors(series, jobs):
    totals = np.sum(repeat(classification_trial, series, jobs), axis=0)
    header("Verdicts", "λ and scale", "Lag 0, %", "Lag 1, %", "Published", "False events, %")
    for at, (first, second, false, steady) in enumerate(totals):
        row(
            ("rules", "posterior")[at // 2],
            ("estimated", "known")[at % 2],
            f"{100 * first / series:.1f}",
            f"{100 * second / series:.1f}",
            ("2.1, 3.11", "", "5.35, 7.29", "")[at],
            f"{100 * false / steady:.2f}",
        )


def slope_trial(rng, kind, memory):
    z, at = simulate(rng, kind)
    fit = rm.StateChanges("y ~ 1", {"y": z}, scale=1, memory=memory).fit()
    found, chances = np.flatnonzero(fit.states == "slope"), fit.probabilities.to_numpy()
    window = sum(chances[at + offset, 5 - offset, 2] for offset in range(-2, 3))
    near = np.abs(found - at) <= 2
    return window > 0.5, near.any(), (~near).any() or (kind != "slope" and near.any())


def slopes(series, jobs):
    header("memory", "Declared at t + 5, %", "Dated within 2, %", "Other series with one, %")
    for memory in (1, 2, 3, 4):
        hits = np.mean(repeat(slope_trial, series // 8, jobs, "slope", memory), axis=0)
        others = [repeat(slope_trial, series // 24, jobs, k, memory) for k in KINDS if k != "slope"]
        false = np.mean(others, axis=(0, 1))[2]
        row(memory, f"{100 * hits[0]:.0f}", f"{100 * hits[1]:.0f}", f"{100 * false:.1f}")


def speed(series, jobs):
    header("Rows", "Fit, s", "Peak MB allocated", "A streamed value, µs")
    values = np.random.default_rng(1).normal(size=1000)
    for n in (10_000, 100_000):
        model = rm.StateChanges("y ~ 1", {"y": np.random.default_rng(0).normal(size=n)})
        taken = seconds(model.fit, 3)
        stream = model.fit().stream()
        peak = peak_growth(model.fit)
        each = 1e3 * seconds(lambda stream=stream: [stream.update(v) for v in values], 3)
        row(f"{n:,}", f"{taken:.2f}", f"{peak:.0f}", f"{each:.0f}")


if __name__ == "__main__":
    run(__doc__, 4000, errors, slopes, speed)
