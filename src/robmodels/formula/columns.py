"""Turns pandas columns and Python values into the values of expressions, and back."""

import datetime
from dataclasses import replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from robmodels.base.errors import RobmodelsError
from robmodels.formula import clocks, convert
from robmodels.formula.text import format_level
from robmodels.formula.values import (
    Censored,
    Dates,
    Factor,
    Logical,
    Matrix,
    Value,
    is_missing,
    text,
)
from robmodels.native.arrays import Floats
from robmodels.tables.frames import plain_column
from robmodels.tables.lab_text import BLANKS

_NUMERIC = {"integer", "floating", "mixed-integer-float", "decimal", "empty"}
_DATES = {"date", "datetime", "datetime64"}


def from_pandas(column: pd.Series) -> Value:
    column = plain_column(column)
    dtype = column.dtype
    if isinstance(dtype, pd.SparseDtype):
        return from_pandas(column.sparse.to_dense())
    if isinstance(dtype, pd.CategoricalDtype):
        labels = [_label(level) for level in dtype.categories]
        factor = Factor(column.cat.codes.to_numpy(np.int64), tuple(labels), bool(dtype.ordered))
        return factor.with_levels(labels)
    if isinstance(dtype, pd.PeriodDtype):
        return clocks.from_stamps(column.dt.to_timestamp())
    if isinstance(dtype, pd.IntervalDtype):
        return from_pandas(column.astype("category"))
    kind = types.infer_dtype(column, skipna=True) if dtype.kind == "O" else None
    if dtype.kind == "b" or kind == "boolean":
        return Logical(_floats(column))
    if dtype.kind in "iuf" or kind in _NUMERIC:
        return _floats(column)
    if dtype.kind == "M" or kind in _DATES:
        return clocks.from_stamps(column)
    if dtype.kind == "m" or kind in ("timedelta", "timedelta64"):
        return _floats(pd.to_timedelta(column) / pd.Timedelta(days=1))
    if dtype.kind == "c":
        raise RobmodelsError("It holds complex numbers.")
    try:
        codes, distinct = pd.factorize(column)
    except (TypeError, NotImplementedError):
        raise RobmodelsError("It holds lists or other containers, not single values.") from None
    if kind not in (None, "string") and all(isinstance(v, Real | Decimal) for v in distinct):
        return _floats(column)
    return text(codes.astype(np.int64, copy=False), [_label(entry) for entry in distinct.tolist()])


def from_python(thing: Any) -> Value:
    """A value of ``env=``, or what one of its functions returned."""
    if isinstance(thing, str | Real | Decimal | np.generic | datetime.date):
        return from_pandas(pd.Series([thing]))
    if isinstance(thing, pd.DataFrame):
        return Matrix(thing.to_numpy(float, copy=True), tuple(map(str, thing.columns)))
    if isinstance(thing, np.ndarray) and thing.ndim == 2:
        return Matrix.numbered(thing.astype(float))
    if isinstance(thing, np.ndarray) and thing.ndim == 0:
        return from_python(thing[()])
    sequences = list | tuple | range | np.ndarray | pd.Series | pd.Index | pd.Categorical
    if isinstance(thing, sequences):
        return from_pandas(pd.Series(thing, copy=True))
    raise RobmodelsError(f"A {type(thing).__name__} is not a number, text or vector.")


def to_pandas(value: Value, index: pd.Index, name: str) -> pd.Series | pd.DataFrame:
    match value:
        case Matrix():
            return pd.DataFrame(value.values, index, list(value.names), copy=True)
        case Censored():
            return pd.DataFrame({"lower": value.lower, "upper": value.upper}, index, copy=True)
        case Factor():
            entries = pd.Categorical.from_codes(value.codes, list(value.levels), value.ordered)
            return pd.Series(entries, index, name=name, copy=True)
    return pd.Series(convert.numbers(value), index, name=name, copy=True)


def to_python(value: Value) -> Any:
    """An argument for a function of ``env=``, as a numpy array."""
    if isinstance(value, Matrix):
        return value.values.copy()
    if isinstance(value, Factor):
        return np.array(value.labels(), dtype=object)
    if isinstance(value, Logical) and not is_missing(value).any():
        return value.values.astype(bool)
    return convert.numbers(value).copy()


def from_pandas_like(column: pd.Series, trained: Value | None) -> Value:
    """Times that were categories in training are labelled as those were, one by one."""
    is_time = column.dtype.kind in "mM" or isinstance(column.dtype, pd.PeriodDtype)
    if is_time and isinstance(trained, Factor) and not trained.is_text:
        column = column.astype("category")
    return from_pandas(column)


def conform(value: Value, trained: Value) -> Value:
    """A column of new data as the kind that it was in training."""
    if isinstance(value, Dates) and is_missing(value).all():  # NaT is any kind's missing value
        value = value.days
    match trained:
        case Factor():
            factor = convert.as_factor(value)
            factor = factor.with_levels((*trained.levels, *factor.levels))
            return replace(factor, ordered=trained.ordered, is_text=trained.is_text)
        case Logical():
            return Logical(convert.truth(value))
        case Dates():
            return clocks.counted_like(as_dates(value), trained)
    if isinstance(value, Dates):
        raise RobmodelsError("It held numbers in training, and now holds dates.")
    return convert.numbers(value)


def as_dates(value: Value) -> Dates:
    """Dates, or text that writes them year first."""
    if isinstance(value, Dates):
        return value
    if is_missing(value).all():
        return Dates(np.where(is_missing(value), np.nan, 0.0))
    expected = 'Expected dates, or text such as "2020-12-31"'
    if not isinstance(value, Factor):
        raise RobmodelsError(f"{expected}, not numbers.")
    written = pd.Series([level.strip() for level in value.levels])
    # pandas would take "now" and "today" for dates.
    dated = written.where(written.str.match(r"\d{4}"))
    try:
        levels = clocks.from_stamps(pd.to_datetime(dated, format="ISO8601", errors="coerce"))
    except ValueError:
        raise RobmodelsError(
            f"{expected}, all in one time zone. Convert it with pandas.to_datetime(utc=True), or "
            "read the file with read_table."
        ) from None
    is_blank = written.isin([*BLANKS, "NaT"]).to_numpy()
    if found := value.found(np.isnan(levels.days) & ~is_blank):
        raise RobmodelsError(
            f"{expected}, not {found}. For another layout, write "
            'as.Date(x, "%d/%m/%Y") or the like.'
        )
    # Text with an offset always writes a time of day, even if these rows' is midnight.
    levels = clocks.counted_as(levels, levels.has_clock or levels.zone is not None)
    return replace(levels, days=value.per_row(levels.days))


def _floats(column: pd.Series) -> Floats:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind != "O":
        return column.to_numpy(np.float64)
    return column.to_numpy(np.float64, na_value=np.nan)


def _label(entry: Any) -> str:
    if isinstance(entry, bool | np.bool_):
        return "TRUE" if entry else "FALSE"
    if isinstance(entry, float | np.floating):
        return format_level(float(entry))
    if isinstance(entry, bytes):
        return entry.decode(errors="backslashreplace")
    return str(entry).removesuffix(" 00:00:00") if isinstance(entry, pd.Timestamp) else str(entry)
