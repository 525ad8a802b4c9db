"""Bias and growth of the censored fits on irregular visits and rounded values.

    python benchmarks/real_records.py [visits] [rounded] [rounded_visits] [growth]

All of them take about 10 minutes on two cores.
"""

import argparse
import time
import warnings
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri
from support import header, numbers, repeat, row

import robmodels as rm

STEP = 25  # days; the mean distance between visits
METHODS = ("gehan", "gaussian")


class Visits(NamedTuple):
    phi: float  # over STEP days
    nugget: float = 0.0
    repeats: float = 0.0  # the share of visits that fall on the day of the last
    rounding: float = 0.0


def errors(rng, gaps, design):
    """Unit variance. Written out here, so that it does not share the package's simulator."""
    carry, signal = design.phi ** (gaps / STEP), rng.normal(size=len(gaps))
    for at in range(1, len(gaps)):
        signal[at] = carry[at] * signal[at - 1] + np.sqrt(1 - carry[at] ** 2) * signal[at]
    noise = rng.normal(size=len(gaps))
    return np.sqrt(1 - design.nugget) * signal + np.sqrt(design.nugget) * noise


def visits(rng, n, design):
    """y = 2 + x + e at visits 5 to 45 days apart, with 40% under one limit."""
    gaps = rng.integers(5, 46, n) * (rng.random(n) >= design.repeats)
    x = rng.normal(size=n)
    y, limit = 2 + x + errors(rng, gaps, design), 2 + np.sqrt(2) * ndtri(0.4)
    if design.rounding:
        y, limit = (design.rounding * np.rint(v / design.rounding) for v in (y, limit))
    columns = {"day": np.cumsum(gaps), "x": x, "y": np.maximum(y, limit), "censored": y < limit}
    return pd.DataFrame(columns)


def fit_visits(data, design, method):
    options = {"time": "day", "step": STEP, "nugget": design.nugget > 0, "method": method}
    options["resolution"] = "auto" if design.rounding else None
    return rm.CensoredRegression("Cen(y, censored) ~ x + ar(1)", data, **options).fit()


def visit_errors(rng, design, method):
    fit = fit_visits(visits(rng, 500, design), design, method)
    return [*(fit.coef - [2, 1, design.phi]), fit.nugget - design.nugget]


def visit_table(designs, n_jobs):
    names = ("φ", "Nugget", "Repeats", "Rounding", "Method")
    header(*names, "Bias of β0, β1, φ, nugget")
    for design, method in product(designs, METHODS):
        bias = np.mean(repeat(visit_errors, 300, n_jobs, design, method), axis=0)
        shown = bias if design.nugget else bias[:-1]
        row(*design, method, numbers(shown, "+.3f"))


def irregular(n_jobs):
    plain = [Visits(phi) for phi in (0.0, 0.2, 0.5, 0.8)]
    visit_table([*plain, Visits(0.7, 0.3), Visits(0.7, 0.3, 0.15)], n_jobs)


def rounded_visits(n_jobs):
    visit_table(
        [Visits(0.5, rounding=0.5), Visits(0.5, rounding=1), Visits(0.8, rounding=1)], n_jobs
    )


def rounded_slope(rng, slope, method, resolution):
    """The estimate, and whether it is zero."""
    x = rng.normal(size=100)
    y = np.rint(np.exp(0.6 + slope * x + 0.5 * rng.normal(size=100)))
    data = {"x": x, "y": np.maximum(y, 2), "censored": y < 2}
    options = {"method": method, "resolution": resolution}
    fit = rm.CensoredRegression("Cen(log(y), censored) ~ x", data, **options).fit()
    return fit.coef["x"], abs(fit.coef["x"]) < 1e-8


def rounded(n_jobs):
    header("Slope", "Method", "`resolution=`", "Mean slope", "Exactly 0")
    for slope, method, resolution in product((0.15, 0.0, 0.5), METHODS, ("auto", None)):
        found = np.mean(repeat(rounded_slope, 1000, n_jobs, slope, method, resolution), axis=0)
        row(slope, method, resolution, f"{found[0]:.3f}", f"{found[1]:.0%}")


def growth(n_jobs):
    sizes = (1_000, 10_000, 100_000)
    header("Design", "Method", *(f"Seconds, n = {n:,}" for n in sizes), "Last ratio")
    designs = {"irregular": Visits(0.5), "nugget": Visits(0.7, 0.3)}
    for (name, design), method in product(
        (designs | {"rounded": Visits(0.5, rounding=1)}).items(), METHODS
    ):
        seconds = []
        for n in (200, *sizes):  # the first loads the kernels
            data, start = visits(np.random.default_rng(0), n, design), time.process_time()
            fit_visits(data, design, method)
            seconds.append(time.process_time() - start)
        row(name, method, *(f"{s:.2f}" for s in seconds[1:]), f"{seconds[-1] / seconds[-2]:.1f}")


PARTS = {
    "visits": irregular,
    "rounded": rounded,
    "rounded_visits": rounded_visits,
    "growth": growth,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--jobs", type=int, default=-1)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rm.RobmodelsWarning)
    for part in arguments.parts:
        print(f"\n## {part}")
        PARTS[part](arguments.jobs)
