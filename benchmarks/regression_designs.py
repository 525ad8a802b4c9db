"""The regressions' designs in the calibration benchmark, and how a series is drawn from one."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special
from scipy.signal import lfilter

import robmodels as rm

STEP = 25  # days; the mean distance between irregular visits
MODELS = {
    "gehan": (rm.CensoredRegression, {}),
    "gaussian": (rm.CensoredRegression, {"method": "gaussian"}),
    "partial": (rm.CensoredRegression, {"method": "partial"}),
    "joint": (rm.CensoredRegression, {"method": "joint"}),
    "rank": (rm.RankRegression, {}),
    "rank, joint": (rm.RankRegression, {"method": "joint"}),
    "mm": (rm.RobustRegression, {}),
    "lts": (rm.RobustRegression, {"method": "lts"}),
    "lms": (rm.RobustRegression, {"method": "lms"}),
}


class Design(NamedTuple):
    """y = 2 + x + e, under one limit. The errors have a spread of about 1."""

    n: int
    censored: float = 0.4
    errors: str = "normal"
    x: str = "random"  # or "trend", "site" (one value in each), or "rare" (three rows differ)
    phi: float | tuple | None = None  # None leaves ar() out of the formula
    nugget: float = 0.0
    irregular: bool = False
    sites: int = 1  # which then hold half of the variance
    unequal: bool = False  # the sites' sizes, by a factor of up to ten
    fanning: bool = False  # the SD is .3 + |x|
    falling_limit: bool = False
    scattered_limits: bool = False
    rounded: bool = False
    outliers: bool = False  # a fifth of the rows lie 10 too high
    bad_leverage: bool = False  # a fifth lie 10 to the right and 10 too low
    others: int = 0  # regressors without effect
    slope: float = 1.0
    method: str = "gehan"

    def __str__(self):
        said = {
            "n": "{:,} rows",
            "censored": "{:.0%} censored",
            "errors": "{} errors",
            "x": "{} regressor",
            "phi": "φ = {}",
            "nugget": "nugget {}",
            "sites": "{} sites",
            "others": "{} more regressors",
            "slope": "slope {:g}",
            "method": "",
        }
        usual = Design(0, 0.4 if MODELS[self.method][0] is rm.CensoredRegression else 0.0)
        parts = (
            said.get(name, name.replace("_", " ")).format(value)
            for name, value, default in zip(self._fields, self, usual, strict=True)
            if value != default
        )
        return f"{self.method}: " * (self.method != "gehan") + ", ".join(filter(None, parts))

    def model(self, data, **options):
        model, own = MODELS[self.method]
        response = "Cen(y, censored)" if model is rm.CensoredRegression else "y"
        terms = ["x", *(f"w{at}" for at in range(self.others))]
        if self.phi is not None:
            terms.append(f"ar({np.size(self.phi)})")
            options |= {"time": "day"} | ({"step": STEP} if self.irregular else {})
        if self.nugget:
            options["nugget"] = True
        if self.sites > 1:
            options["cluster" if model is rm.RobustRegression else "groups"] = "site"
        return model(f"{response} ~ {' + '.join(terms)}", data, **own, **options)

    def draw(self, rng):
        n, shares = self.n, np.geomspace(1, 10 if self.unequal else 1, self.sites)
        site = np.searchsorted(np.cumsum(shares) / shares.sum(), (np.arange(n) + 0.5) / n)
        gaps = rng.integers(5, 46, n) if self.irregular else np.full(n, STEP)
        z, day = self._scores(rng, gaps, site), np.cumsum(gaps)
        x = rng.normal(size=n)
        if self.x == "trend":
            x = np.concatenate([(t - t.mean()) / t.std() for t in _by_site(day, site)])
        elif self.x != "random":
            x = rng.normal(size=self.sites)[site] if self.x == "site" else 1.0 * (np.arange(n) < 3)
        y = 2 + self.slope * x + _shaped(z, self.errors) * (0.3 + abs(x) if self.fanning else 1)
        is_spoilt = np.arange(n) < n // 5
        y += 10 * is_spoilt * (self.outliers - self.bad_leverage)
        x = x + 10 * is_spoilt * self.bad_leverage
        limit = np.full(n, np.quantile(y, self.censored) if self.censored else -np.inf)
        if self.falling_limit:
            limit += np.where(np.arange(n) < n // 2, 0.5, -0.5)
        if self.scattered_limits:
            limit += rng.normal(0, 3, n) + special.ndtri(self.censored) * 2
        if self.rounded:
            y, limit = np.rint(y), np.rint(limit)
        columns = {"day": day, "site": site, "x": x, "y": np.maximum(y, limit)}
        columns |= {f"w{at}": rng.normal(size=n) for at in range(self.others)}
        return pd.DataFrame(columns | {"censored": y < limit})

    def _scores(self, rng, gaps, site):
        if isinstance(self.phi, tuple):
            whole = lfilter([1], [1, *np.negative(self.phi)], np.eye(1, 500)[0])
            z = lfilter([1], [1, *np.negative(self.phi)], rng.normal(size=self.n + 500))
            z = z[500:] / np.linalg.norm(whole)
        else:
            carry = (self.phi or 0.0) ** (gaps / STEP) * (np.diff(site, prepend=-1) == 0)
            z = (rng.normal(size=self.n) * np.sqrt(1 - carry**2)).tolist()
            for at in np.flatnonzero(carry).tolist():
                z[at] += carry[at] * z[at - 1]
        z = np.sqrt(1 - self.nugget) * np.asarray(z) + np.sqrt(self.nugget) * rng.normal(
            size=self.n
        )
        return z if self.sites == 1 else (z + rng.normal(size=self.sites)[site]) / np.sqrt(2)


def _by_site(values, site):
    return np.split(values, np.flatnonzero(np.diff(site)) + 1)


def _shaped(z, kind):
    """A rising function of normal scores, so that ``ar1`` keeps its meaning."""
    if kind == "t3":
        return special.stdtrit(3, special.ndtr(z)) / 1.2
    return np.expm1(0.8 * z) / 0.8 if kind == "skewed" else z
