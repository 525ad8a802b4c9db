"""Bias and coverage of the censored and rank fits, and the uncensored rows of Datta's Table 1.

    python benchmarks/censored_accuracy.py [table1] [limits] [gehan] [partial] [joint]
                                           [gaussian] [rank]

All of them take about 45 minutes on two cores.
"""

import argparse
import warnings
from functools import cache, partial
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import toeplitz
from scipy.special import ndtri
from scipy.stats import rankdata
from support import ar_errors, header, numbers, repeat, row

import robmodels as rm

BETA = (2.0, 1.0)
PHI = {1: (0.5,), 2: (0.5, 0.2)}
RESAMPLES = 199


class Setting(NamedTuple):
    order: int = 1
    limits: str = "fixed"
    errors: str = "normal"
    gaps: bool = False
    regressor: str = "random"

    @property
    def truth(self):
        return np.array([*BETA, *PHI[self.order]])


def latent(rng, n, setting):
    size = n + 200
    shocks = rng.normal(size=size) if setting.errors == "normal" else rng.standard_t(3, size)
    z = rng.normal(0, 0.8, n) if setting.regressor == "random" else np.linspace(-1.4, 1.4, n)
    return z, BETA[0] + BETA[1] * z + ar_errors(0.5 * shocks, PHI[setting.order])


@cache
def limit_at_40_percent(setting):
    return np.quantile(latent(np.random.default_rng(0), 1_000_000, setting)[1], 0.4)


@cache
def score_coefficients(order, errors):
    """What gehan estimates: the AR coefficients of the errors' normal scores, by Yule-Walker."""
    z, y = latent(np.random.default_rng(0), 2_000_000, Setting(order, errors=errors))
    scores = ndtri(rankdata(y - BETA[1] * z) / (len(y) + 1))
    rho = [1, *(np.mean(scores[lag + 1 :] * scores[: -lag - 1]) for lag in range(order))]
    return np.linalg.solve(toeplitz(rho[:-1]), rho[1:])


def series(rng, n, setting):
    """n rows; with gaps, they are what is left after a fifth of the times are lost."""
    span = round(n / 0.8) if setting.gaps else n
    z, y = latent(rng, span, setting)
    fixed = limit_at_40_percent(setting)
    limit = {
        "none": np.full(span, -np.inf),
        "fixed": np.full(span, fixed),
        "spread": rng.normal(0.3, 3, span),  # about 30% censored, reaching every value
        "by period": fixed + np.array([0.5, -0.5, 0.2, -0.2])[4 * np.arange(span) // span],
        "paper": np.full(span, 1.2),
    }[setting.limits]
    if setting.limits == "paper":  # about 30% censored
        limit += 1 / (rng.exponential(size=span) + 3)
    table = {"t": np.arange(span), "z": z, "y": np.maximum(y, limit), "censored": y < limit}
    return pd.DataFrame(table | {"limit": limit}).iloc[np.sort(rng.permutation(span)[:n])]


def fit(data, setting, method="gehan", **options):
    formula = f"Cen(y, censored) ~ z + ar({setting.order})"
    options |= {"time": "t", "method": method, "inference": "model"}
    return rm.CensoredRegression(formula, data, **options).fit()


def error(rng, n, setting, method):
    """The estimates' errors, and whether the fit warned of narrow limits."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        estimates = fit(series(rng, n, setting), setting, method).coef
    return [*(estimates - setting.truth), any("narrow" in str(w.message) for w in caught)]


def nearest_limits(data):
    """The limit of the nearest censored row, capped at the row's own value."""
    shown = data["y"].where(data["censored"]).set_axis(data["t"]).dropna()
    return np.minimum(shown.reindex(data["t"], method="nearest").to_numpy(), data["y"])


def covers(rng, setting, method="gehan", unknown_limits="drawn"):
    data = series(rng, 200, setting)
    left = {"drawn": None, "nearest": nearest_limits(data), "known": "limit"}[unknown_limits]
    try:
        result = fit(data, setting, method, left=left)
        lower, upper = result.confint(n_resamples=RESAMPLES, rng=rng).to_numpy().T
    except rm.RobmodelsError:  # no interval counts as a miss
        return np.zeros(len(setting.truth), dtype=bool)
    return (lower <= setting.truth) & (setting.truth <= upper)


def table1(n_jobs):
    header("n", "Method", "Bias of β0, β1, φ", "SD of β0, β1, φ")
    for n, method in product((50, 200, 500), ("partial", "joint")):
        errors = np.array(repeat(error, 2000, n_jobs, n, Setting(limits="none"), method))[:, :-1]
        row(n, method, numbers(errors.mean(axis=0), "+.3f"), numbers(errors.std(axis=0)))
    header("The paper's limits, n = 500", "Bias of β0, β1, φ")
    for method in ("partial", "joint", "gehan"):
        errors = np.array(repeat(error, 1000, n_jobs, 500, Setting(limits="paper"), method))
        row(method, numbers(errors[:, :-1].mean(axis=0), "+.3f"))


def limits(n_jobs):
    rules = ("drawn", "nearest", "known")
    header("Limits", "Regressor", *rules)
    for kind, regressor in product(("spread", "by period"), ("random", "time")):
        setting = Setting(limits=kind, regressor=regressor)
        shares = (np.mean(repeat(covers, 500, n_jobs, setting, "gehan", r), axis=0) for r in rules)
        row(kind, regressor, *map(numbers, shares))


def grid(method, n_jobs):
    """Bias is against the coefficients that generated the data."""
    for order in PHI if method == "gehan" else ():
        print(f"Normal scores of t3 AR({order}): {numbers(score_coefficients(order, 't3'))}")
    header("Limits", "AR", "Errors", "Gaps", "Bias, n = 500", "Warned")
    for kind, order, law, gaps in product(("fixed", "spread"), PHI, ("normal", "t3"), (0, 1)):
        setting = Setting(order, kind, law, bool(gaps))
        *bias, warned = np.mean(repeat(error, 1000, n_jobs, 500, setting, method), axis=0)
        cells = numbers(bias, "+.3f"), f"{warned:.0%}"
        row(kind, order, law, "yes" if gaps else "no", *cells)


def gaussian(n_jobs):
    header("AR", "Errors", "Bias, n = 500")
    for order, law in product(PHI, ("normal", "t3")):
        setting, count = Setting(order, errors=law, gaps=True), 1000 if order == 1 else 250
        bias = np.mean(repeat(error, count, n_jobs, 500, setting, "gaussian"), axis=0)[:-1]
        row(order, law, numbers(bias, "+.3f"))


PARTS = {"table1": table1, "limits": limits, "gaussian": gaussian}
PARTS |= {method: partial(grid, method) for method in ("gehan", "partial", "joint")}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--jobs", type=int, default=-1)
    arguments = parser.parse_args()
    for part in arguments.parts:
        print(f"\n## {part}")
        PARTS[part](arguments.jobs)
