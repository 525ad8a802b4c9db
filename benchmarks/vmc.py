"""Reproduces the VMC paper's tables, measures its Δ on random DNA, and times it beside R.

Run: python benchmarks/vmc.py [tables | inference | speed], or with no argument for all.
Set OMP_NUM_THREADS=1 first: times are CPU seconds, which idle BLAS threads inflate.
"""

import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd
from support import header, peak_growth, repeat, row, seconds

import robmodels as rm
from robmodels.timeseries.vmc.chain import Chain

COLUMNS = list("abcd")
# The paper's (21), whose k = 1 is the oldest of four lags.
PAIRS = [(1, 1), (2, 2), (2, 4), (3, 1), (3, 2), (4, 3)]
TEMPLATE = [(COLUMNS[column - 1], 5 - k) for k, column in PAIRS]
TABLE_1 = {1: "65,280", 2: "16,711,680", 4: "1.095e12", 8: "4.704e21", 16: "8.677e40"}
TABLE_2 = {
    (1, 2): 1023,
    (2, 4): 4087,
    (4, 6): 16_331,
    (8, 8): 65_295,
    (16, 10): 261_139,
    (32, 16): 16_711_711,
}
TABLE_3 = {1: 0.001, 10: 0.341, 20: 0.609, 30: 0.762, 50: 0.914}  # by thousands of steps
TABLE_3 |= {60: 0.943, 80: 0.979, 100: 0.993, 120: 0.998, 150: 1.0}


def papers_design(rng, n):
    """A series, and its Q: uniform entries, with each row scaled to sum to one."""
    weights = rng.integers(1, 10**9, size=(64, 16))
    chain = Chain(
        sizes=np.full(4, 2),
        template=tuple((COLUMNS.index(column), lag) for column, lag in TEMPLATE),
        contexts=np.arange(64),
        rows=np.repeat(np.arange(64), 16),
        states=np.tile(np.arange(16), 64),
        counts=weights.ravel(),
    )
    symbols = rng.integers(2, size=(4, n), dtype=np.int32)
    chain.draw(symbols, np.arange(4, n), rng)
    data = pd.DataFrame(symbols.T.astype(np.int64), columns=COLUMNS)
    return data, weights / weights.sum(axis=1, keepdims=True)


def fit(data, **options):
    return rm.VMC("~ .", data, **options).fit()


def recovers(rng, n):
    return fit(papers_design(rng, n)[0], s=4, r=6).template == TEMPLATE


def squared_error(rng, n):
    data, Q = papers_design(rng, n)
    return np.square(fit(data, template=TEMPLATE).Q.to_numpy() - Q).sum()


def chooses_truth(rng, n):
    data = papers_design(rng, n)[0]
    ranges = {"s": range(2, 7), "r": range(1, 8)}
    return [fit(data, **ranges, penalty=p).template == TEMPLATE for p in ("standard", "published")]


def tables():
    bits = pd.DataFrame(np.random.default_rng(0).integers(2, size=(200, 8))).add_prefix("x")

    def parameters(s, r):
        return int(fit(bits, s=s, r=r).candidates["parameters"].item())

    header("Table 1: s", "Published", "Ours", "From")
    for s, published in TABLE_1.items():
        if 8 * s < 50:  # a full chain has no template to count, so take off its 2r − 1
            row(s, published, f"{parameters(s, 8 * s) - (16 * s - 1):,}", "a fit")
        else:
            row(s, published, f"{2 ** (8 * s) * 255:.3e}", "formula (3): too large to fit")
    header("Table 2: (s, r)", "Published", "Ours")
    for shape, published in TABLE_2.items():
        row(shape, f"{published:,}", f"{parameters(*shape):,}")
    header("Table 3: n", "Published", "Ours", "Runs")
    for thousands, published in TABLE_3.items():
        runs = 1000 if thousands <= 10 else 200
        share = np.mean(repeat(recovers, runs, 1, 1000 * thousands))
        row(f"{1000 * thousands:,}", f"{published:.3f}", f"{share:.3f}", runs)
    header("Figure 1: n", "Summed squared error of Q, 30 runs", "64 · 60 / n")
    for n in (100_000, 1_000_000):
        row(f"{n:,}", f"{np.mean(repeat(squared_error, 30, 1, n)):.5f}", f"{64 * 60 / n:.5f}")
    header("n", "True model in 20 runs: standard penalty", "Published penalty")
    for n in (20_000, 30_000, 100_000, 200_000):
        row(f"{n:,}", *np.sum(repeat(chooses_truth, 20, 1, n), axis=0))


def random_dna_distance(rng):
    return fit(rm.dna_triplets("".join(rng.choice(list("ACGT"), 3 * 5708))), s=3, r=7).distance


def inference():
    header("Independent rows", "Result")
    distances = np.array(repeat(random_dna_distance, 500, 1))
    found = f"mean {distances.mean():.3f}; {np.mean(distances >= 0.175):.1%} reach 0.175"
    row("Δ of VMC(3, 7) on 5,708 random triplets, 500 runs", found)


def speed():
    rng = np.random.default_rng(0)
    header("Search on 4 binary columns", "Rows", "Seconds", "Peak MB allocated")
    jobs = [
        ("Greedy VMC(4, 6)", {"s": 4, "r": 6}, (100_000, 1_000_000)),
        ("Greedy, s = 2..6, r = 1..7", {"s": range(2, 7), "r": range(1, 8)}, (1_000_000,)),
        ("Exhaustive VMC(4, 6)", {"s": 4, "r": 6, "search": "exhaustive"}, (100_000,)),
    ]
    for name, options, lengths in jobs:
        for n in lengths:
            job = partial(fit, papers_design(rng, n)[0], **options)
            taken = seconds(job, 3)
            peak = peak_growth(job)
            row(name, f"{n:,}", f"{taken:.3f}", f"{peak:.0f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", rm.DataWarning)
    everything = {"tables": tables, "inference": inference, "speed": speed}
    for name in sys.argv[1:] or everything:
        everything[name]()
