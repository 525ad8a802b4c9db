"""Splits a long table into groups, each of which holds nothing of the others."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError, listing, name_rows, suggestion
from robmodels.display.summary import cell_text
from robmodels.formula.evaluate import Scope
from robmodels.native.arrays import Ints


@dataclass(frozen=True, eq=False)
class Groups:
    """The groups in the order of their keys. Everywhere else a group is known by its number."""

    table: pd.DataFrame  # a row for each group, and a column for each of ``by``
    order: Ints  # the positions of the rows, group after group
    starts: Ints
    unlabelled: pd.Index  # the rows that lack a key

    @classmethod
    def of(cls, data: pd.DataFrame, by: Any) -> "Groups":
        columns = _key_columns(data, by)
        codes = np.array([_codes(name, column) for name, column in columns.items()])
        has_key = (codes >= 0).all(axis=0)
        if not has_key.any():
            raise RobmodelsError(f"No row of the data has a value for {listing(columns)}.")
        order = np.flatnonzero(has_key)[np.lexsort(codes[::-1, has_key])]
        changes = np.flatnonzero(np.diff(codes[:, order], axis=1).any(axis=0)) + 1
        starts = np.concatenate([[0], changes, [len(order)]])
        firsts = order[starts[:-1]]
        keys = {name: one.iloc[firsts].reset_index(drop=True) for name, one in columns.items()}
        return cls(pd.DataFrame(keys), order, starts, data.index[~has_key])

    def __len__(self) -> int:
        return len(self.table)

    @property
    def names(self) -> list[str]:
        return list(self.table.columns)

    @property
    def gap(self) -> str:
        return f"{' or '.join(self.names)} is missing in {name_rows(self.unlabelled)}"

    @cached_property
    def keys(self) -> list[Hashable]:
        """Tuples, or plain values if there is only one column."""
        return [key[0] if len(key) == 1 else key for key in self._tuples]

    @cached_property
    def labels(self) -> list[str]:
        return [", ".join(map(cell_text, key)) for key in self._tuples]

    @cached_property
    def numbers(self) -> dict[Hashable, int]:
        """Each group's number, under its key and under that as a tuple."""
        return {key: at for keys in (self._tuples, self.keys) for at, key in enumerate(keys)}

    def rows(self, number: int) -> Ints:
        return self.order[self.starts[number] : self.starts[number + 1]]

    def keyed(self, table: pd.DataFrame) -> pd.DataFrame:
        """For a table on the groups' numbers: the same with their keys in front."""
        keys = self.table.iloc[table.index].reset_index(drop=True)
        own = table.rename(columns=self.free_name).reset_index(drop=True)
        return pd.concat([keys, own], axis=1)

    def free_name(self, name: str) -> str:
        """A key keeps its name, so a result's column of that name gives way."""
        return self.free_name(f"{name}_fit") if name in self.table.columns else name

    @cached_property
    def _tuples(self) -> list[tuple[Hashable, ...]]:
        return list(zip(*(column.tolist() for _, column in self.table.items()), strict=True))


def own_rows(data: pd.DataFrame, rows: Ints) -> pd.DataFrame:
    """These rows without the levels that only others use, which could change how text is read."""
    part = data.take(rows)
    for at, dtype in enumerate(data.dtypes):
        if _has_shared_levels(dtype):
            part.isetitem(at, own_levels(part.iloc[:, at]).array)
    if isinstance(part.index, pd.MultiIndex):
        part.index = part.index.remove_unused_levels()
    elif _has_shared_levels(part.index.dtype):
        part.index = pd.Index(own_levels(part.index.to_series()))
    return part


def own_levels(column: pd.Series) -> pd.Series:
    if not _has_shared_levels(column.dtype):
        return column
    if isinstance(column.dtype, pd.ArrowDtype):
        column = column.array.__arrow_array__().to_pandas().set_axis(column.index)
    return column.cat.remove_unused_categories()


def _has_shared_levels(dtype: Any) -> bool:
    """Ordered levels are a scale that the user declared, and ``grade > "low"`` needs them all."""
    if isinstance(dtype, pd.ArrowDtype):
        return hasattr(dtype.pyarrow_dtype, "index_type") and not dtype.pyarrow_dtype.ordered
    return isinstance(dtype, pd.CategoricalDtype) and not dtype.ordered


def _key_columns(data: pd.DataFrame, by: Any) -> dict[str, pd.Series]:
    names = list(by) if isinstance(by, list | tuple | pd.Index) else [by]
    if not names or not all(isinstance(name, str) for name in names):
        raise RobmodelsError('by= takes a column\'s name or a list of names, as in by="site".')
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise RobmodelsError(f"by= names {listing(repeated)} more than once.")
    scope, columns = Scope(data, {}), {}
    for name in names:
        if (column := scope.column(name)) is None:
            raise RobmodelsError(
                f"by={name!r} is not a column of the data." + suggestion(name, scope.places)
            )
        columns[name] = column
    return columns


def _codes(name: str, column: pd.Series) -> Ints:
    try:
        return pd.factorize(column, sort=True)[0]
    except (TypeError, NotImplementedError):
        raise RobmodelsError(
            f"The values of {name!r} cannot be put in order, so they cannot name groups. "
            "Convert them to text."
        ) from None
