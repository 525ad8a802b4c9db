import numpy as np
import pandas as pd

from tests.contract.case import Case, regression_table
from tests.contract.checks import along


def symbol_table():
    """Columns t, and symbols g and y; y tends to repeat what g was two steps before."""
    rng = np.random.default_rng(1)
    n = 600
    g = rng.integers(2, size=n)
    y = np.where(rng.random(n) < 0.6, np.roll(g, 2), rng.integers(3, size=n))
    columns = {"t": np.arange(n) + np.arange(n) // 100, "g": np.array(["a", "b"])[g], "y": y}
    return pd.DataFrame(columns, index=[f"r{at}" for at in range(n)])


def switching_table():
    """As ``regression_table``, with y higher and noisier in every other stretch of 15 rows."""
    data = regression_table()
    high = np.arange(len(data)) // 15 % 2
    data = data.assign(push=np.cos(np.arange(len(data)) ** 2))
    return data.assign(y=data["y"] + high * (6 + np.sin(np.arange(len(data)) ** 2)))


CHAIN = {"coef": 0, "Q": 0, "distance": 0, "likelihood": 0}
SWITCHING = {
    "coef": along("parameter", {r"var\(.*": 2, r"(P|logit)\(.*": 0, r"y\.l1.*": 0}, 1),
    "beta": along("term", {r"y\.l1": 0}, 1),
    "sigma": 2,
    "likelihood": lambda fit: -int(fit["smoothed"].notnull().all("regime").sum()),
    **dict.fromkeys(["transition", "filtered", "smoothed"], 0),
}


def chain(**options):
    capabilities = frozenset({"parameters", "simulate", "time"})
    options = {"time": "t"} | options
    return Case("VMC", "~ g + y", CHAIN, options, capabilities, symbol_table)


def switching(formula, lags, **options):
    capabilities = frozenset({"parameters", "simulate", "time", "forecast"})
    options = {"time": "t"} | options
    return Case("MSVARX", formula, SWITCHING, options, capabilities, switching_table, lags=lags)


CASES = [
    switching("y ~ x + ar(1)", 1),
    switching("y ~ x + g", 0, switching="1 + sigma", chain="independent"),
    switching("y ~ 1", 0, transition="~ push"),
    chain(s=2, r=2, search="exhaustive"),
    chain(s=range(1, 4), r=range(1, 3)),
    chain(template=[("g", 2), ("y", 1)]),
]
