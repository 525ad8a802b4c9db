"""Checks on users' degrees, edge lists and probabilities."""

from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError, listing, name_rows
from robmodels.networks.structure import MAX_EDGES, MAX_VERTICES, Structure
from robmodels.tables.frames import as_frame
from robmodels.tables.samples import Sample, as_sample

STRATEGIES = ("targeted", "random")


def as_degrees(degrees: Any, na_rm: bool = False) -> Sample:
    sample = as_sample(degrees, "degrees", na_rm=na_rm)
    if (bad := (sample.values < 0) | (sample.values != np.floor(sample.values))).any():
        raise RobmodelsError(
            f"degrees must be whole numbers, 0 or more; see {name_rows(sample.index[bad])}."
        )
    return sample


def as_vertices(vertices: Any) -> pd.Index:
    if isinstance(vertices, str | bytes) or not isinstance(vertices, Iterable):
        raise RobmodelsError(f"vertices must be a list of labels or a range; got {vertices!r}.")
    listed: Any = (
        vertices if hasattr(vertices, "dtype") or type(vertices) is range else list(vertices)
    )
    if not 0 < len(listed) <= MAX_VERTICES:
        raise RobmodelsError(f"A graph has 1 to {MAX_VERTICES:,} vertices; got {len(listed):,}.")
    labels = pd.Index(listed, name="vertex", tupleize_cols=False)
    if labels.hasnans:
        raise RobmodelsError("A vertex has a missing label.")
    if not labels.is_unique:
        repeated = labels[labels.duplicated()].unique()
        raise RobmodelsError(f"Each vertex needs its own label; {listing(repeated)} recur.")
    return labels


def from_edge_list(edges: Any, vertices: Any) -> tuple[Structure, pd.Index]:
    table = _edge_table(edges)
    ends = pd.concat([table.iloc[:, 0], table.iloc[:, 1]])
    if (missing := ends.isna()).any():
        raise RobmodelsError(f"edges lacks an end in {name_rows(ends.index[missing].unique())}.")
    try:
        codes, found = pd.factorize(ends.to_numpy(), sort=vertices is None)
    except TypeError:
        if not all(map(pd.api.types.is_hashable, ends)):
            raise RobmodelsError("A vertex's label cannot be a list or a dict.") from None
        codes, found = pd.factorize(ends.to_numpy())  # these labels have no order
    labels = as_vertices(found if vertices is None else vertices)
    if vertices is not None:
        places = labels.get_indexer(pd.Index(found, tupleize_cols=False))
        if (places < 0).any():
            raise RobmodelsError(f"edges has {listing(found[places < 0])}, which vertices lacks.")
        codes = places[codes]
    return Structure.from_edges(codes.reshape(2, -1).T, len(labels)), labels


def chance_of_spreading(p: Any) -> float:
    """An edge that draws its own p uniformly passes the fire with probability one half."""
    if isinstance(p, str) and p == "random":
        return 0.5
    if isinstance(p, bool) or not isinstance(p, Real) or not 0 <= float(p) <= 1:
        raise RobmodelsError(f'p must be a probability from 0 to 1, or "random"; got {p!r}.')
    return float(p)


def _edge_table(edges: Any) -> pd.DataFrame:
    is_table = hasattr(edges, "shape") or isinstance(edges, dict | str)
    if isinstance(edges, Iterable) and not is_table:  # a generator, a set, or networkx's view
        edges = list(edges)
    table = as_frame(edges, "edges")
    if len(table) == 0:
        return pd.DataFrame(np.empty((0, 2), np.int64))
    if table.shape[1] != 2:
        raise RobmodelsError(
            f"edges needs a row for each edge and a column for each end; it has {table.shape[1]} "
            "column(s). Edges have no weights."
        )
    if len(table) > MAX_EDGES:
        raise RobmodelsError(f"There are {len(table):,} edges; the limit is {MAX_EDGES:,} edges.")
    return table
