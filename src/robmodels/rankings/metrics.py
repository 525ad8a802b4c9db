"""The metrics, applied to stacks of cross-tables."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from robmodels.base.errors import RobmodelsError
from robmodels.native import rank_distances
from robmodels.native.arrays import Floats, Ints
from robmodels.native.cross_tables import COLUMN, COUNT, ROW, Tables, tabulate
from robmodels.native.lee import lee_farthest
from robmodels.rankings.inputs import Ranking

_KERNEL_CODES = {
    "chebyshev": rank_distances.CHEBYSHEV,
    "footrule": rank_distances.FOOTRULE,
    "spearman": rank_distances.SQUARES,
    "kendall": rank_distances.KENDALL,
    "hamming": rank_distances.HAMMING,
}
METRICS = (*_KERNEL_CODES, "lee")
CELLS_PER_BLOCK = 100_000
MAX_LEE_STEPS = 50_000_000  # ways to break the ties, times the items


@dataclass(frozen=True, eq=False)
class Columns:
    """A ranking as a table's columns. Its largest category, the bulk, is left implicit."""

    items: Ints  # the others, best first
    codes: Ints
    bulk: int
    count: int

    @classmethod
    def of(cls, ranking: Ranking) -> "Columns":
        bulk = int(ranking.sizes.argmax())
        items = np.flatnonzero(ranking.codes != bulk)
        keys = np.sort(ranking.codes[items] << 32 | items)  # faster than an argsort
        return cls(keys & 0xFFFFFFFF, keys >> 32, bulk, ranking.sizes.size)

    def width(self, n_rows: int, n: int) -> int:
        """The cells that a table needs."""
        return min(n, self.items.size + n_rows)

    def distances(self, rows: Ints, row_sizes: Ints, metric: str) -> Floats:
        """To rankings that put ``items`` in the categories ``rows``, a line for each."""
        n_rows, n = row_sizes.shape[1], int(row_sizes[0].sum())
        tables = np.zeros((len(rows), self.width(n_rows, n), 3), np.int32)
        tabulate(np.ascontiguousarray(rows), self.codes, self.bulk, row_sizes, tables)
        return measure(tables, n_rows, self.count, metric)


def measure(tables: Tables, n_rows: int, n_columns: int, metric: str) -> Floats:
    """The distance between the two rankings of each table."""
    if metric == "lee":
        return _lee(tables, n_rows, n_columns)
    distances = np.empty(len(tables))
    rank_distances.hausdorff(tables, n_rows, n_columns, _KERNEL_CODES[metric], distances)
    return np.sqrt(distances) if metric == "spearman" else distances


def between(a: Ranking, b: Ranking, metric: str) -> float:
    columns = Columns.of(b)
    distance = columns.distances(a.codes[None, columns.items], a.sizes[None], metric)[0]
    return float(distance) if metric == "spearman" else int(distance)


def log_orders(counts: np.ndarray) -> Floats:
    """The log of the number of orders within groups of these sizes, along the last axis."""
    if counts.max() < counts.size:  # a table of log-factorials is then the quicker
        return gammaln(np.arange(1, counts.max() + 2))[counts].sum(axis=-1)
    return gammaln(counts + 1.0).sum(axis=-1)


def limit_lee(log_ways: float, n: int) -> None:
    if log_ways + math.log(n) > math.log(MAX_LEE_STEPS):
        raise RobmodelsError(
            "With ties in both rankings, Lee's distance has no exact method but to try every way "
            f"of breaking them. Here that is about 10^{log_ways / math.log(10):.1f} ways, and the "
            f"limit for {n:,} items is {MAX_LEE_STEPS // n:,}. Use another metric, such as "
            '"footrule".'
        )


def _lee(tables: Tables, n_rows: int, n_columns: int) -> Floats:
    n = int(tables[0, :, COUNT].sum())
    if n_columns == n:
        return _farthest(tables, ROW, n_rows, n_columns, True)
    distances = np.empty(len(tables))
    full = tables[:, :, ROW].max(axis=1) == n - 1
    if full.any():
        distances[full] = _farthest(tables[full], COLUMN, n_columns, n_rows, True)
    for at in np.flatnonzero(~full):  # one at a time, since each may take a second
        cells = tables[at]
        margins = [np.bincount(cells[:, axis], cells[:, COUNT]) for axis in (ROW, COLUMN)]
        log_ways = np.logaddexp(*(log_orders(sizes.astype(np.int64)) for sizes in margins))
        limit_lee(float(log_ways - log_orders(cells[:, COUNT])), n)
        distances[at] = max(
            _farthest(cells[None], ROW, n_rows, n_columns, False)[0],
            _farthest(cells[None], COLUMN, n_columns, n_rows, False)[0],
        )
    return distances


def _farthest(tables: Tables, axis: int, n_own: int, n_other: int, other_is_full: bool) -> Floats:
    distances = np.empty(len(tables))
    lee_farthest(tables, axis, n_own, n_other, other_is_full, distances)
    return distances
