"""Regressions with a factor of many levels, each on two rows."""

import warnings

import numpy as np
import pandas as pd
from support import header, row, seconds

import robmodels as rm

MODELS = {"rank": ("Rank", rm.RankRegression), "mm": ("MM", rm.RobustRegression)}
_COUNTS = (100, 600)


def sites(count):
    rng = np.random.default_rng(0)
    site, x = np.arange(2 * count) // 2, rng.normal(size=2 * count)
    y = x + rng.normal(size=count)[site] + rng.normal(size=2 * count)
    return pd.DataFrame({"y": y, "x": x, "site": pd.Categorical(site)})


def _with_errors(model, data):
    return seconds(lambda: model("y ~ site + x", data).fit().se, 2)


def report(names):
    warnings.simplefilter("ignore", rm.RobmodelsWarning)
    header("Fit with errors", *(f"{count} levels, s" for count in _COUNTS))
    for title, model in (MODELS[name] for name in names or MODELS):
        row(title, *(f"{_with_errors(model, sites(count)):.2f}" for count in _COUNTS))
