"""Turns the vectors and matrices that functions take into checked arrays of numbers."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError, name_rows
from robmodels.base.options import flag
from robmodels.native.arrays import Bools, Floats
from robmodels.tables.frames import aligned, as_frame


@dataclass(frozen=True, eq=False)
class Sample:
    """Finite numbers, in a fresh C-ordered array, with the caller's labels for them."""

    values: Floats  # a vector, or one row for each observation
    index: pd.Index
    names: tuple[str, ...]  # of the vector, or of the columns
    n_dropped: int = 0

    @property
    def description(self) -> str:
        """What a test prints after "data:"."""
        dropped = f" ({self.n_dropped} dropped for missing values)" if self.n_dropped else ""
        return " and ".join(self.names) + dropped

    def labelled(self, chosen: Bools) -> pd.Series:
        """Some values of a vector, under the caller's labels."""
        return pd.Series(self.values[chosen], self.index[chosen], name=self.names[0])


def as_sample(x: Any, argument: str = "x", *, na_rm: bool = False, least: int = 1) -> Sample:
    """A list, array or Series of at least ``least`` numbers."""
    column = as_series(x, argument)
    sample = _complete([column], [_name(column, argument)], argument, na_rm, least)
    return Sample(sample.values[:, 0], sample.index, sample.names, sample.n_dropped)


def as_pairs(x: Any, y: Any, *, na_rm: bool = False, least: int = 1) -> Sample:
    """Two vectors as two columns. Two Series are matched by label."""
    first, second = as_series(x, "x"), as_series(y, "y")
    if len(first) != len(second):
        raise RobmodelsError(f"x has {len(first)} values and y has {len(second)}.")
    if isinstance(x, pd.Series) and isinstance(y, pd.Series):
        second = aligned(second, first.index, "y")
    elif isinstance(y, pd.Series):
        first = first.set_axis(second.index)
    names = [_name(first, "x"), _name(second, "y")]
    return _complete([first, second], names, "x and y", na_rm, least)


def as_matrix(table: Any, argument: str, *, na_rm: bool | None = False, least: int = 1) -> Sample:
    """A table or array with one row for each observation; a vector is one column.

    ``na_rm=None`` keeps incomplete rows, with their NaN, for calls that answer row by row.
    """
    frame = as_frame(table, argument)
    if frame.shape[1] == 0:
        raise RobmodelsError(f"{argument} has no columns.")
    columns = [frame.iloc[:, at] for at in range(frame.shape[1])]
    return _complete(columns, [str(name) for name in frame.columns], argument, na_rm, least)


def as_series(x: Any, argument: str) -> pd.Series:
    """Any one-dimensional collection, or a table of one column, with its values as they are."""
    if isinstance(x, pd.Series):
        return x
    if isinstance(x, np.ma.MaskedArray) and x.ndim == 1:
        return pd.Series(x)
    if isinstance(x, str | bytes | set | frozenset) or not hasattr(x, "__len__"):
        raise RobmodelsError(f"{argument} must be a list, array or Series; got {type(x).__name__}.")
    if isinstance(x, Mapping | pd.Index | pd.api.extensions.ExtensionArray | range):
        return pd.Series(x)
    frame = as_frame(x, argument)
    if frame.shape[1] > 1:
        raise RobmodelsError(f"{argument} must be one vector; it has {frame.shape[1]} columns.")
    if frame.shape[1] == 0:
        return pd.Series([], dtype=float)
    return frame.iloc[:, 0]


def _name(column: pd.Series, argument: str) -> str:
    return column.name if isinstance(column.name, str) and column.name else argument


def _complete(
    columns: list[pd.Series], names: list[str], argument: str, na_rm: bool | None, least: int
) -> Sample:
    if na_rm is not None:
        flag("na_rm", na_rm)
    index = columns[0].index
    values = np.empty((len(index), len(columns)))
    for at, (column, name) in enumerate(zip(columns, names, strict=True)):
        values[:, at] = _numbers(column, name)
    dropped = 0
    if not np.isfinite(values).all():
        for name, column in zip(names, values.T, strict=True):
            if (infinite := np.isinf(column)).any():
                raise RobmodelsError(f"{name} is infinite in {name_rows(index[infinite])}.")
            if na_rm is not None and not na_rm and (missing := np.isnan(column)).any():
                raise RobmodelsError(
                    f"{name} is missing in {name_rows(index[missing])}. "
                    "Use na_rm=True to leave such rows out."
                )
        if na_rm:
            keep = ~np.isnan(values).any(axis=1)
            values, index, dropped = values[keep], index[keep], int((~keep).sum())
    if len(values) < least:
        raise RobmodelsError(
            f"Too few values in {argument}: there are {len(values)}"
            f"{' that are not missing' if dropped else ''}, and this needs {least}."
        )
    return Sample(values, index, tuple(names), dropped)


def _numbers(column: pd.Series, name: str) -> Floats:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return column.to_numpy(np.float64)
    if isinstance(column.dtype, pd.CategoricalDtype):
        raise RobmodelsError(f"{name} must hold numbers; it holds categories.")
    if column.dtype.kind not in "biuf":
        for label, entry in column.dropna().items():
            if not isinstance(entry, Real | Decimal | np.bool_):
                raise RobmodelsError(
                    f"{name} must hold numbers; {name_rows([label])} holds {entry!r}."
                )
    return column.to_numpy(np.float64, na_value=np.nan)
