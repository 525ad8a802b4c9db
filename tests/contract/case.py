"""How a model is described to the contract suite, and a table that suits most models."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import robmodels as rm


def regression_table():
    """Columns t, x, g, y and, as a lab would report y, ``reported`` and ``censored``."""
    rng = np.random.default_rng(1)
    n = 120
    x, g = rng.normal(size=n), rng.choice(["a", "b", "c"], n)
    y = 1 + x + (g == "b") + lfilter([1], [1, -0.4], rng.normal(0, 0.6, n))
    limit = rng.normal(-4, 5, n)
    columns = {"t": np.arange(n) + np.arange(n) // 25, "x": x, "g": g, "y": y}
    columns |= {"reported": np.maximum(y, limit), "censored": y < limit}
    return pd.DataFrame(columns, index=[f"r{at}" for at in range(n)])


def positive_table():
    return regression_table().assign(y=lambda d: np.exp(d["y"] / 2))


@dataclass(frozen=True)
class Case:
    """A model, and the optional parts of the contract that it takes on.

    Capabilities: ``parameters`` (coef, se, confint, ...), ``predict`` (with fitted and
    residuals), ``linear`` (coefficients that follow the units), ``simulate``, ``forecast``,
    ``time`` (``time="t"`` and ``groups=``), ``given`` (nothing is estimated).

    ``powers`` states the dimension of each number in ``to_xarray()``, as a power of the response's
    unit. An entry may be a function of that Dataset. ``likelihood`` stands for loglik, aic and bic.
    """

    model: str
    formula: str
    powers: dict
    options: dict = field(default_factory=dict)
    capabilities: frozenset = frozenset({"parameters", "predict", "linear", "simulate"})
    table: Callable = regression_table
    response: str = "y"
    lags: int = 0  # rows that lack this many before them serve only as lags

    def in_other_units(self, factor):
        """The model with the response multiplied or, if that is a label, all the measurements."""
        data = self.table()
        measured = data.select_dtypes("float").columns.tolist()
        data[[self.response] if self.response in measured else measured] *= factor
        in_units = self.options.keys() & {"mu", "theta0", "theta1", "sigma"}
        return self.build(
            data, **{k: np.multiply(self.options[k], factor).tolist() for k in in_units}
        )

    def rows_used(self, data):
        known = set(data["t"])
        return sum(all(t - lag - 1 in known for lag in range(self.lags)) for t in data["t"])

    def build(self, data=None, **options):
        data = self.table() if data is None else data
        return getattr(rm, self.model)(self.formula, data, **self.options | options)

    def __str__(self):
        return "-".join([self.model, *(str(v) for k, v in self.options.items() if k != "time")])


IN_TIME = Case.capabilities | {"forecast", "time"}
