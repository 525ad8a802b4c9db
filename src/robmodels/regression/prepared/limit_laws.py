"""The distribution of the detection limits, which gives weights and limits for resamples.

An observed value says only that its limit was no higher, so the limits are left-censored too.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from robmodels.base.errors import RobmodelsError
from robmodels.formula.values import Censored
from robmodels.native import aalen
from robmodels.native.arrays import Bools, Floats
from robmodels.regression.errors.kaplan_meier import KaplanMeier

MAX_AALEN_WORK = 2_000_000_000  # rows × distinct limits × coefficients


@dataclass(frozen=True, eq=False)
class Limits:
    """Each row's limit on either side: NaN where it is unknown, infinite where there is none."""

    left: Floats
    right: Floats

    @classmethod
    def unknown(cls, n: int) -> "Limits":
        return cls(*[np.broadcast_to(np.nan, n)] * 2)


class LimitLaw(Protocol):
    def draw(self, rng: np.random.Generator) -> Floats:
        """A lower limit for each row."""


class KaplanMeierLimits:
    """Limits that have one law for all rows."""

    def __init__(self, y: Floats, observed: Bools) -> None:
        # A value observed exactly at a limit cannot show whether that limit was its own.
        self.curve = KaplanMeier(y, ~observed, ties_at_risk=False)

    def chance_observed(self) -> Floats:
        """P(limit ≤ y) for each row."""
        return self.curve.at[self.curve.place]

    def draw(self, rng: np.random.Generator) -> Floats:
        return self.curve.quantiles(1 - rng.random(len(self.curve.place)))

    def draw_under_values(self, rng: np.random.Generator) -> Floats:
        """For each row a limit, given that it was no higher than the row's value."""
        shares = 1 - rng.random(len(self.curve.place))
        return self.curve.quantiles(shares * self.chance_observed())


class AalenLimits:
    """Limits whose hazard is linear in the regressors."""

    def __init__(self, y: Floats, observed: Bools, design: Floats) -> None:
        self.design = design
        self.limits, counts = np.unique(y[~observed], return_counts=True)
        if design.size * len(self.limits) > MAX_AALEN_WORK:
            raise RobmodelsError(
                f'censoring="aalen" is limited to {MAX_AALEN_WORK:,} rows × distinct limits × '
                'coefficients. Use censoring="km", or round the limits.'
            )
        order = np.lexsort((observed, y))
        starts = np.searchsorted(y[order], self.limits)
        self.increments = aalen.hazard_increments(design[order], starts, starts + counts)
        self.first_above = np.searchsorted(self.limits, y, side="right")

    def chance_observed(self) -> Floats:
        n = len(self.design)
        chances = aalen.descend(self.design, self.increments, self.first_above, np.full(n, -np.inf))
        return np.clip(chances[0], 1 / n, 1)  # an additive model can stray outside (0, 1]

    def draw(self, rng: np.random.Generator) -> Floats:
        n = len(self.design)
        stops = aalen.descend(self.design, self.increments, np.zeros(n, np.int64), rng.random(n))[1]
        return np.append(self.limits, -np.inf)[stops]


@dataclass(frozen=True, eq=False)
class OwnLimits:
    """Each row keeps its limit; where that is unknown, one is drawn under the row's value."""

    known: Floats
    y: Floats
    observed: Bools

    @cached_property
    def law(self) -> KaplanMeierLimits:
        return KaplanMeierLimits(self.y, self.observed)

    def draw(self, rng: np.random.Generator) -> Floats:
        unknown = np.isnan(self.known)
        if not unknown.any():
            return self.known
        return np.where(unknown, self.law.draw_under_values(rng), self.known)


def own_limits(response: Censored, limits: Limits, sign: int) -> OwnLimits | None:
    """For the left side (1) or, negated, the right (-1); None if it has no limits."""
    known = limits.left if sign == 1 else -limits.right
    if np.isnan(known).all():
        return None
    beyond = np.isinf(response.lower if sign == 1 else response.upper)
    return OwnLimits(known, sign * response.reported, ~beyond)
