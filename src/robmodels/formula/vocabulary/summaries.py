"""Functions of a whole column. They keep their training value on new data."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from robmodels.base.errors import RobmodelsError
from robmodels.formula import convert
from robmodels.formula.values import Dates, Logical, Matrix, Value, length
from robmodels.formula.vocabulary.registry import Site, r_function
from robmodels.native.arrays import Floats

_MAD_TO_SD = 1.4826


def _variance(x: Floats) -> float:
    return float(np.square(x - x.mean()).sum() / np.float64(x.size - 1))


_SUMMARIES: dict[str, Callable[[Floats], float | Floats]] = {
    "mean": np.mean,
    "median": np.median,
    "var": _variance,
    "sd": lambda x: np.sqrt(_variance(x)),
    "mad": lambda x: _MAD_TO_SD * np.median(np.abs(x - np.median(x))),
    "IQR": lambda x: np.diff(np.quantile(x, [0.25, 0.75])),
    "min": np.min,
    "max": np.max,
    "range": lambda x: np.array([x.min(), x.max()]),
    "sum": np.sum,
    "prod": np.prod,
}
_KEEP_DATES = ("mean", "median", "min", "max", "range", "quantile")


def _summarise(
    site: Site,
    statistic: Callable[[Floats], float | Floats],
    values: tuple[Value, ...],
    na_rm: Value | None,
) -> Value:
    def learn() -> Value:
        pooled = np.concatenate([convert.numbers(value) for value in values])
        known = pooled[~np.isnan(pooled)]
        if known.size == 0 or (known.size < pooled.size and not convert.flag(na_rm, "na.rm")):
            raise RobmodelsError("Missing values make it NA for every row; add na.rm = TRUE.")
        result = np.atleast_1d(statistic(known))
        if isinstance(first := values[0], Dates) and site.call.function in _KEEP_DATES:
            return replace(first, days=result / first.unit)
        return result

    return site.remember(learn)


@r_function("mean", "median", "var", "sd", "mad", "IQR")
def of_one(site: Site, *values: Value, na_rm: Value | None = None) -> Value:
    if len(values) > 1:  # R's second arguments differ: trim, y, center
        raise RobmodelsError("It takes one column, and na.rm by name.")
    return _summarise(site, _SUMMARIES[site.call.function], values, na_rm)


@r_function("min", "max", "range", "sum", "prod")
def of_many(site: Site, *values: Value, na_rm: Value | None = None) -> Value:
    return _summarise(site, _SUMMARIES[site.call.function], values, na_rm)


@r_function("quantile")
def quantile(site: Site, x: Value, probs: Value | None = None, na_rm: Value | None = None) -> Value:
    shares = np.linspace(0, 1, 5) if probs is None else convert.numbers(probs)
    if not ((shares >= 0) & (shares <= 1)).all():
        raise RobmodelsError("probs must lie between 0 and 1.")
    return _summarise(site, lambda known: np.quantile(known, shares), (x,), na_rm)


@r_function("length")
def length_(site: Site, x: Value) -> Value:
    return site.remember(lambda: np.array([float(length(x))]))


@r_function("scale")
def scale(site: Site, x: Value, center: Value | None = None, scale: Value | None = None) -> Value:
    columns = convert.columns(x)
    count = (~np.isnan(columns)).sum(axis=0)

    def chosen(argument: Value | None, usual: Floats, neutral: float) -> Floats:
        if argument is None or isinstance(argument, Logical):
            return usual if convert.flag(argument, "It", True) else np.full_like(usual, neutral)
        if length(argument) != len(usual):
            raise RobmodelsError("center and scale take TRUE, FALSE or one number per column.")
        return convert.numbers(argument)

    def learn() -> tuple[Floats, Floats]:
        middle = chosen(center, np.nansum(columns, axis=0) / count, 0.0)
        squares = np.nansum(np.square(columns - middle), axis=0)
        spread = chosen(scale, np.sqrt(squares / np.maximum(count - 1, 1)), 1.0)
        if (spread == 0).any():
            raise RobmodelsError("A constant column cannot be scaled.")
        return middle, spread

    middle, spread = site.remember(learn)
    scaled = (columns - middle) / spread
    return replace(x, values=scaled) if isinstance(x, Matrix) else scaled[:, 0]
