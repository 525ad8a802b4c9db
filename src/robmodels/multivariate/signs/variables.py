"""The prepared data of a spatial sign correlation."""

from dataclasses import dataclass

import numpy as np

from robmodels.base.errors import NoEstimate, listing
from robmodels.native.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Variables:
    names: tuple[str, ...]
    columns: Floats  # variable × row, C-ordered for the kernels

    def __len__(self) -> int:
        return self.columns.shape[1]

    def take(self, rows: Ints) -> "Variables":
        return Variables(self.names, self.columns.take(rows, axis=1))

    def refuse(self, faulty: Bools, reason: str, remedy: str) -> None:
        """The names of the faulty variables, if any, go in the braces of ``reason``."""
        if faulty.any():
            names = [self.names[at] for at in np.flatnonzero(faulty)]
            subject = ("each of " if len(names) > 1 else "") + listing(names)
            raise NoEstimate(reason.format(subject), remedy)
