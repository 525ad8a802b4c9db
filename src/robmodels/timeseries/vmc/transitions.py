"""The prepared data of a chain: the rows that follow enough others, with their pasts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from robmodels.native import markov_chain
from robmodels.native.arrays import Ints
from robmodels.native.markov_chain import Symbols

Template = tuple[tuple[int, int], ...]  # (a column's position, lag)


@dataclass(frozen=True, eq=False)
class Transitions:
    symbols: Symbols  # column × time
    sizes: Ints  # how many symbols each column has
    ends: Ints  # the time at which each transition arrives

    def __len__(self) -> int:
        return len(self.ends)

    def take(self, rows: Ints) -> Self:
        """Each transition keeps its own past, so none spans a join."""
        return replace(self, ends=self.ends[rows])

    def context_codes(self, template: Template) -> Ints:
        codes = np.zeros(len(self), dtype=np.int64)  # numpy's large arrays fill faster than numba's
        markov_chain.encode(self.symbols, self.sizes, self.ends, *columns_and_lags(template), codes)
        return codes

    def state_codes(self) -> Ints:
        return self.context_codes(tuple((at, 0) for at in range(len(self.sizes))))


def columns_and_lags(template: Sequence[tuple[int, int]]) -> tuple[Ints, Ints]:
    columns, lags = np.array(template, dtype=np.int64).reshape(-1, 2).T.copy()
    return columns, lags
