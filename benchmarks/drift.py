"""Times Drift, and repeats Table 1 of its paper.

Run: python benchmarks/drift.py [speed | table] [TRIALS]
Set OMP_NUM_THREADS=1 first: times are CPU seconds, which idle BLAS threads inflate.
"""

import sys
from functools import partial

import numpy as np
from scipy.linalg import solve_toeplitz
from support import header, peak_growth, row, seconds

import robmodels as rm

PRINTED = {
    0.6: (1.8292, 0.2356),
    0.7: (1.9692, 0.3270),
    0.8: (1.9930, 0.4392),
    0.9: (1.9984, 0.5867),
}


def path(rng, times, hurst, wiener=0.0):
    return {"t": times, "x": rm.simulate_fbm(times, hurst, drift=2, wiener_scale=wiener, rng=rng)}


def fit_with_errors(data, **options):
    result = rm.Drift("x ~ t", data, **options).fit()
    return result.coef["t"], result.se["t"]


def by_levinson(data, hurst):
    """The same estimate by SciPy's O(n²) solver, for unit steps."""
    lags, power = np.arange(len(data["t"]) - 1.0), 2 * hurst
    gamma = ((lags + 1) ** power - 2 * lags**power + np.abs(lags - 1) ** power) / 2
    weights = solve_toeplitz(gamma, np.ones(len(lags)))
    return weights @ np.diff(data["x"]) / weights.sum()


def speed():
    rng = np.random.default_rng(0)
    short, long, longest = (path(rng, np.arange(n + 1), 0.8) for n in (10**4, 10**5, 10**6))
    kept = np.delete(np.arange(10**5 + 1), rng.choice(np.arange(1, 10**5), 20, replace=False))
    jobs = [
        ("10,000 regular, H given", short, {"hurst": 0.8}),
        ("100,000 regular, H given", long, {"hurst": 0.8}),
        ("1,000,000 regular, H given", longest, {"hurst": 0.8}),
        ("100,000 with 20 missing, H given", path(rng, kept, 0.8), {"hurst": 0.8}),
        ("5,000 irregular, H given", path(rng, np.sort(rng.random(5000)), 0.8), {"hurst": 0.8}),
        ("10,000 regular, H estimated", short, {}),
        ("100,000 regular, H estimated", long, {}),
        ("1,000 irregular, H estimated", path(rng, np.sort(rng.random(1000)), 0.8), {}),
        (
            "10,000 regular, wiener+fbm, all estimated",
            path(rng, short["t"], 0.8, 1),
            {"noise": "wiener+fbm"},
        ),
    ]
    fit_with_errors(path(rng, np.arange(50), 0.8))
    header("Fit with its standard error", "Seconds", "Peak MB of NumPy arrays")
    for name, data, options in jobs:
        taken = seconds(partial(fit_with_errors, data, **options), 3 if data is short else 1)
        peak = peak_growth(partial(fit_with_errors, data, **options))
        row(name, f"{taken:.3f}", f"{peak:.0f}")
    answers = []
    theirs = seconds(lambda: answers.append(by_levinson(long, 0.8)), 1)
    ours = seconds(lambda: answers.append(fit_with_errors(long, hurst=0.8)[0]), 3)
    print(
        f"\n100,000 points, H given: SciPy's Levinson solver takes {theirs:.1f} s, which is "
        f"{theirs / ours:.0f} times ours. The estimates differ by {np.ptp(answers):.0e}."
    )


def table(trials="2000"):
    header("H", "T", "Printed theory", "Ours", "Simulated mean", "Simulated variance")
    rng = np.random.default_rng(0)
    for hurst, printed in PRINTED.items():
        for span, theory in zip((1, 10), printed, strict=True):
            times = np.linspace(0, span, 501)
            line = {"t": times, "x": 2 * times}
            fit = rm.Drift("x ~ t", line, noise="wiener+fbm", hurst=hurst, scale=1).fit()
            estimates = fit.weights.to_numpy() @ np.diff(fit.simulate(int(trials), rng=rng), axis=0)
            figures = (theory, fit.continuous_se**2, estimates.mean(), estimates.var(ddof=1))
            row(hurst, span, *(f"{figure:.4f}" for figure in figures))


if __name__ == "__main__":
    job, *arguments = sys.argv[1:] or ["speed"]
    {"speed": speed, "table": table}[job](*arguments)
