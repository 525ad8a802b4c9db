"""From what users have (ranks, ordered categories, lists of items) to checked rankings."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError, listing
from robmodels.base.keywords import checks_keywords
from robmodels.base.options import flag
from robmodels.native.arrays import Floats, Ints
from robmodels.tables.samples import as_matrix, as_series

_GROUPS = (list, set, frozenset)


@dataclass(frozen=True, eq=False)
class Ranking:
    """Each item's category, counted from 0 for the best, and the categories' sizes."""

    codes: Ints
    sizes: Ints

    @classmethod
    def of(cls, ranks: Floats) -> "Ranking":
        if ranks.min() >= 0 and ranks.max() <= ranks.size:
            places = ranks.astype(np.int64)
            if (places == ranks).all():  # ordinary ranks can be counted, with no sort
                counts = np.bincount(places)
                return cls((np.cumsum(counts > 0) - 1).take(places), counts[counts > 0])
        return cls(*np.unique(ranks, return_inverse=True, return_counts=True)[1:])

    @property
    def is_full(self) -> bool:
        return self.sizes.size == self.codes.size

    def describe(self) -> str:
        if self.is_full:
            return "full"
        if self.sizes.size > 1 and (self.sizes[:-1] == 1).all():
            return f"top {self.sizes.size - 1}"
        return f"categories of sizes {listing(self.sizes.tolist(), 8)}"


@checks_keywords
def ranks_from_list(ranked: Iterable[Any], items: Iterable[Any] | None = None) -> pd.Series:
    """Each item's rank, from a list of items with the best first.

    Parameters
    ----------
    ranked
        The items in order. An inner list or set holds items that tie.
    items
        All the items. Those that ``ranked`` leaves out tie for the last place, which makes it a
        top-k list. By default there are no others.

    Returns
    -------
    pandas.Series
        Ranks by item. Tied items share the best of their places, as in sport.

    Examples
    --------
    >>> ranks_from_list(["c", {"a", "d"}], items=["a", "b", "c", "d", "e"]).to_dict()
    {'a': 2, 'b': 4, 'c': 1, 'd': 2, 'e': 4}
    """
    if isinstance(ranked, set | frozenset | Mapping):
        raise RobmodelsError(
            f"ranked must be a list, best first; got a {type(ranked).__name__}. "
            "For a best few in no order, put their set in a list."
        )
    listed: list[Any] = []
    places: list[int] = []
    for entry in _entries(ranked, "ranked"):
        tied = list(entry) if isinstance(entry, _GROUPS) else [entry]
        places += [len(listed) + 1] * len(tied)
        listed += tied if isinstance(entry, list) else sorted(tied, key=repr)
    ranks = pd.Series(places, _labels(listed, "ranked"), dtype=np.int64, name="rank")
    if items is not None:
        every = _labels(_entries(items, "items"), "items")
        if len(strangers := ranks.index[~ranks.index.isin(every)]):
            raise RobmodelsError(f"ranked has {listing(strangers)}, which items lacks.")
        ranks = ranks.reindex(every, fill_value=len(listed) + 1)
    if ranks.empty:
        raise RobmodelsError("There are no items to rank.")
    return ranks


def matched_ranks(given: Sequence[tuple[str, Any]], na_rm: bool) -> tuple[Floats, int]:
    """A row of ranks for each named ranking, and how many items were dropped.

    Series and dicts are matched by label, and the rest by position.
    """
    rows: list[Floats] = []
    first: tuple[str, pd.Index] | None = None
    for name, ranking in given:
        series = as_series(ranking, name)
        series = series.set_axis(series.index.to_flat_index())
        if isinstance(ranking, pd.Series | pd.DataFrame | Mapping):
            first = first or (name, series.index)
            series = _in_order(series, name, *first)
        rows.append(_numbers(series, name))
        if len(rows[-1]) != len(rows[0]):
            raise RobmodelsError(
                f"{given[0][0]} ranks {len(rows[0])} items and {name} ranks {len(series)}. "
                "Each must give a rank to every item; ranks_from_list does so for a top-k list."
            )
    items = pd.RangeIndex(len(rows[0])) if first is None else first[1]
    return complete(np.array(rows), [name for name, _ in given], items, na_rm)


def complete(
    ranks: Floats, names: Sequence[str], items: pd.Index, na_rm: bool
) -> tuple[Floats, int]:
    """The columns of the items that every ranking ranks, and how many others there were."""
    missing = np.isnan(ranks)
    dropped = missing.any(axis=0)
    if not flag("na_rm", na_rm) and dropped.any():
        at = int(missing.any(axis=1).argmax())
        raise RobmodelsError(
            f"The rank in {names[at]} is missing for {listing(items[missing[at]])}. If these come "
            "after a top-k list, give them all one last rank; na_rm=True leaves them out instead."
        )
    if dropped.all():
        raise RobmodelsError("There are no items that every ranking ranks.")
    return (ranks[:, ~dropped] if dropped.any() else ranks), int(dropped.sum())


def _numbers(series: pd.Series, name: str) -> Floats:
    if isinstance(series.dtype, pd.CategoricalDtype):
        if not series.cat.ordered:
            raise RobmodelsError(
                f"The categories of {name} have no order. Give them one, best first, with "
                "pd.Categorical(values, categories, ordered=True)."
            )
        series = series.cat.codes.where(series.notna())
    elif pd.api.types.infer_dtype(series) == "string" and series.notna().any():
        raise RobmodelsError(
            f"{name} must hold each item's rank, but holds text such as "
            f"{series.dropna().iloc[0]!r}. For a list of items use ranks_from_list; "
            "for grades, an ordered Categorical."
        )
    return as_floats(series.to_frame(name), name, axis=0)[:, 0]


def as_floats(table: pd.DataFrame, argument: str, axis: int) -> Floats:
    """Rankings that run along ``axis``, as floats in the same order."""
    values = as_matrix(table, argument, na_rm=None).values
    if (np.abs(values) >= 2**53).any():  # such integers may differ, yet be equal as floats
        return table.rank(axis=axis).to_numpy(float, na_value=np.nan)
    return values


def _in_order(series: pd.Series, name: str, first: str, items: pd.Index) -> pd.Series:
    if series.index.equals(items):
        return series
    for has, own, lacks, other in (
        (first, items, name, series.index),
        (name, series.index, first, items),
    ):
        _refuse_repeats(own, has)
        if len(extra := own[~own.isin(other)]):
            raise RobmodelsError(
                f"{has} ranks {listing(extra)}, which {lacks} lacks. Items are matched by label; "
                "ranks_from_list(ranked, items) completes a top-k list."
            )
    return series.reindex(items)


def _entries(collection: Any, argument: str) -> list[Any]:
    if isinstance(collection, str | bytes | pd.DataFrame) or not isinstance(collection, Iterable):
        kind = type(collection).__name__
        raise RobmodelsError(f"{argument} must be a list of items; got {kind}.")
    return sorted(collection, key=repr) if isinstance(collection, set) else list(collection)


def _labels(items: list[Any], argument: str) -> pd.Index:
    if odd := [item for item in items if not pd.api.types.is_hashable(item)]:
        raise RobmodelsError(f"{argument} holds {odd[0]!r}, which cannot label an item.")
    labels = pd.Index(items, name="item", tupleize_cols=False)
    if labels.hasnans:
        raise RobmodelsError(f"{argument} has a missing item.")
    _refuse_repeats(labels, argument)
    return labels


def _refuse_repeats(labels: pd.Index, name: str) -> None:
    if not labels.is_unique:
        repeated = labels[labels.duplicated()].unique()
        raise RobmodelsError(f"{name} has {listing(repeated)} more than once.")
