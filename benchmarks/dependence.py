"""Spatial signs and informational correlation: agreement with R, and the published tables.

Run: python benchmarks/dependence.py [agreement | variances | information] ...
"""

import sys

import numpy as np
import pandas as pd
from support import header, numbers, repeat, row, run_r

import robmodels as rm
from robmodels.multivariate.signs.estimator import SignEstimator, pairs
from robmodels.multivariate.signs.variables import Variables

DIMENSIONS = (2, 3, 5, 10, 50)
# Table 1 of the paper: for each law and estimator, those dimensions at n = 100 and then n = 1000.
PUBLISHED = {
    "normal": (
        [1.0] * 10,
        [1.9] * 5 + [2.0] * 5,
        [1.9, 1.6, 1.4, 1.2, 1.0, 2.0, 1.7, 1.4, 1.2, 1.0],
    ),
    "t10": (
        [1.3] * 8 + [1.4, 1.3],
        [2.0, 1.9, 1.9, 2.0, 1.9] + [2.0] * 5,
        [2.0, 1.7, 1.3, 1.2, 1.0, 2.0, 1.7, 1.4, 1.2, 1.0],
    ),
    "t5": (
        [2.0] + [2.1] * 4 + [2.6] * 5,
        [2.0, 2.0, 1.9, 2.0, 1.9, 2.1] + [2.0] * 4,
        [2.0, 1.7, 1.4, 1.2, 1.1, 2.1, 1.7, 1.4, 1.2, 1.0],
    ),
    "Laplace": (
        [1.6, 1.5, 1.3, 1.2, 1.1] * 2,
        [1.9] * 3 + [2.0] * 7,
        [1.9, 1.6, 1.4, 1.2, 1.1, 2.0, 1.7, 1.4, 1.2, 1.1],
    ),
}
# Every pair of a spherical law has the same variance, so more pairs need fewer runs.
RUNS = {2: 10_000, 3: 4_000, 5: 2_000, 10: 1_000, 50: 100}
# sscor for a pair, given the spatial median: a row if it is one, or else by Weiszfeld's steps.
SETTLED = """function(x) {
  z <- scale(x, FALSE, apply(x, 2, mad))
  centre <- colMeans(z) + 0.01
  for (step in 1:20000) {
    radii <- sqrt(colSums((t(z) - centre)^2))
    nearest <- z[which.min(radii), ]
    gaps <- sqrt(colSums((t(z) - nearest)^2))
    pull <- (t(z) - nearest)[, gaps > 0] %*% (1 / gaps[gaps > 0])
    if (sqrt(sum(pull^2)) <= sum(gaps == 0) + 1e-12) { centre <- nearest; break }
    move <- colSums(z / radii) / sum(1 / radii) - centre
    centre <- centre + move
    if (max(abs(move)) < 1e-14) break
  }
  sscor(z, standardized = FALSE, location = centre)[1, 2]
}"""


def spherical(rng, law, n, p):
    X = rng.normal(size=(n, p))
    if law == "Laplace":  # a density proportional to exp(−|x|/2)
        return X / np.linalg.norm(X, axis=1, keepdims=True) * rng.gamma(p, 2, (n, 1))
    return X if law == "normal" else X / np.sqrt(rng.chisquare(int(law[1:]), (n, 1)))


def agreement():
    rng, rules = np.random.default_rng(0), ("function(x) sscor(x)[1, 2]", SETTLED)
    header("Data", "Off by over 0.01", "Largest difference", "With R given the exact median")
    for n, step in ((30, 0), (200, 0), (1000, 0), (30, 0.5), (200, 0.5)):
        samples = rng.normal(size=(200, n, 2)) @ [[1, 0.6], [0, 0.8]]
        samples = np.round(samples / step) * step if step else samples
        ours = [rm.spatial_sign_test(*sample.T).estimate for sample in samples]
        data = pd.DataFrame(samples.reshape(-1, 2)).assign(s=np.repeat(range(200), n))
        calls = (f"sapply(lapply(split(d[1:2], d$s), as.matrix), {rule})" for rule in rules)
        peers = [run_r("sscor", call, "fit", data, repeats=1) for call in calls]
        name = f"{n:,} rows" + f", rounded to {step} SD" * bool(step)
        if peers[0] is None:
            row(name, "not run", "", "")
            continue
        usual, settled = (np.abs(ours - peer[1]) for peer in peers)
        row(name, f"{np.mean(usual > 0.01):.1%}", f"{usual.max():.1g}", f"{settled.max():.0e}")


def mean_squares(rng, law, n, p):
    data = Variables(("",) * p, np.ascontiguousarray(spherical(rng, law, n, p).T))
    estimates = [np.corrcoef(data.columns)[pairs(p)]]
    for method in ("pairwise", "multivariate"):
        estimates.append(SignEstimator(method, "mad", "spatial")(data).correlations)
    return n * np.mean(np.square(estimates), axis=1)


def variances():
    header("Law", "Estimator", "n = 100", "n = 1,000", "Farthest from the paper")
    for law, published in PUBLISHED.items():
        cells = [
            np.mean(repeat(mean_squares, RUNS[p], 1, law, n, p), axis=0)
            for n in (100, 1000)
            for p in DIMENSIONS
        ]
        names = ("Pearson", "pairwise", "multivariate")
        for name, ours, theirs in zip(names, np.transpose(cells), published, strict=True):
            gap = np.abs(ours - theirs).max()
            row(law, name, numbers(ours[:5], ".2f"), numbers(ours[5:], ".2f"), f"{gap:.2f}")


def coefficients(rng, n, bins, rho):
    x, noise = rng.normal(size=(2, n))
    y = rho * x + np.sqrt(1 - rho**2) * noise
    methods = ("icc", "micc_published", "micc")
    return [rm.informational_correlation(x, y, method=method, bins=bins) for method in methods]


def information_means():
    header("Rows", "Bins", "ρ = 0", "ρ = 0.5", "ρ = 0.9")
    for n, bins in ((100, 20), (1000, 20), (1000, 12), (10_000, 20), (100, 4), (10_000, 38)):
        means = (np.mean(repeat(coefficients, 1000, 1, n, bins, r), axis=0) for r in (0, 0.5, 0.9))
        row(f"{n:,}", bins, *map(numbers, means))


if __name__ == "__main__":
    parts = {"agreement": agreement, "variances": variances, "information": information_means}
    for name in sys.argv[1:] or parts:
        parts[name]()
