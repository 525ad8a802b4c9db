"""Level, coverage and power of the default censored fit's tests and intervals.

    python benchmarks/calibration.py [clusters] [rows] [few] [serial] [--series 1000]

All of them take about an hour on two cores, or half of that with 500 series.
"""

import argparse
from typing import NamedTuple

import numpy as np
import pandas as pd
from support import header, repeat, row

import robmodels as rm

STEP = 25  # days; the mean distance between irregular visits
RESAMPLES = 199


class Design(NamedTuple):
    """y = 2 + x + e, under one limit. The errors have a spread of about 1."""

    n: int
    censored: float = 0.4
    errors: str = "normal"
    x: str = "random"  # or "trend", "site" (one value in each), or "rare" (three rows differ)
    phi: float | None = None  # None leaves ar(1) out of the formula
    irregular: bool = False
    sites: int = 1  # which then hold half of the variance
    unequal: bool = False  # the sites' sizes, by a factor of up to ten
    fanning: bool = False  # the SD is .3 + |x|
    falling_limit: bool = False
    rounded: bool = False
    slope: float = 1.0

    def __str__(self):
        usual = Design(0)
        said = {
            "n": "{} rows",
            "censored": "{:.0%} censored",
            "errors": "{} errors",
            "x": "{} regressor",
            "phi": "φ = {}",
            "sites": "{} sites",
            "slope": "slope {}",
        }
        pairs = zip(self._fields, self, usual, strict=True)
        return ", ".join(
            said.get(name, name.replace("_", " ")).format(value)
            for name, value, default in pairs
            if value != default
        )


def shaped(z, kind):
    """A rising function of normal scores, so that ``ar1`` keeps its meaning."""
    from scipy import special

    if kind == "t3":
        return special.stdtrit(3, special.ndtr(z)) / 1.2
    return np.expm1(0.8 * z) / 0.8 if kind == "skewed" else z


def draw(rng, design):
    n, shares = design.n, np.geomspace(1, 10 if design.unequal else 1, design.sites)
    site = np.searchsorted(np.cumsum(shares) / shares.sum(), (np.arange(n) + 0.5) / n)
    gaps = rng.integers(5, 46, n) if design.irregular else np.full(n, STEP)
    carry = (design.phi or 0.0) ** (gaps / STEP) * (np.diff(site, prepend=-1) == 0)
    z = rng.normal(size=n)
    for at in range(1, n):
        z[at] = carry[at] * z[at - 1] + np.sqrt(1 - carry[at] ** 2) * z[at]
    if design.sites > 1:
        z = (z + rng.normal(size=design.sites)[site]) / np.sqrt(2)
    day = np.cumsum(gaps)
    within = pd.Series(day).groupby(site).transform(lambda t: (t - t.mean()) / t.std())
    x = {
        "random": rng.normal(size=n),
        "trend": within.to_numpy(),
        "site": rng.normal(size=design.sites)[site],
        "rare": (np.arange(n) < 3).astype(float),
    }[design.x]
    y = 2 + design.slope * x + shaped(z, design.errors) * (0.3 + abs(x) if design.fanning else 1)
    limit = np.full(n, np.quantile(y, design.censored) if design.censored else -np.inf)
    if design.falling_limit:
        limit += np.where(np.arange(n) < n // 2, 0.5, -0.5)
    if design.rounded:
        y, limit = np.rint(y), np.rint(limit)
    columns = {"day": day, "site": site, "x": x, "y": np.maximum(y, limit)}
    return pd.DataFrame(columns | {"censored": y < limit})


def trial(rng, design, inference):
    """The slope's error and interval, and whether ar1 is covered; NaN if there is no fit."""
    formula, options = "Cen(y, censored) ~ x", {"inference": inference}
    if design.phi is not None:
        formula, options = f"{formula} + ar(1)", options | {"time": "day", "step": STEP}
    if design.sites > 1:
        options["groups"] = "site"
    try:
        fit = rm.CensoredRegression(formula, draw(rng, design), **options).fit()
        limits = fit.confint(n_resamples=RESAMPLES, rng=int(rng.integers(2**31)))
    except rm.RobmodelsError:
        return [np.nan] * 4
    low, high = limits.iloc[-1]
    covers = low <= design.phi <= high if design.phi is not None and design.sites == 1 else np.nan
    return [fit.coef["x"] - design.slope, *limits.loc["x"], covers]


def table(designs, series, n_jobs, inference):
    header("Design", "Fitted", "Level", "Power", "Width", "Coverage of `ar1`")
    for design in designs:
        found = np.array(repeat(trial, series, n_jobs, design, inference), dtype=float)
        errors, low, high, covers = found[~np.isnan(found[:, 0])].T
        level = np.mean((low > design.slope) | (high < design.slope))
        # Against the one fixed interval that covers 95%, and a slope 1.5 of its margins away.
        margin = np.quantile(np.abs(errors), 0.95)
        power = np.mean(low > design.slope - 1.5 * margin)
        width = np.median(high - low) / (2 * margin)
        of_ar1 = "" if np.isnan(covers).all() else f"{covers.mean():.1%}"
        row(design, len(errors), f"{level:.1%}", f"{power:.0%}", f"{width:.2f}", of_ar1)


PARTS = {
    "clusters": [
        Design(240, x="site", phi=0.5, sites=12),
        Design(240, x="site", phi=0.5, sites=12, irregular=True),
        Design(300, x="site", sites=30),
        Design(120, x="site", sites=6),
        Design(240, x="site", sites=12, unequal=True),
        Design(400, x="site", sites=40, unequal=True, errors="skewed", censored=0.75),
        Design(240, x="trend", phi=0.5, sites=12, errors="t3"),
        Design(240, sites=12, unequal=True, fanning=True, slope=0.0),
    ],
    "rows": [
        Design(30),
        Design(100),
        Design(100, censored=0.0, errors="t3"),
        Design(100, errors="skewed"),
        Design(60, censored=0.75),
        Design(150, censored=0.25, fanning=True, slope=0.0),
        Design(40, censored=0.25, fanning=True, slope=0.0),
        Design(30, x="trend", falling_limit=True, slope=0.0),
        Design(100, rounded=True, slope=0.3),
    ],
    "few": [
        Design(9, slope=0.0),
        Design(12, slope=0.0),
        Design(12, errors="skewed"),
        Design(19, censored=0.7, slope=0.0),
        Design(30, censored=0.75, errors="t3"),
        Design(60, x="rare", censored=0.1),
    ],
    "serial": [
        Design(60, x="trend", phi=0.6, slope=0.0),
        Design(40, x="trend", phi=0.3, slope=0.0),
        Design(60, x="trend", phi=0.6, slope=0.0, irregular=True),
        Design(12, x="trend", phi=0.3, slope=0.0, censored=0.2),
        Design(30, x="trend", phi=0.8, slope=0.0, censored=0.0),
        Design(100, x="trend", phi=0.0, slope=0.0, irregular=True),
        Design(100, x="trend", phi=0.8, slope=0.5, errors="t3", irregular=True),
        Design(100, phi=0.5, errors="skewed", irregular=True),
        Design(100, x="trend", phi=0.5, slope=0.0, censored=0.75),
    ],
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--series", type=int, default=1000)
    parser.add_argument("--inference", default="auto")
    parser.add_argument("--jobs", type=int, default=-1)
    arguments = parser.parse_args()
    for part in arguments.parts:
        print(f"\n## {part}")
        table(PARTS[part], arguments.series, arguments.jobs, arguments.inference)
