"""Graphs as arrays: pairing stubs, finding components, and the whole curve of an attack."""

from dataclasses import dataclass

import numpy as np

from robmodels.base.blocks import blocks
from robmodels.base.errors import RobmodelsError
from robmodels.native import percolation
from robmodels.native.arrays import Floats, Ints
from robmodels.native.percolation import Vertices

MAX_VERTICES = 50_000_000
MAX_EDGES = 50_000_000
_BLOCK = 1 << 18  # work between chances for Ctrl-C


class GraphTooLarge(RobmodelsError):
    """The degrees ask for more edges than the limit."""


@dataclass(frozen=True, eq=False)
class Structure:
    """A multigraph on the vertices 0 to n - 1. A loop adds two to its vertex's degree."""

    degrees: Ints
    edges: Vertices  # one row for each

    @classmethod
    def from_edges(cls, edges: np.ndarray, n: int) -> "Structure":
        return cls(np.bincount(edges.ravel(), minlength=n), np.array(edges, np.int32, order="C"))

    @classmethod
    def paired(cls, wanted: Floats, rng: np.random.Generator, remedy: str) -> "Structure":
        """Pairs stubs uniformly, after giving a random vertex one more if their number is odd."""
        if (total := wanted.sum()) > 2 * MAX_EDGES:
            raise GraphTooLarge(
                f"The largest degree is {wanted.max():.3g} and the graph would have "
                f"{total / 2:.3g} edges; the limit is {MAX_EDGES:,} edges. {remedy}"
            )
        degrees = wanted.astype(np.int64)
        if total % 2:
            degrees[rng.integers(degrees.size)] += 1
        stubs = np.arange(degrees.size, dtype=np.int32).repeat(degrees)
        for block in blocks(stubs.size // 2, 1, _BLOCK):
            percolation.pair_stubs(stubs[2 * block.start :], rng.random(block.stop - block.start))
        return cls(degrees, stubs.reshape(-1, 2))

    @property
    def n(self) -> int:
        return self.degrees.size

    def removal_order(self, strategy: str, rng: np.random.Generator) -> Ints:
        if strategy == "random":
            return rng.permutation(self.n)
        shortfall = self.degrees.max() - self.degrees
        shortfall <<= 32  # one key for the degree and the vertex sorts faster than an argsort
        return np.sort(shortfall | np.arange(self.n)) & 0xFFFFFFFF

    def attack(self, order: Ints) -> tuple[Vertices, Vertices]:
        """The two largest components' sizes after 0, 1, …, n removals."""
        turns = np.empty(self.n, np.int32)
        turns[order] = np.arange(self.n, dtype=np.int32)
        keys = np.empty(len(self.edges), "<i8")
        halves = keys.view("<i4").reshape(-1, 2)
        for block in blocks(len(keys), 1, _BLOCK):
            one, other = turns.take(self.edges[block, 0]), turns.take(self.edges[block, 1])
            halves[block, 0], halves[block, 1] = np.maximum(one, other), np.minimum(one, other)
        keys.sort()
        forest, unrestored = lone_vertices(self.n), len(keys)
        counts, largest, second = (np.zeros(self.n + 1, np.int32) for _ in range(3))
        for block in reversed(list(blocks(self.n, 1, _BLOCK))):
            unrestored = percolation.restore(
                halves, block.stop - 1, block.start, unrestored, forest, counts, largest, second
            )
        return largest, second

    def forest(self) -> Vertices:
        forest = lone_vertices(self.n)
        for block in blocks(len(self.edges), 1, _BLOCK):
            percolation.join(forest, self.edges[block])
        return forest

    def spread(self, forest: Vertices, chances: Floats, low: float, high: float) -> None:
        """Joins the ends of each edge whose uniform chance lies in [low, high)."""
        for block in blocks(len(self.edges), 1, _BLOCK):
            opened = (low <= chances[block]) & (chances[block] < high)
            percolation.join(forest, self.edges[block].compress(opened, axis=0))


def lone_vertices(n: int) -> Vertices:
    return np.full(n, -1, np.int32)


def roots_of(forest: Vertices) -> Vertices:
    roots = np.empty_like(forest)
    percolation.find_roots(forest, roots)
    return roots


def is_destroyed(largest: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The paper's criterion. It holds at the latest when no vertex is left."""
    return largest <= 2 * second
