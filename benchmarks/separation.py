"""Repeats the source-separation study of Matilainen and others (2017).

Run: python benchmarks/separation.py [ranking | convergence] [TRIALS]
"""

import sys

import numpy as np
import pandas as pd
from support import header, repeat, row

import robmodels as rm

SETTINGS = {
    "GARCH": [(rm.simulate_garch, p) for p in ((0.05, 0.9), (0.1, 0.7), (0.1, 0.8), (0.2, 0.5))],
    "SV": [(rm.simulate_sv, p) for p in ((0.8, 0.1), (0.9, 0.2), (0.9, 0.3), (0.95, 0.4))],
}
SETTINGS["both"] = SETTINGS["GARCH"] + SETTINGS["SV"]
FIXED_POINT = ("vsobi", "fixna2", "fixna", "fastica2", "fastica")
STUDIED = [(method, G) for method in FIXED_POINT for G in ("lcosh", "pow")]
STUDIED += [("gjade", None), ("gfobi", None), ("sobi", None)]


def mixed(rng, setting, n):
    """A table of mixtures, and the matrix that mixed them."""
    sources = np.array([simulate(n, *given, rng=rng) for simulate, given in SETTINGS[setting]])
    mixing = rng.normal(size=(len(sources), len(sources)))
    mixtures = mixing @ (sources / sources.std(axis=1, keepdims=True))
    return pd.DataFrame(mixtures.T).add_prefix("x"), mixing


def fit(data, method="vsobi", nonlinearity=None, **settings):
    model = rm.SourceSeparation("~ .", data, method=method, nonlinearity=nonlinearity)
    return model.fit(**settings)


def errors(rng, setting, n):
    """The paper's T (p − 1) D² for each method, and whether it converged."""
    data, mixing = mixed(rng, setting, n)
    fits = [fit(data, *choice) for choice in STUDIED]
    return [(3 * n * rm.md_index(one.unmixing, mixing) ** 2, one.converged) for one in fits]


def ranking(trials="100"):
    columns = [(setting, n) for setting in ("GARCH", "SV") for n in (400, 1600, 6400)]
    results = np.array([repeat(errors, int(trials), 1, *column) for column in columns])
    header("Method", *(f"{setting}, {n:,}" for setting, n in columns), "Converged")
    for at, (method, G) in enumerate(STUDIED):
        losses, converged = results[:, :, at].transpose(2, 0, 1)
        margins = losses.std(axis=1) / np.sqrt(losses.shape[1])
        cells = (f"{a:.0f} ± {b:.0f}" for a, b in zip(losses.mean(axis=1), margins, strict=True))
        row(f"{method} {G or ''}".strip(), *cells, f"{converged.mean():.1%}")


def converges(rng, setting, n):
    data, _ = mixed(rng, setting, n)
    return [fit(data, "vsobi", G, n_starts=1).converged for G in ("lcosh", "pow")]


def convergence(trials="500"):
    header("Setting", "Rows", "vSOBI, lcosh", "vSOBI, pow")
    for setting in ("GARCH", "SV"):
        for n in (100, 200):
            shares = np.mean(repeat(converges, int(trials), 1, setting, n), axis=0)
            row(setting, n, *(f"{share:.1%}" for share in shares))


if __name__ == "__main__":
    job, *arguments = sys.argv[1:] or ["ranking"]
    jobs = (ranking, convergence)
    {one.__name__: one for one in jobs}[job](*arguments)
