"""The law of the distance when the items of one ranking are shuffled."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from robmodels.base.blocks import blocks
from robmodels.inference import bootstrap
from robmodels.native.arrays import Floats, Ints
from robmodels.native.cross_tables import COUNT, deal, next_tables
from robmodels.rankings.inputs import Ranking
from robmodels.rankings.metrics import CELLS_PER_BLOCK, Columns, log_orders, measure

MAX_TABLES = 4_000_000
_MAX_CATEGORY_VISITS = 80_000_000
_MAX_KENDALL_ITEMS = 150  # 1 / n! must not underflow


@dataclass(frozen=True, eq=False)
class Null:
    """Distinct distances in ascending order, with their probabilities or simulated counts."""

    distances: Floats
    weights: Floats
    n_resamples: int | None = None  # None if exact

    @property
    def probabilities(self) -> Floats:
        return self.weights / self.weights.sum()

    def share(self, distance: float) -> float:
        """The probability of exactly this distance."""
        return float(self.probabilities[self.distances == distance].sum())

    def p_value(self, distance: float, alternative: str) -> float:
        lower, upper = (float(self.tail(np.array([distance]), up)[0]) for up in (False, True))
        return {"less": lower, "greater": upper}.get(alternative, min(1.0, 2 * min(lower, upper)))

    def tail(self, distances: Floats, upper: bool) -> Floats:
        """The p-value of each distance: for one as small, or if ``upper``, as large."""
        if upper:
            beyond = np.append(self.weights[::-1].cumsum()[::-1], 0)
            reached = beyond[np.searchsorted(self.distances, distances, "left")]
        else:
            within = np.append(0, self.weights.cumsum())
            reached = within[np.searchsorted(self.distances, distances, "right")]
        if self.n_resamples is None:
            return np.minimum(reached / self.weights.sum(), 1)
        return np.vectorize(bootstrap.simulated_p_value)(reached, self.n_resamples)


def exact(a: Ranking, b: Ranking, metric: str) -> Null | None:
    """None if there are too many cross-tables to list.

    The distance depends on the rankings only through their cross-table, whose probability is
    proportional to 1 / ∏ n_ij!. Tables are far fewer than orders: 1,546 for two top-5 lists,
    whatever the number of items.
    """
    n = a.codes.size
    if metric == "kendall" and a.is_full and b.is_full and n <= _MAX_KENDALL_ITEMS:
        return _inversions(n)
    rows, columns = sorted([a.sizes, b.sizes], key=len, reverse=True)
    total = _count_tables(rows, columns)
    if total is None:
        return None
    width = min(n, rows.size * columns.size)
    distances, log_weights = np.empty(total), np.empty(total)
    state = _first_state(rows, columns)
    for block in blocks(total, width, CELLS_PER_BLOCK):
        tables = np.zeros((block.stop - block.start, width, 3), np.int32)
        next_tables(*state, len(tables), tables, block.start == 0)
        distances[block] = measure(tables, rows.size, columns.size, metric)
        log_weights[block] = -log_orders(tables[:, :, COUNT])
    distinct = np.unique(distances)
    weights = np.exp(log_weights - log_weights.max())
    return Null(distinct, np.bincount(np.searchsorted(distinct, distances), weights).astype(float))


def simulated(
    a: Ranking,
    b: Ranking,
    metric: str,
    n_resamples: int,
    rng: np.random.Generator,
    n_jobs: int | None,
    progress: bool | None,
) -> Null:
    # A fixed order of the two keeps the draws few, and the same when a and b are exchanged.
    a, b = sorted([a, b], key=lambda one: (one.sizes.max(), one.sizes.tolist()))
    columns = Columns.of(b)
    cost = a.codes.size if metric == "lee" else columns.width(a.sizes.size, a.codes.size)
    # Each batch lays out all the items once, so it should do at least as much work again.
    size = min(n_resamples, max(1, max(CELLS_PER_BLOCK, a.codes.size) // cost))
    batch = partial(_batch, a.sizes, columns, metric, size)
    batches = bootstrap.repeat(batch, math.ceil(n_resamples / size), rng, n_jobs, progress)
    distances, counts = np.unique(np.concatenate(batches)[:n_resamples], return_counts=True)
    return Null(distances, counts.astype(float), n_resamples)


def _batch(
    sizes: Ints, columns: Columns, metric: str, size: int, rng: np.random.Generator
) -> Floats:
    rows = np.empty((size, columns.items.size), np.int64)
    deal(np.arange(sizes.size).repeat(sizes), rng.random(rows.shape), rows)
    return columns.distances(rows, sizes[None], metric)


def _inversions(n: int) -> Null:
    """The k-th item adds 0 to k - 1 discordant pairs, all equally likely."""
    law = np.ones(1)
    for k in range(2, n + 1):
        law = np.convolve(law, np.full(k, 1 / k))
    return Null(np.arange(law.size, dtype=float), law)


def _first_state(rows: Ints, columns: Ints) -> tuple[Ints, Ints, Ints]:
    return np.zeros((rows.size, columns.size), np.int64), rows.copy(), columns.copy()


def _count_tables(rows: Ints, columns: Ints) -> int | None:
    most = min(MAX_TABLES, _MAX_CATEGORY_VISITS // (rows.size + columns.size))
    # There are at least as many tables as ways to give each column an item of a different row.
    if columns.size > 20 or math.perm(rows.size, columns.size - 1) > most:
        return None
    if rows.max() == 1:  # against a full ranking, each order of the other is a table
        total = 1
        for placed, size in zip(columns.cumsum().tolist(), columns.tolist(), strict=True):
            # C(n, k) grows with k up to n / 2, and by 30 it is far past the limit.
            total *= math.comb(placed, min(size, placed - size, 30))
    else:
        unrecorded = np.zeros((0, 0, 3), np.int32)
        total = next_tables(*_first_state(rows, columns), most + 1, unrecorded, True)
    return total if total <= most else None
