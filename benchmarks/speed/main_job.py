"""The default censored fit: its errors beside the fit itself, and its growth to a million rows."""

import warnings
from functools import partial

import numpy as np
from support import header, in_new_process, row, seconds

import robmodels as rm
from speed.jobs import TERMS, regression

_ROWS = 100_000


def _irregular(n):
    """The same table, with exponential waits between its rows."""
    waits = np.random.default_rng(1).exponential(size=n)
    return regression(n, 0.5).assign(t=waits.cumsum())


DESIGNS = {
    "independent": ("Independent rows", regression, ""),
    "grid": ("`ar(1)` on a grid", partial(regression, phi=0.5), " + ar(1)"),
    "irregular": ("`ar(1)` at irregular times", _irregular, " + ar(1)"),
}


def _times(name, n, summarise):
    """The least seconds of the fit, and of the fit with its printed summary."""
    warnings.simplefilter("ignore", rm.RobmodelsWarning)
    _, make, lags = DESIGNS[name]
    formula, data = f"Cen(y, censored) ~ {TERMS}{lags}", make(n)

    def fit():
        return rm.CensoredRegression(formula, data, time="t" if lags else None).fit()

    return seconds(fit, 2), seconds(lambda: str(fit().summary()), 2) if summarise else None


def report(names):
    header(
        *("Errors", "Fit, s", "Fit and summary, s", "Ratio"),
        *("Fit of ten times the rows, s", "Ratio", "Its MB"),
    )
    for name in names or DESIGNS:
        (fit, both), _ = in_new_process(_times, name, _ROWS, True)
        (longer, _), peak = in_new_process(_times, name, 10 * _ROWS, False)
        row(
            *(DESIGNS[name][0], f"{fit:.2f}", f"{both:.2f}", f"{both / fit:.1f}"),
            *(f"{longer:.1f}", f"{longer / fit:.1f}", f"{peak:.0f}"),
        )
