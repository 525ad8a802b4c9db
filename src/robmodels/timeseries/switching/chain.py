"""The chain of regimes: its stationary law, and its moves across gaps."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from robmodels.core.time_index import NEW_SERIES
from robmodels.native import chain_step
from robmodels.native.arrays import Floats, Ints

_LONGEST_MOVE = 2**24  # powers beyond this only gather rounding


@dataclass(frozen=True, eq=False)
class Steps:
    """How each row is reached: ``lengths[kinds[t]]`` steps on, or afresh where the kind is -1."""

    kinds: Ints
    lengths: Ints  # the first is 1

    @classmethod
    def between(cls, keys: Ints) -> "Steps":
        distances = np.diff(keys, prepend=keys[:1] - NEW_SERIES)
        distances[distances <= 0] = NEW_SERIES  # a step back in time starts a new series
        capped = np.minimum(distances, _LONGEST_MOVE)
        lengths = np.union1d([1], capped[distances < NEW_SERIES])
        return cls(np.where(distances < NEW_SERIES, np.searchsorted(lengths, capped), -1), lengths)

    @cached_property
    def starts(self) -> Ints:
        return np.flatnonzero(self.kinds < 0)

    @cached_property
    def spans(self) -> Ints:
        """The steps that lead to each row; 0 where a series starts."""
        return np.where(self.kinds < 0, 0, self.lengths[self.kinds])

    def moves(self, transition: Floats) -> Floats:
        return chain_step.powers(np.ascontiguousarray(transition), self.lengths)


def stationary(transition: Floats) -> Floats:
    return chain_step.stationary(np.array(transition, order="C"))


class Counts(NamedTuple):
    """Expected moves of each length, and expected first regimes if they follow from the chain."""

    lengths: Ints
    joint: Floats
    first: Floats
