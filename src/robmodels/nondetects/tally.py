"""A sample as counts at each distinct value, with its Kaplan–Meier curve."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robmodels.display.summary import format_number
from robmodels.native.arrays import Floats, Ints
from robmodels.native.product_limit import SHARE_TOLERANCE, curve
from robmodels.nondetects.reading import Reported

QUARTILES = np.array([0.25, 0.5, 0.75])


@dataclass(frozen=True, eq=False)
class Tally:
    """At each of the rising ``values``, the ``detects``, and the rows ``hidden`` under it."""

    values: Floats
    detects: Ints
    hidden: Ints

    @classmethod
    def of(cls, sample: Reported) -> "Tally":
        return cls.with_places(sample)[0]

    @classmethod
    def with_places(cls, sample: Reported) -> tuple["Tally", Ints]:
        """Also each row's position in ``values``."""
        values, places = np.unique(sample.values, return_inverse=True)
        counts = (
            np.bincount(places[rows], minlength=len(values))
            for rows in (sample.detected, ~sample.detected)
        )
        return cls(values, *counts), places

    @cached_property
    def n(self) -> int:
        return int(self.at_risk[-1])

    @property
    def n_detects(self) -> int:
        return int(self.detects.sum())

    @property
    def has_spread(self) -> bool:
        """Whether two detects differ."""
        return bool(np.count_nonzero(self.detects) > 1)

    @cached_property
    def at_risk(self) -> Ints:
        """The rows reported at or under each value."""
        return np.cumsum(self.detects + self.hidden)

    @cached_property
    def under(self) -> Floats:
        """P(X < value) at each value, and then 1; so ``under[1:]`` is P(X ≤ value)."""
        return curve(self.detects, self.hidden)

    @property
    def unresolved(self) -> float:
        """The probability that lies somewhere under ``floor``."""
        return float(self.under[0])

    @cached_property
    def floor(self) -> float:
        """The highest limit with no detect under it, or minus infinity."""
        clear = (np.cumsum(self.detects) == self.detects) & (self.hidden > 0)
        return float(self.values[clear][-1]) if clear.any() else -np.inf

    @property
    def lowest_limit(self) -> float:
        """What a quantile cannot be seen under: the floor, or else the lowest limit, if any."""
        limits = self.values[self.hidden > 0]
        return max(self.floor, float(limits[0])) if limits.size else -np.inf

    def quantiles(self, shares: Floats) -> Floats:
        """The least values at which the curve reaches these shares; NaN under the floor."""
        found = self.values[np.searchsorted(self.under[1:], shares * (1 - SHARE_TOLERANCE))]
        return np.where(shares * (1 - SHARE_TOLERANCE) <= self.unresolved, np.nan, found)

    def gehan_scores(self) -> tuple[Ints, Ints]:
        """Rows surely lower less rows surely higher: for a detect, and a non-detect, at each."""
        higher = self.n_detects - np.cumsum(self.detects)
        return self.at_risk - self.detects - higher, -higher - self.detects

    def resampled(self, rng: np.random.Generator) -> "Tally":
        """The tally of as many rows, drawn with replacement."""
        counts, size = rng.multinomial(self.n, self._shares), len(self.values)
        return Tally(self.values, counts[:size], counts[size:])

    @cached_property
    def _shares(self) -> Floats:
        return np.append(self.detects, self.hidden) / self.n


def gehan_scores(sample: Reported) -> Floats:
    """For each row, the rows that are surely lower less those that are surely higher."""
    tally, places = Tally.with_places(sample)
    of_detects, of_hidden = tally.gehan_scores()
    return np.where(sample.detected, of_detects[places], of_hidden[places]).astype(np.float64)


def as_text(quantile: float, limit: float) -> str:
    """A quantile as a lab would report it. NaN stands for one that the limit hides."""
    is_hidden = np.isfinite(limit) and not quantile >= limit
    return f"< {format_number(limit)}" if is_hidden else format_number(quantile)
