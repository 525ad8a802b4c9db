"""What a resampling scheme needs of prepared data and an estimator, and the simplest scheme."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Protocol, Self, TypeVar

import numpy as np

from robmodels.inference.bootstrap import Replicate
from robmodels.native.arrays import Ints


class Prepared(Protocol):
    """Everything with an entry for each row that an estimator needs."""

    def __len__(self) -> int: ...

    def take(self, rows: Ints) -> Self:
        """The same for these rows, which may repeat."""


class Estimated(Protocol):
    """What an estimator gives back."""

    def replicate(self) -> Replicate:
        """The coefficients as those of one resample. Raises NoEstimate if they cannot count."""


Data = TypeVar("Data", bound=Prepared)


@dataclass(frozen=True, eq=False)
class RowResampler(Generic[Data]):
    data: Data
    estimator: Callable[[Data], Estimated]
    description: str = "rows drawn with replacement"

    def __call__(self, rng: np.random.Generator) -> Replicate:
        n = len(self.data)
        return self.estimator(self.data.take(rng.integers(n, size=n))).replicate()
