"""From two columns of numbers to bins, to divergences, to a coefficient."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from robmodels.base.errors import RobmodelsError
from robmodels.base.options import one_of, whole_number
from robmodels.native import information as native
from robmodels.native.arrays import Floats, Ints
from robmodels.tables.samples import Sample

METHODS = {"icc": "ICC", "micc": "MICC", "micc_published": "published MICC"}
MIN_ROWS = 3
MAX_BINS = 5_000
_ROWS_PER_CELL = 7


class Binned(NamedTuple):
    codes: Ints
    bins: int


def binned(sample: Sample, bins: Any) -> list[Binned]:
    """Each column in bins of equal width over its range."""
    n, p = sample.values.shape
    if bins is None:
        bins = min(MAX_BINS, max(2, round(math.sqrt(n / _ROWS_PER_CELL))))
    counts = list(bins) if isinstance(bins, list | tuple) or np.ndim(bins) == 1 else [bins] * p
    if len(counts) != p:
        raise RobmodelsError(f"bins must be one number, or one for each of the {p} variables.")
    return [
        _cut(np.ascontiguousarray(values), name, whole_number("bins", count, 2, MAX_BINS))
        for values, name, count in zip(sample.values.T, sample.names, counts, strict=True)
    ]


def _cut(values: Floats, name: str, bins: int) -> Binned:
    low, high = float(values.min()), float(values.max())
    if low == high:
        raise RobmodelsError(f"{name} is constant, so it has no correlation. Leave it out.")
    if math.isinf(high - low):
        return _cut(values / 2, name, bins)
    edges = np.linspace(low, high, bins + 1)
    if not (np.diff(edges) > 0).all():
        raise RobmodelsError(f"{name} varies only by rounding error, too little for {bins} bins.")
    return Binned(native.bin_codes(values, edges), bins)


@dataclass(frozen=True)
class Measure:
    method: str
    shrinkage: float | None  # None: estimated from each table

    @classmethod
    def read(cls, method: Any, shrinkage: Any) -> "Measure":
        one_of("method", method, METHODS)
        if isinstance(shrinkage, bool | np.bool_):
            return cls(method, None if shrinkage else 0.0)
        if not isinstance(shrinkage, Real) or not 0 <= float(shrinkage) < 1:
            raise RobmodelsError(
                f"shrinkage must be True, False or a weight from 0 to under 1; got {shrinkage!r}."
            )
        return cls(method, float(shrinkage))

    def divergence(self, x: Binned, y: Binned) -> float:
        """The paper's I for ICC, and its J for MICC."""
        n, counts = len(x.codes), native.cross_counts(x.codes, y.codes, x.bins, y.bins)
        weight = native.best_shrinkage(counts, n) if self.shrinkage is None else self.shrinkage
        if weight == 1:
            return 0.0
        mutual, symmetric = native.divergences(counts, n, weight)
        return mutual if self.method == "icc" else symmetric

    def coefficient(self, divergence: float) -> float:
        if math.isinf(divergence):
            raise RobmodelsError(
                "A cell of the table is empty, which without shrinkage makes MICC's divergence "
                'infinite. Use shrinkage=True, fewer bins, or method="icc".'
            )
        if self.method == "icc":
            return math.sqrt(-math.expm1(-2 * divergence))
        if self.method == "micc" or divergence == 0:
            return math.sqrt(divergence / (1 + divergence))
        # Wright's ω(z) is Lambert's W(exp z), without the overflow.
        return math.sqrt(max(0, 1 - 2 / special.wrightomega(math.log(2) + 2 * (divergence + 1))))
