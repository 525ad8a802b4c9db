"""Functions that work on each row alone."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd
from scipy import special

from robmodels.base.errors import RobmodelsError
from robmodels.formula import clocks, convert
from robmodels.formula.columns import as_dates
from robmodels.formula.lab_text import LabText
from robmodels.formula.values import (
    Censored,
    Dates,
    Factor,
    Logical,
    Matrix,
    Value,
    is_missing,
    same_length,
)
from robmodels.formula.vocabulary.registry import Site, r_function
from robmodels.native.arrays import Floats

Map = Callable[[Floats], Floats]

# Strictly increasing, so a limit maps to a limit. Beside each is its inverse, if that is offered.
INCREASING: dict[str, tuple[Map, Map | None]] = {
    "log": (np.log, np.exp),
    "log2": (np.log2, np.exp2),
    "log10": (np.log10, special.exp10),
    "log1p": (np.log1p, np.expm1),
    "exp": (np.exp, np.log),
    "expm1": (np.expm1, np.log1p),
    "sqrt": (np.sqrt, lambda y: np.maximum(y, 0) ** 2),
    "asin": (np.arcsin, lambda y: np.sin(np.clip(y, -np.pi / 2, np.pi / 2))),
    "atan": (np.arctan, None),
    "sinh": (np.sinh, np.arcsinh),
    "tanh": (np.tanh, np.arctanh),
    "asinh": (np.arcsinh, np.sinh),
    "acosh": (np.arccosh, None),
    "atanh": (np.arctanh, np.tanh),
    "qlogis": (special.logit, special.expit),
    "plogis": (special.expit, special.logit),
    "qnorm": (special.ndtri, special.ndtr),
    "pnorm": (special.ndtr, special.ndtri),
}
_OTHERS: dict[str, Map] = {
    "abs": np.abs,
    "sign": np.sign,
    "floor": np.floor,
    "ceiling": np.ceil,
    "trunc": np.trunc,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "acos": np.arccos,
    "cosh": np.cosh,
    "sinpi": lambda x: special.sindg(180 * x),
    "cospi": lambda x: special.cosdg(180 * x),
    "gamma": special.gamma,
    "lgamma": special.gammaln,
    "factorial": lambda x: special.gamma(x + 1),
}


def _apply(function: Map, x: Value, keeps_order: bool = False) -> Value:
    if isinstance(x, Matrix):
        return replace(x, values=function(x.values))
    values = convert.measurement(x) if keeps_order else convert.numbers(x)
    return values.transformed(function) if isinstance(values, Censored) else function(values)


@r_function(*(name for name in INCREASING if name != "log"), *_OTHERS)
def mathematical(site: Site, x: Value) -> Value:
    name = site.call.function
    return _apply(_OTHERS.get(name) or INCREASING[name][0], x, keeps_order=name in INCREASING)


@r_function("log")
def log(site: Site, x: Value, base: Value | None = None) -> Value:
    if base is None:
        return _apply(np.log, x, keeps_order=True)
    x, base = same_length(x, base)
    divisor = np.log(convert.numbers(base))
    per_row = divisor[:, None] if isinstance(x, Matrix) else divisor
    # The exact functions keep floor(log(1000, 10)) at 3.
    for exact_base, exact in ((2, np.log2), (10, np.log10)):
        if (convert.numbers(base) == exact_base).all():
            return _apply(exact, x, keeps_order=True)
    return _apply(lambda v: np.log(v) / per_row, x, keeps_order=bool((divisor > 0).all()))


@r_function("atan2")
def atan2(site: Site, y: Value, x: Value) -> Value:
    return np.arctan2(*map(convert.numbers, same_length(y, x)))


@r_function("I", "offset", "identity")
def identity(site: Site, x: Value) -> Value:
    return x


@r_function("round")
def round_(site: Site, x: Value, digits: Value | None = None) -> Value:
    places = convert.whole(digits, "digits", least=-300)
    if places == 0:
        return _apply(np.rint, x)
    scale = np.float64(10) ** places

    def nearer_candidate(values: Floats) -> Floats:
        # R compares the two candidates as they are stored, so 0.15 goes down to 0.1.
        down, up = np.floor(values * scale), np.ceil(values * scale)
        below, above = values - down / scale, up / scale - values
        rounded = np.where((below < above) | ((below == above) & (down % 2 == 0)), down, up) / scale
        return np.where(np.abs(values * scale) < 1e15, rounded, values)

    return _apply(nearer_candidate, x)


@r_function("signif")
def signif(site: Site, x: Value, digits: Value | None = None) -> Value:
    kept = min(convert.whole(digits, "digits", default=6, least=1), 17)

    def rounded(values: Floats) -> Floats:
        places = kept - 1 - np.floor(np.log10(np.abs(values)))
        scale = 10.0 ** np.abs(places)
        result = np.where(
            places >= 0, np.rint(values * scale) / scale, np.rint(values / scale) * scale
        )
        return np.where(np.isfinite(result), result, values)

    return _apply(rounded, x)


@r_function("pmin", "pmax")
def parallel_extreme(site: Site, *values: Value, na_rm: Value | None = None) -> Value:
    keeping, skipping = (
        (np.minimum, np.fmin) if site.call.function == "pmin" else (np.maximum, np.fmax)
    )
    pick = skipping if convert.flag(na_rm, "na.rm") else keeping
    return reduce(pick, map(convert.numbers, same_length(*values)))


@r_function("ifelse")
def ifelse(site: Site, test: Value, yes: Value, no: Value) -> Value:
    test, yes, no = same_length(test, yes, no)
    holds = convert.truth(test)
    # R takes a factor's codes here, and nobody means that.
    if isinstance(yes, Factor) or isinstance(no, Factor):
        first, second = convert.on_common_levels([convert.as_text(yes), convert.as_text(no)])
        codes = np.where(np.isnan(holds), -1, np.where(holds == 1, first.codes, second.codes))
        return replace(first, codes=codes, origin=first.origin or second.origin)
    chosen = np.where(holds == 1, convert.numbers(yes), convert.numbers(no))
    chosen[np.isnan(holds)] = np.nan
    return Logical(chosen) if isinstance(yes, Logical) and isinstance(no, Logical) else chosen


@r_function("xor")
def xor(site: Site, x: Value, y: Value) -> Value:
    a, b = map(convert.truth, same_length(x, y))
    return Logical(np.abs(a - b))


@r_function("is.na")
def is_na(site: Site, x: Value) -> Value:
    return Logical(is_missing(x).astype(np.float64))


@r_function("is.finite")
def is_finite(site: Site, x: Value) -> Value:
    return Logical(np.isfinite(convert.numbers(x)).astype(np.float64))


@r_function("as.numeric", "as.double", "as.integer")
def as_numeric(site: Site, x: Value) -> Value:
    if not isinstance(x, Factor):
        values = convert.numbers(x)
    elif x.is_text:
        values = LabText(x).plain_numbers()
    else:
        levels = site.remember(lambda: x.levels)
        values = convert.recode(x, levels, "The factor").per_row(np.arange(1.0, len(levels) + 1))
    return np.trunc(values) if site.call.function == "as.integer" else values


@r_function("unclass")
def unclass(site: Site, x: Value) -> Value:
    has_class = isinstance(x, Dates) or (isinstance(x, Factor) and not x.is_text)
    return as_numeric(site, x) if has_class else x


@r_function("as.logical")
def as_logical(site: Site, x: Value) -> Value:
    return Logical(convert.spelt_truth(x) if isinstance(x, Factor) else convert.truth(x))


@r_function("as.character")
def as_character(site: Site, x: Value) -> Value:
    return convert.as_text(x)


@r_function("as.Date")
def as_date(site: Site, x: Value, format: Value | None = None) -> Value:
    if format is None or not isinstance(x, Factor):
        # As in R, text gives the day that it writes, and a time gives its day in UTC.
        dates = clocks.counted_as(as_dates(x), False) if isinstance(x, Factor) else as_dates(x)
        return Dates(np.floor(dates.days))
    pattern = convert.word(format, "format")
    try:
        days = clocks.days_of(pd.to_datetime(pd.Series(x.levels), format=pattern, errors="coerce"))
    except (ValueError, TypeError, re.error):
        raise RobmodelsError(f"{pattern!r} is not a date format.") from None
    return Dates(x.per_row(np.floor(days)))
