"""The Kaplan–Meier distribution function of left-censored values."""

import numpy as np
from scipy import special

from robmodels.native.arrays import Bools, Floats, Ints

_HALF_WITHIN = 1e-9
_LARGEST_SCORE = 8.0
_FEW_AT_RISK = 5
_MANY_HIDDEN = 3
_MOST_BLUR = 0.4


class KaplanMeier:
    """The curve at each distinct value, in O(n log n).

    Attributes
    ----------
    values, events
        The distinct values, increasing, and how many rows were observed at each.
    at, below
        P(X ≤ value) and P(X < value).
    place
        Each row's position in ``values``.
    """

    points_per_row = 1

    def __init__(
        self, values: Floats, observed: Bools, resolution: float = 0.0, ties_at_risk: bool = True
    ) -> None:
        """With ``ties_at_risk``, a censored row lies strictly under its limit."""
        order = np.argsort(values)
        ordered = values[order]
        starts = np.append(True, ordered[1:] - ordered[:-1] > resolution)
        self.values = ordered[starts]
        self.place = np.empty(len(values), dtype=np.int64)
        self.place[order] = np.cumsum(starts) - 1
        self.observed = observed
        rows = np.bincount(self.place)
        self.events = np.bincount(self.place[observed], minlength=len(rows))
        self.at_risk = np.cumsum(rows) - (0 if ties_at_risk else rows - self.events)
        self.below = np.cumprod((1 - self.events / np.maximum(self.at_risk, 1))[::-1])[::-1]
        self.at = np.append(self.below[1:], 1.0)

    @property
    def unresolved(self) -> float:
        """The probability that lies somewhere under the lowest observed value."""
        return float(self.below[0])

    def firm_jumps(self) -> Ints:
        """The jumps, less those at the foot in which a few rows stand in for many hidden ones.

        If the lowest value happens to be observed, the curve drops to zero there, however
        much was censored just above it. That is no evidence of a floor.
        """
        jumps = np.flatnonzero(self.events)
        rows_per_event = len(self.place) * self.at[jumps] / self.at_risk[jumps]
        few = self.at_risk[jumps] < _FEW_AT_RISK * self.points_per_row
        thin = few & (rows_per_event > _MANY_HIDDEN)
        return jumps[~thin] if np.count_nonzero(~thin) > 1 else jumps

    def median(self) -> tuple[float, bool]:
        """The median, and whether it is only an upper bound because the curve stays above ½."""
        jumps = np.flatnonzero(self.events)
        if self.unresolved >= 0.5 - _HALF_WITHIN:
            return float(self.values[jumps[0]]), True
        return step_median(self.values[jumps], self.at[jumps]), False

    def normal_scores(self) -> Floats:
        """For each row: the middle of its jump if observed, the curve at its limit if not."""
        below = self.below[self.place]
        shares = np.where(self.observed, (self.at[self.place] + below) / 2, below)
        return np.minimum(special.ndtri(shares), _LARGEST_SCORE)

    def scores_and_reliability(self) -> tuple[Floats, float]:
        """The normal scores, and the share of their variance that is not rounding error."""
        return self.normal_scores(), 1.0

    def quantiles(self, shares: Floats) -> Floats:
        """The step function's inverse; minus infinity in the unresolved part."""
        found = self.values[np.searchsorted(self.at, shares)]
        return np.where(shares <= self.unresolved, -np.inf, found)


class SpreadKaplanMeier(KaplanMeier):
    """The curve of rounded values, each spread over even points within its margins."""

    points_per_row = 8

    def __init__(self, values: Floats, observed: Bools, margins: Floats, resolution: float) -> None:
        count = self.points_per_row
        points = values[:, None] + margins[:, None] * ((2 * np.arange(count) + 1) / count - 1)
        super().__init__(points.ravel(), observed.repeat(count), resolution)

    def median(self) -> tuple[float, bool]:
        """Read between the points, or it could take only their few values."""
        median, is_bound = super().median()
        if is_bound:
            return median, True
        jumps = np.flatnonzero(self.events)
        middles = (self.at[jumps] + self.below[jumps]) / 2
        return float(np.interp(0.5, middles, self.values[jumps])), False

    def scores_and_reliability(self) -> tuple[Floats, float]:
        """Each row's mean score. Rounding added as much variance as lies within the rows."""
        points = self.normal_scores().reshape(-1, self.points_per_row)
        within = points[self.observed[:: self.points_per_row]].var(axis=1).mean()
        within = min(float(within), _MOST_BLUR)
        return points.mean(axis=1) / np.sqrt(1 - within), (1 - 2 * within) / (1 - within)


def step_median(values: Floats, cumulative: Floats) -> float:
    """Where a distribution function reaches ½; the middle of the step if it is level there."""
    at = int(np.searchsorted(cumulative, 0.5 - _HALF_WITHIN))
    is_level = cumulative[at] < 0.5 + _HALF_WITHIN
    return float((values[at] + values[at + 1]) / 2 if is_level else values[at])


def weighted_median(values: Floats, weights: Floats) -> float:
    used = np.flatnonzero(weights)
    order = used[np.argsort(values[used])]
    return step_median(values[order], np.cumsum(weights[order]) / weights.sum())
