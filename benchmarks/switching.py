"""Tables 1 and 2 of Malugin's paper, and MSVARX's speed.

OMP_NUM_THREADS=1 python benchmarks/switching.py [tables] [speed]
"""

import sys

import numpy as np
import pandas as pd
from support import header, in_new_process, repeat, row, seconds

import robmodels as rm

SAMPLES = 300
B0 = np.array([[1.0, 2, 1], [2, 0, 3]])
CHANGES = {"B.1": [-0.5, 0, 0], "B.2": [-1, 1, 1], "B.3": [-1, 0, -1]}
EYE, MIXED = np.eye(2), np.array([[0.3, 0.2], [0.2, 0.3]])
LAGS = {"A.1": (MIXED, MIXED), "A.2": (0.6 * EYE,) * 2}
LAGS |= {"A.3": (0.6 * EYE, -0.6 * EYE), "A.4": (0.9 * EYE, -0.9 * EYE)}
# The published error rates with known parameters and with EM; Table 1 does not state its length.
PUBLISHED = {
    **{("B.1", n): (0.198, 0.294) for n in (100, 500)},
    **{("B.2", n): (0.097, 0.100) for n in (100, 500)},
    **{("B.3", n): (0.017, 0.020) for n in (100, 500)},
    ("A.1", 100): (0.0077, 0.0787),
    ("A.1", 200): (0.0074, 0.0128),
    ("A.2", 100): (0.0077, 0.0588),
    ("A.2", 200): (0.0074, 0.0082),
    ("A.3", 100): (0.0013, 0.0015),
    ("A.3", 200): (0.0012, 0.0013),
    ("A.4", 100): (0.0001, 0.0049),
    ("A.4", 200): (0.0002, 0.0002),
}


def drawn(rng, formula, regressors, responses, regimes=2, **parameters):
    """The true model, and data simulated from it."""
    blank = regressors.assign(**dict.fromkeys(responses, 0.0))
    truth = rm.MSVARX(formula, blank, regimes=regimes).with_parameters(**parameters)
    return truth, regressors.join(truth.simulate(rng=rng))


def error_rates(rng, case, n):
    lags = LAGS.get(case, (np.zeros((2, 0)),) * 2)
    B1 = B0 + np.array([[0, 0, 0], CHANGES.get(case, CHANGES["B.3"])])
    order = int(case in LAGS)
    formula = f"cbind(a, b) ~ 0 + z0 + z1 + z2 + ar({order})"
    truth, data = drawn(
        rng,
        formula,
        pd.DataFrame(rng.uniform(1, 10, (n + order, 3))).add_prefix("z"),
        "ab",
        beta=[np.c_[B0, lags[0]], np.c_[B1, lags[1]]],
        sigma=np.diag([1, 3]),
        transition=[[0.8, 0.2], [0.2, 0.8]],
    )
    regimes, rates = data["regime"][order:], []
    for switching in (None, ["z0", "z1", "z2", *["ar"] * (case in ("A.3", "A.4"))]):
        fit = rm.MSVARX(formula, data, switching=switching).fit()
        wrong = np.mean(fit.classify(rule="pointwise") != regimes)
        rates.append(min(wrong, 1 - wrong))  # the fit cannot know which regime is called 0
    return np.mean(truth.classify(data)[order:] != regimes), *rates


def tables():
    header("Case", "T", "Known: paper", "ours", "EM: paper", "ours", "ours, sharing what is equal")
    for (case, n), (known, em) in PUBLISHED.items():
        rates = np.array(repeat(error_rates, SAMPLES, -1, case, n))
        means, errors = rates.mean(axis=0), rates.std(axis=0) / np.sqrt(SAMPLES)
        ours = [f"{mean:.4f} ± {error:.4f}" for mean, error in zip(means, errors, strict=True)]
        row(case, n, known, ours[0], em, *ours[1:])


def large_fit(n):
    rng = np.random.default_rng(0)
    beta = [np.c_[np.full(3, level), 0.4 * np.eye(3)] for level in (-1, 0, 1.5)]
    formula, moves = "cbind(a, b, c) ~ ar(1)", 0.91 * np.eye(3) + 0.03
    parameters = {"beta": beta, "sigma": np.eye(3), "transition": moves}
    data = drawn(rng, formula, pd.DataFrame(index=range(n)), "abc", 3, **parameters)[1]
    rm.MSVARX(formula, data[:300], regimes=3).fit()
    return seconds(lambda: rm.MSVARX(formula, data, regimes=3).fit(), 1)


def speed():
    header("3 responses, 3 regimes, 1 lag", "Seconds", "Peak MB")
    for n in (100_000, 1_000_000):
        taken, peak = in_new_process(large_fit, n)
        row(f"{n:,} rows", f"{taken:.1f}", f"{peak:.0f}")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("tables", "speed"):
        {"tables": tables, "speed": speed}[part]()
