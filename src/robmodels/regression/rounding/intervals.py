"""What a rounded response says of the value behind it."""

from dataclasses import dataclass

import numpy as np

from robmodels.formula.raw_scale import RawScale
from robmodels.formula.values import Censored
from robmodels.native.arrays import Floats, Ints
from robmodels.regression.rounding.steps import Steps

_SAME = 1e-9


@dataclass(frozen=True, eq=False)
class Rounding:
    """A lab that rounds on the raw scale, and then compares the rounded value with its limit.

    Attributes
    ----------
    censors_at_limit
        Whether a value equal to the limit is censored too, as it is under ``left=`` alone.
    """

    scale: RawScale
    steps: Steps
    censors_at_limit: bool

    def take(self, rows: Ints) -> "Rounding":
        operations = tuple((name, by[rows] if len(by) > 1 else by) for name, by in self.scale.steps)
        steps = Steps(self.steps.least[rows], self.steps.digits[rows])
        return Rounding(RawScale(self.scale.name, operations), steps, self.censors_at_limit)

    def intervals(self, response: Censored) -> Censored:
        """Each observed value becomes its interval, and a limit moves to an edge of one."""
        values = response.reported
        lower, upper = self._edges(self.scale.to_raw(values), values)
        left, right = np.isneginf(response.lower), np.isposinf(response.upper)
        exact = ~response.is_censored
        lower = np.where(exact, lower, response.lower)
        upper = np.where(exact, upper, response.upper)
        for rows, side, end in ((left, 1, upper), (right, -1, lower)):
            if rows.any():
                end[rows] = self.threshold(values, side)[rows]
        return Censored(lower, upper)

    def threshold(self, limits: Floats, side: int) -> Floats:
        """Beyond this a value is censored, at limits on the left (1) or on the right (-1)."""
        finite = np.where(np.isfinite(limits), limits, np.nan)
        raw = self.steps.nearest(self.scale.to_raw(finite))
        nearest = self.scale.to_response(raw)
        below, above = self._edges(raw, finite)[::side]
        # A limit with digits of its own was not compared with the rounded value.
        on_step = np.abs(nearest - finite) <= _SAME * np.abs(above - below) + 1e-14 * np.abs(finite)
        return np.where(on_step, above if self.censors_at_limit else below, limits)

    def describe(self) -> str:
        return f"{self.scale.name} to {self.steps.describe()}; each value stands for its interval"

    def report(self, latent: Floats) -> Floats:
        """The rounded values. One that would round to nothing, as under log, goes a step up."""
        raw = self.scale.to_raw(latent)
        rounded = self.steps.nearest(raw)
        values = self.scale.to_response(rounded)
        if not np.isfinite(values).all():
            inwards = rounded + np.where(raw < rounded, -1, 1) * self.steps.at(rounded)
            values = np.where(np.isfinite(values), values, self.scale.to_response(inwards))
        return np.where(np.isfinite(values), values, latent)

    def _edges(self, raw: Floats, values: Floats) -> tuple[Floats, Floats]:
        """On the response's scale. An edge outside its domain, as of 0 under sqrt, is the value."""
        ends = (self.scale.to_response(end) for end in self.steps.interval(raw))
        one, other = (np.where(np.isfinite(end), end, values) for end in ends)
        exact = self.steps.at(raw) == 0
        return (
            np.where(exact, values, np.minimum(one, other)),
            np.where(exact, values, np.maximum(one, other)),
        )
