"""The regressions' parts of benchmarks/calibration.py."""

import warnings
from functools import partial

import numpy as np
from regression_designs import Design as D
from support import header, repeat, row

import robmodels as rm

DRAWS = 199  # of the memory, and permutations
REFITS = 99  # in the designs that resample rows, where only a variance is taken from them


def trial(rng, design, count, inference):
    """The slope's error and limits, and whether the intercept is covered, ar1 is, and it warned."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            fit = design.model(design.draw(rng), inference=inference).fit()
            limits = fit.confint(n_resamples=count, rng=int(rng.integers(2**31)))
        except rm.RobmodelsError:
            return [np.nan] * 6

    def covers(term, value):
        return limits.loc[term].iloc[0] <= value <= limits.loc[term].iloc[1]

    # Under site effects the errors are no autoregression, so ar1 has no true value.
    has_ar1 = design.phi is not None and design.sites == 1
    return [
        fit.coef["x"] - design.slope,
        *limits.loc["x"],
        covers("(Intercept)", 2),
        covers("ar1", np.ravel(design.phi)[0]) if has_ar1 else np.nan,
        any(issubclass(one.category, rm.RobmodelsWarning) for one in caught),
    ]


def table(designs, count, series, n_jobs, inference="auto"):
    header("Design", "Level", "Power", "Width", "Intercept", "`ar1`", "Warned")
    for design in designs:
        found = np.array(repeat(trial, series, n_jobs, design, count, inference), dtype=float)
        errors, low, high, *shares = found[~np.isnan(found[:, 0])].T
        level = np.mean((low > design.slope) | (high < design.slope))
        # Against the one fixed interval that covers 95%, and a slope 1.5 of its margins away.
        margin = np.quantile(np.abs(errors), 0.95)
        power = np.mean(low > design.slope - 1.5 * margin)
        width = np.median(high - low) / (2 * margin)
        intercept, ar1, warned = (one.mean() for one in shares)
        row(
            f"{design}" + f" ({len(errors)} fitted)" * (len(errors) < 0.99 * series),
            f"{level:.1%}",
            f"{power:.0%}",
            f"{width:.2f}",
            f"{intercept:.1%}",
            "" if np.isnan(ar1) else f"{ar1:.1%}",
            f"{warned:.0%}" if warned >= 0.005 else "",
        )


NOTES = {
    "Autocorrelation": ("Add ar(1)", "remember for longer", "slow drift"),
    "Spread": ("spread changes",),
    "Leverage": ("has a leverage",),
    "Normality": ("are not normal",),
}


def notes_of(rng, design, fitted_as):
    options = {} if fitted_as.phi is not None else {"time": "day"}
    fit = fitted_as.model(design.draw(rng), **options).fit()
    text = " ".join(str(fit.summary(n_resamples=0)).split())
    return [any(phrase in text for phrase in phrases) for phrases in NOTES.values()]


def checks(series, n_jobs):
    """How often the summary's notes appear, on clean data and on data that call for one."""
    header("Design", "Fitted with", *NOTES, "Any")
    for design, changes in [
        (D(60), {}),
        (D(30, 0, method="rank"), {}),
        (D(100, method="gaussian"), {}),
        (D(500, 0.75, method="gaussian"), {}),
        (D(100, x="trend", phi=0.6), {}),
        (D(100, phi=0.5), {"phi": None}),
        (D(300, x="trend", phi=0.95, nugget=0.6, slope=0.3), {"nugget": 0.0}),
        (D(150, 0, fanning=True, method="rank"), {}),
        (D(100, errors="skewed", method="gaussian"), {}),
        (D(150, 0.25, phi=0.5, irregular=True, fanning=True, slope=0.0), {}),
    ]:
        found = np.array(repeat(notes_of, series, n_jobs, design, design._replace(**changes)))
        shares = (*found.mean(axis=0), found.any(axis=1).mean())
        lacking = {"phi": "no `ar()`", "nugget": "no nugget"}.get(next(iter(changes), ""), "")
        row(design, lacking, *(f"{share:.1%}" for share in shares))


def noise_is_significant(rng, records, half_life):
    """The regressor is white noise, or a slow wander with this half-life in days."""
    data = records[rng.integers(len(records))].copy()
    noise = rng.normal(size=len(data))
    carry = 0.5 ** (data["date"].diff().dt.days.to_numpy() / (half_life or 1e-9))
    for at in range(1, len(data)):
        noise[at] = carry[at] * noise[at - 1] + np.sqrt(1 - carry[at] ** 2) * noise[at]
    formula = "log(Cen(value, remark)) ~ noise + decimal_date(date) + ar(1)"
    try:
        fit = rm.CensoredRegression(formula, data.assign(noise=noise), time="date").fit()
        return fit.tidy(n_resamples=DRAWS)["p_value"][1] < 0.05
    except rm.RobmodelsError:
        return np.nan


def real_records(table, series, n_jobs):
    """``table`` is long, with the columns site, analyte, date, value and remark."""
    records = [one.sort_values("date") for _, one in table.groupby(["site", "analyte"])]
    header("The regressor", "Fits", "Significant")
    for name, half_life in (("White noise", 0), ("Noise with a half-life of a year", 365)):
        found = np.array(repeat(noise_is_significant, series, n_jobs, records, half_life), float)
        row(name, np.isfinite(found).sum(), f"{np.nanmean(found):.1%}")


TREND = partial(D, x="trend", slope=0.0)
SITES = partial(D, x="site")
PARTS = {
    "rows": partial(
        table,
        [
            D(70),
            D(70, slope=0.0),
            D(70, others=5),
            D(100, 0.0, "t3"),
            D(100, errors="skewed"),
            D(100, rounded=True, slope=0.3),
            D(150, 0.25, fanning=True, slope=0.0),
            D(160, 0.75),
            D(160, 0.75, slope=0.0),
            TREND(100, falling_limit=True),
            D(500),
            D(500, 0.75, "t3"),
            D(500, 0.25, "skewed", fanning=True, slope=0.0),
        ],
        DRAWS,
    ),
    "few": partial(
        table,
        [
            D(9, slope=0.0),
            D(12, slope=0.0),
            D(12, errors="skewed"),
            D(19, 0.7, slope=0.0),
            D(30),
            D(30, 0.75, "t3"),
            TREND(30, falling_limit=True),
            D(40, 0.25, fanning=True, slope=0.0),
            D(60, 0.75),
            D(65),
            D(60, 0.1, x="rare"),
            TREND(12, 0.2, phi=0.3),
        ],
        REFITS,
    ),
    "serial": partial(
        table,
        [
            TREND(30, 0.0, phi=0.8),
            TREND(30, phi=0.3, irregular=True),
            TREND(40, phi=0.3),
            TREND(40, phi=0.3, irregular=True),
            TREND(60, phi=0.0),
            TREND(60, 0.0, phi=0.6),
            TREND(60, phi=0.6),
            TREND(60, phi=0.6, irregular=True),
            TREND(100, phi=0.0, irregular=True),
            TREND(100, errors="t3", phi=0.8, irregular=True, slope=0.5),
            TREND(100, 0.75, phi=0.5),
            TREND(100, errors="skewed", phi=0.5, irregular=True, falling_limit=True),
            TREND(100, phi=0.5, irregular=True, rounded=True, slope=0.3),
            D(100, errors="skewed", phi=0.5, irregular=True),
            D(150, 0.25, phi=0.5, irregular=True, fanning=True, slope=0.0),
            TREND(100, phi=(0.5, 0.2), slope=0.3),
            TREND(100, phi=0.8, nugget=0.5, irregular=True, slope=0.3),
            TREND(500, phi=0.8, slope=0.3),
            TREND(500, 0.75, "t3", phi=0.5, irregular=True),
        ],
        DRAWS,
    ),
    "clusters": partial(
        table,
        [
            SITES(120, sites=6),
            SITES(240, sites=12, unequal=True),
            SITES(240, sites=12, phi=0.5),
            SITES(240, sites=12, phi=0.5, irregular=True),
            TREND(240, errors="t3", phi=0.5, sites=12, slope=1.0),
            D(240, sites=12, unequal=True, fanning=True, slope=0.0),
            SITES(300, sites=30),
            SITES(400, 0.75, "skewed", sites=40, unequal=True),
        ],
        DRAWS,
    ),
    "long": partial(
        table,
        [
            TREND(3300, 0.1, phi=0.5),
            TREND(3400, 0.1, phi=0.5),
            SITES(3400, 0.1, sites=100, unequal=True),
        ],
        DRAWS,
    ),
    "others": partial(
        table,
        [
            D(12, 0, method="rank"),
            D(100, 0, "t3", fanning=True, method="rank"),
            TREND(60, 0, phi=0.6, method="rank"),
            SITES(240, 0, sites=12, method="rank"),
            D(30, method="gaussian"),
            D(100, method="gaussian"),
            D(100, 0, "t3", fanning=True, method="gaussian"),
            D(100, errors="skewed", method="gaussian"),
            TREND(60, phi=0.6, irregular=True, method="gaussian"),
            SITES(240, sites=12, method="gaussian"),
            D(12, 0, method="mm"),
            D(40, 0, method="mm"),
            D(40, 0, bad_leverage=True, method="mm"),
            D(200, 0, outliers=True, method="mm"),
            D(100, 0, "t3", fanning=True, method="mm"),
        ],
        REFITS,
    ),
    "slow": partial(
        table,
        [
            D(40, 0, bad_leverage=True, method="lts"),
            D(40, 0, method="lms"),
            D(100, scattered_limits=True, method="partial"),
            TREND(60, 0, phi=0.6, method="rank, joint"),
        ],
        REFITS,
    ),
    "checks": checks,
}
