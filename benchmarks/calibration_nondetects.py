"""Level and coverage of the defaults of trend_test, censored_test and CensoredSample.

These are parts of benchmarks/calibration.py.

All parts take about ten minutes of processor time.
"""

import warnings
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special
from support import header, repeat, row

import robmodels as rm

RESPONSE = "Cen(y, censored)"
RESAMPLES = 199
OTHER_LIMITS = ("t", "chebyshev")
STEP = 30  # days; the mean distance between visits


def reported(z, limits, step=None):
    """exp(z) as a lab reports it, under limits that are given on the scale of z."""
    y, limits = np.exp(z), np.exp(limits)
    if step:
        y, limits = np.rint(y / step) * step, np.maximum(np.rint(limits / step), 1) * step
    return pd.DataFrame({"y": np.maximum(y, limits), "censored": y < limits})


def fading(rng, days, phi):
    """Standard normal values with the correlation ``phi`` at a distance of STEP days."""
    z, carry = rng.normal(size=len(days)), phi ** (np.diff(days, prepend=0) / STEP)
    for at in range(1, len(z) if phi else 0):
        z[at] = carry[at] * z[at - 1] + np.sqrt(1 - carry[at] ** 2) * z[at]
    return z


def with_warning(call):
    """The call's answer, and whether it warned."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", rm.RobmodelsWarning)
        return call(), bool(caught)


def shares(trial, series, n_jobs, design):
    """How many series had an answer, and the mean of each of their outcomes."""
    found = [one for one in repeat(partial(_attempt, trial), series, n_jobs, design) if one]
    return len(found), *(f"{share:.1%}" for share in np.mean(found, axis=0))


def _attempt(trial, rng, design):
    try:
        return trial(rng, design)
    except rm.RobmodelsError:  # such as a sample with no detects
        return None


class Trend(NamedTuple):
    """Lognormal values with σ = 1 on irregular dates. Limits are normal scores, in turn."""

    title: str
    n: int
    limits: tuple = (-0.25,)
    mixed: bool = False  # the limits come at random, not in turn
    rise: float = 0.0  # over the whole series
    step: float | None = None
    phi: float = 0.0
    noise: float = 0.0  # the share of the variance that is independent
    wave: float = 0.0
    season: str | None = None


def draw_trend(rng, design):
    """The table, and the true slope per year."""
    n, days = design.n, np.cumsum(rng.integers(5, 2 * STEP - 4, design.n))
    z = np.sqrt(1 - design.noise) * fading(rng, days, design.phi)
    z += np.sqrt(design.noise) * rng.normal(size=n) + design.wave * np.sin(days / 58.13)
    slope = design.rise / (n * STEP)
    turns = rng.permutation(n) if design.mixed else np.arange(n)
    limits = np.take(design.limits, turns * len(design.limits) // n)
    table = reported(z + slope * (days - n * STEP / 2), limits, design.step)
    return table.assign(date=np.datetime64("2000-01-01") + days), slope * 365.25


def trend(table, **options):
    return with_warning(lambda: rm.trend_test(f"log({RESPONSE}) ~ date", table, **options))


def misses(test, slope):
    """With no trend this is the p-value's verdict; otherwise the interval's."""
    return test.p_value < 0.05 if slope == 0 else not test.conf_int[0] <= slope <= test.conf_int[1]


def independent_trial(rng, design):
    table, slope = draw_trend(rng, design)
    test, warned = trend(table, season=design.season)
    return misses(test, slope), warned


def serial_trial(rng, design):
    table, slope = draw_trend(rng, design)
    plain, warned = trend(table, season=design.season)
    allowed, _ = trend(table, season=design.season, autocorrelation=True)
    return misses(allowed, slope), misses(plain, slope), warned, misses(plain, slope) and not warned


def both_censored_trial(rng, design):
    """Each row's dilution multiplies both of its limits, if they are ``mixed``."""
    limits = rng.choice(design.limits, (2, design.n))
    x, y = (reported(rng.normal(size=design.n), limits[at * (not design.mixed)]) for at in (0, 1))
    table = y.assign(x=x["y"], low=x["censored"])
    test, warned = with_warning(lambda: rm.trend_test(f"{RESPONSE} ~ Cen(x, low)", table))
    return test.p_value < 0.05, warned


TRENDS = [
    Trend("10 rows, 40% censored", 10),
    Trend("20 rows, 70% censored", 20, (0.52,)),
    Trend("100 rows, 90% censored", 100, (1.28,)),
    Trend("40 rows, three limits at random", 40, (-0.8, 0.3, 1.2), mixed=True),
    Trend("30 rows, the limit falls from 85% to 15%", 30, (1, 0, -1)),
    Trend("200 rows, the limit falls from 93% to 15%", 200, (1.5, 0.5, -1)),
    Trend("30 rows, a rise of 2σ, a falling limit", 30, (0.5, -0.5), rise=2),
    Trend("60 rows, a fall of 4σ, 60% censored", 60, (0.4,), rise=-4),
    Trend("60 rows, rounded to the median", 60, (0,), step=1),
    Trend("100 rows, rounded to the median, a rise of 0.7σ", 100, (0,), rise=0.7, step=1),
    Trend("100 rows, rounded, a rise of 2σ, a falling limit", 100, (0.7, -1), rise=2, step=0.5),
    Trend("24 rows, 4 seasons", 24, wave=1, season="quarter(date)"),
    Trend("72 rows, 12 seasons, a falling limit", 72, (1, -1), wave=1, season="month(date)"),
    Trend("72 rows, 12 seasons, a rise of 2σ", 72, rise=2, wave=1, season="month(date)"),
]
BOTH_CENSORED = [
    Trend("20 rows, both variables 40% censored", 20),
    Trend("60 rows, both censored at the same two limits", 60, (-0.5, 0.7), mixed=True),
]
SERIAL = [
    Trend("60 rows, φ = 0", 60),
    Trend("20 rows, φ = .3", 20, phi=0.3),
    Trend("40 rows, φ = .3", 40, phi=0.3),
    Trend("60 rows, φ = .6", 60, phi=0.6),
    Trend("60 rows, φ = .6, a rise of 2σ", 60, phi=0.6, rise=2),
    Trend("30 rows, φ = .8", 30, phi=0.8),
    Trend("150 rows, φ = .8, rounded", 150, phi=0.8, step=0.5),
    Trend("100 rows, φ = .5, 75% censored", 100, (0.67,), phi=0.5),
    Trend("100 rows, φ = .6, a falling limit", 100, (1, 0, -1), phi=0.6),
    Trend("150 rows, φ = .9 in half of the variance", 150, phi=0.9, noise=0.5),
    Trend("120 rows, φ = .6, 12 seasons", 120, phi=0.6, wave=1, season="month(date)"),
]


def trends(series, n_jobs):
    header("Series", "Tested", "Level", "Warned")
    for designs, trial in ((TRENDS, independent_trial), (BOTH_CENSORED, both_censored_trial)):
        for design in designs:
            row(design.title, *shares(trial, series, n_jobs, design))


def serial_trends(series, n_jobs):
    header("Series", "Tested", "Level with the option", "Without", "Warned", "Wrong and unwarned")
    for design in SERIAL:
        row(design.title, *shares(serial_trial, series, n_jobs, design))


class Groups(NamedTuple):
    """Groups of one lognormal law. Each has a size and a limit, as a normal score."""

    title: str
    sizes: tuple
    limits: tuple
    step: float | None = None
    correlation: float | None = None  # within pairs


def groups_trial(rng, design):
    codes = np.repeat(np.arange(len(design.sizes)), design.sizes)
    z, options = rng.normal(size=len(codes)), [{"method": m} for m in ("peto", "logrank", "gehan")]
    pair = np.arange(len(codes)) % design.sizes[0]
    if (shared := design.correlation) is not None:
        z = np.sqrt(1 - shared) * z + np.sqrt(shared) * rng.normal(size=len(z))[pair]
        options = [{"paired": "pair"}]
    table = reported(z, np.take(design.limits, codes), design.step).assign(g=codes, pair=pair)
    tests = [rm.censored_test(f"{RESPONSE} ~ g", table, **option) for option in options]
    return [test.p_value < 0.05 for test in tests]


GROUPS = [
    Groups("6 and 6 rows, 30% censored", (6, 6), (-0.5, -0.5)),
    Groups("5 and 40 rows, 50% censored", (5, 40), (0, 0)),
    Groups("20 and 20 rows, 80% censored", (20, 20), (0.84, 0.84)),
    Groups("10 and 10 rows, 15% and 60% censored", (10, 10), (-1, 0.25)),
    Groups("8 and 30 rows, 70% and 15% censored", (8, 30), (0.5, -1)),
    Groups("8 and 30 rows, 15% and 70% censored", (8, 30), (-1, 0.5)),
    Groups("Four groups of 8, four limits", (8, 8, 8, 8), (-1, -0.5, 0, 0.5)),
    Groups("Three groups of 30, rounded, three limits", (30, 30, 30), (-0.7, 0, 0.4), step=0.5),
    Groups("15 and 150 rows, 30% censored", (15, 150), (-0.5, -0.5)),
]
PAIRS = [
    Groups("12 pairs, 30% censored", (12, 12), (-0.5, -0.5), correlation=0.6),
    Groups("30 pairs, 70% censored", (30, 30), (0.52, 0.52), correlation=0.6),
    Groups("30 pairs, 15% and 60% censored", (30, 30), (-1, 0.25), correlation=0.6),
    Groups("200 pairs, 15% and 60% censored", (200, 200), (-1, 0.25), correlation=0.6),
    Groups("40 pairs, rounded", (40, 40), (-0.7, -0.7), step=0.5, correlation=0.8),
]


def groups(series, n_jobs):
    header("Groups", "Tested", "Peto–Peto", "Log-rank", "Gehan")
    for design in GROUPS:
        row(design.title, *shares(groups_trial, series, n_jobs, design))
    header("Pairs", "Tested", "Prentice–Wilcoxon")
    for design in PAIRS:
        row(design.title, *shares(groups_trial, series, n_jobs, design))


class Sample(NamedTuple):
    """Lognormal values. Each row has one of the limits, which are normal scores."""

    title: str
    n: int
    sigma: float = 1.0
    limits: tuple = (-0.52,)
    method: str = "km"
    is_exponential: bool = False


def sample_trial(rng, design):
    sigma, limits = design.sigma, rng.choice(design.limits, design.n)
    scores, mean = rng.normal(size=design.n), np.exp(sigma**2 / 2)
    table = reported(sigma * scores, sigma * limits)
    truth = np.array([mean, mean * np.sqrt(np.expm1(sigma**2)), 1])
    if design.is_exponential:
        table = reported(*(np.log(-special.log_ndtr(-z)) for z in (scores, limits)))
        mean, truth = 1, np.array([1, 1, np.log(2)])
    fit = rm.CensoredSample(f"{RESPONSE} ~ 1", table, method=design.method).fit()
    draws = {"n_resamples": RESAMPLES, "rng": int(rng.integers(2**31))}
    upper, warned = with_warning(lambda: fit.upper_limit(**draws))
    low, high = fit.confint(**draws).to_numpy().T
    others = [fit.upper_limit(method=method, **draws) >= mean for method in OTHER_LIMITS]
    return upper >= mean, warned, *others, *((low <= truth) & (truth <= high))


def new_values_trial(rng, design):
    limits = rng.choice(design.limits, design.n)
    table, found = reported(rng.normal(size=design.n), limits), []
    for method, limit in (("km", "auto"), ("mle", "auto"), ("mle", "envstats")):
        fit = rm.CensoredSample(f"{RESPONSE} ~ 1", table, method=method).fit()
        found.append(special.ndtr(np.log(fit.tolerance_limit(method=limit))) >= 0.9)
        found.append(special.ndtr(np.log(fit.prediction_limit(method=limit))))
    return found


SAMPLES = [
    Sample("30 rows, 30% censored", 30),
    Sample("30 rows, three limits, 55% censored", 30, limits=(-0.5, 0.1, 0.8)),
    Sample("12 rows, 30% censored", 12),
    Sample("100 rows, 70% censored", 100, limits=(0.52,)),
    Sample("30 rows, σ = .5", 30, 0.5),
    Sample("30 rows, σ = 2", 30, 2.0),
    Sample("30 rows, exponential", 30, is_exponential=True),
    Sample("ROS, 30 rows, 30% censored", 30, method="ros"),
    Sample("Likelihood, 30 rows, 30% censored", 30, method="mle"),
    Sample("Likelihood, 15 rows, σ = 2, 50% censored", 15, 2.0, (0,), "mle"),
]
NEW_VALUES = [
    Sample("30 rows, 30% censored", 30),
    Sample("30 rows, 70% censored", 30, limits=(0.52,)),
    Sample("60 rows, three limits, 55% censored", 60, limits=(-0.5, 0.1, 0.8)),
]


def samples(series, n_jobs):
    header(
        "Sample", "Fitted", "Upper limit", "Warned", "By t", "By Chebyshev", "Mean", "SD", "Median"
    )
    for design in SAMPLES:
        row(design.title, *shares(sample_trial, series, n_jobs, design))


def new_values(series, n_jobs):
    methods = ("Kaplan–Meier", "Lognormal", "EnvStats")
    kinds = [f"{method}: {kind}" for method in methods for kind in ("tolerance", "prediction")]
    header("Sample", "Fitted", *kinds)
    for design in NEW_VALUES:
        row(design.title, *shares(new_values_trial, series, n_jobs, design))


ANALYTES = ("N.organic", "Ammonia", "Kjeldahl", "Total.P", "Copper", "Iron")
SETTINGS = {
    "None": {},
    "`season=` by quarter, `autocorrelation=True`": {
        "season": "quarter(date)",
        "autocorrelation": True,
    },
}


def network_series(path):
    """Those of 20 or more values."""
    wide, found = pd.read_csv(path, parse_dates=["DATES"]), []
    for name in ANALYTES:
        columns = {
            "date": wide["DATES"],
            "y": wide[f"P{name}"],
            "censored": wide[f"R{name}"] == "<",
        }
        long = pd.DataFrame(columns).dropna()
        found += [one for _, one in long.groupby(wide["STAID"]) if len(one) >= 20]
    return found


def null_like(rng, real, phi):
    """Values without a trend on the real dates, under the limits in force on those dates.

    They are the series' own, rounding included: shuffled, or else ordered as an autoregression.
    """
    limits = real["y"].where(real["censored"]).ffill().fillna(0).to_numpy()
    values = np.sort(real["y"].mask(real["censored"], 0))
    days = real["date"].to_numpy().astype("datetime64[D]").astype(float)
    y = values[np.argsort(np.argsort(fading(rng, days - days[0] + 1e6, phi)))]
    return real.assign(y=np.maximum(y, limits), censored=(y < limits) | (y == 0) & (limits > 0))


def network_trial(rng, design):
    tables, phi, options = design
    table = null_like(rng, tables[rng.integers(len(tables))], phi)
    return [rm.trend_test(f"{RESPONSE} ~ date", table, **options).p_value < 0.05]


def network(path, series, n_jobs):
    tables = network_series(path)
    header("Options", "Series", "p < .05", "Warned", "Level if shuffled", "Level if φ = .5")
    for title, options in SETTINGS.items():
        call = partial(rm.trend_test, f"{RESPONSE} ~ date", **options)
        tests, warned = zip(*(with_warning(partial(call, table)) for table in tables), strict=True)
        levels = [
            shares(network_trial, series, n_jobs, (tables, phi, options))[1] for phi in (0, 0.5)
        ]
        row(title, len(tests), sum(test.p_value < 0.05 for test in tests), sum(warned), *levels)


PARTS = {
    "trend_test": trends,
    "trend_test_serial": serial_trends,
    "censored_test": groups,
    "censored_sample": samples,
    "tolerance_limits": new_values,
}
