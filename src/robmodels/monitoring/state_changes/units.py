"""What the start sequence fixes: the transformation, the scale and the first trend."""

from dataclasses import dataclass

import numpy as np

from robmodels.base.errors import NoEstimate, RobmodelsError
from robmodels.monitoring.series import TimedSeries, standardised
from robmodels.native.arrays import Floats
from robmodels.univariate.boxcox.criteria import estimate_lambda
from robmodels.univariate.boxcox.power import boxcox, inverse_boxcox
from robmodels.univariate.scale import mad

FIRST_VALUES = 5  # set the first level
_FEWEST_DIFFERENCES = 4
_EXACT = 1e-13


@dataclass(frozen=True)
class Units:
    """Takes the series to one with unit noise, which starts near zero."""

    power: float | None  # Box–Cox's λ
    base: float  # divides the series before a power is taken
    centre: float = 0.0
    spread: float = 1.0
    drift: float = 0.0  # the first slope, in units of the noise

    @property
    def scale(self) -> float:
        """The noise's standard deviation, in the Box–Cox transform of the undivided series."""
        return self.spread * self.base ** (self.power or 0)

    def forward(self, y: Floats) -> Floats:
        if self.power is not None:
            if (y <= 0).any():
                raise RobmodelsError(
                    f"The Box–Cox transform needs positive values, and one is {y[y <= 0][0]:g}. "
                    "Add a constant, or use transform=None."
                )
            y = boxcox(y / self.base, self.power)
        return standardised(y, self.centre, self.spread)

    def back(self, z: Floats) -> Floats:
        """What lies beyond the transform's range goes to its edge, zero or infinity."""
        values = self.centre + self.spread * z
        if self.power is None:
            return values
        y = self.base * inverse_boxcox(values, self.power)
        return np.where(np.isnan(y), 0.0 if self.power > 0 else np.inf, y)

    def slope(self, level: Floats, slope: Floats) -> Floats:
        """A slope in the series' own units, at a level that is in them already."""
        if self.power is None:
            return self.spread * slope
        with np.errstate(all="ignore"):
            return self.spread * slope * self.base * (level / self.base) ** (1 - self.power)


@dataclass(frozen=True)
class UnitsEstimator:
    """Its fields are the options of ``StateChanges`` that bear these names."""

    training: int
    transform: str | float | None
    bounds: tuple[float, float]
    scale: float | None
    learns: bool  # whether the filter goes on to refine the scale

    def __call__(self, series: TimedSeries) -> Units:
        y, ticks = series.y[: self.training], series.time.ticks[: self.training]
        power = None if self.transform is None else _power(y, self.transform, self.bounds)
        base = 1.0 if power is None else float(np.median(y))
        values = y if power is None else boxcox(y / base, power)
        if self.scale is None:
            differences = np.diff(values)[np.diff(ticks) == 1]
            if len(differences) < _FEWEST_DIFFERENCES:
                raise RobmodelsError(
                    "Too few values of the start sequence are neighbours in time to give the "
                    "noise's size. Raise training=, or give scale=."
                )
            spread = mad(differences) / np.sqrt(2)
            if spread <= _EXACT * np.median(np.abs(values)):
                raise RobmodelsError(
                    f"Half the changes among the first {len(y)} values are equal, so the noise's "
                    "size comes out as zero. Raise training=, or give scale=."
                )
        else:
            spread = self.scale / base ** (power or 0)
        # Wide spans, since the median of neighbouring differences is too noisy a slope.
        span = max(1, len(y) // 4)
        drift = np.median((values[span:] - values[:-span]) / (ticks[span:] - ticks[:-span]))
        steps = ticks[:FIRST_VALUES] - ticks[0] + 1
        centre = np.median(values[:FIRST_VALUES] - drift * steps)
        slope = standardised(np.array([drift]), 0, spread)[0]
        return Units(power, base, float(centre), float(spread), float(slope))


def _power(y: Floats, transform: str | float, bounds: tuple[float, float]) -> float:
    if not isinstance(transform, str):
        return float(transform)
    try:
        return estimate_lambda(y, "rsw", bounds)
    except NoEstimate:
        raise RobmodelsError(
            f"The first {len(y)} values have too many ties to estimate a Box–Cox power. Raise "
            "training=, or give the power as transform=."
        ) from None
