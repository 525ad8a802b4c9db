"""The observed series, prepared for separation."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from robmodels.core.time_index import NEW_SERIES
from robmodels.native.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Mixtures:
    names: tuple[str, ...]
    columns: Floats  # variable × time
    distances: Ints  # the steps from each time to the one before it
    kept: list[int]  # the variables that are not known to be combinations of earlier ones

    def __len__(self) -> int:
        return len(self.distances)

    @property
    def kept_names(self) -> list[str]:
        return [self.names[at] for at in self.kept]

    def take(self, rows: Ints) -> Self:
        """Rows that are skipped leave a gap, and a step back in time starts a new series."""
        places = np.cumsum(self.distances)[rows]
        steps = np.diff(places, prepend=places[:1])
        distances = np.where(steps > 0, np.minimum(steps, NEW_SERIES), NEW_SERIES)
        return replace(self, columns=self.columns.take(rows, axis=1), distances=distances)
