"""The noise's size from the filter's own errors, which is far more precise than a MAD."""

from dataclasses import replace

import numpy as np

from robmodels.monitoring.state_changes.tracker import FilterSettings, Tracker
from robmodels.monitoring.state_changes.units import Units
from robmodels.native.arrays import Floats, Ints
from robmodels.native.harrison_stevens import COUNT, SLOPE, SQUARES, STEADY, VARIANCE

_PASSES = 4
_GUESS_COUNT = 6.0  # how many errors each pass takes the last one's answer to be worth
_FIRST_GUESS = 1.5  # times the MAD's; too small a guess hides the large errors that would mend it
_UNMET = 0.93  # of the variance that the filter expects, as it allows for changes that do not come
_UNINFORMATIVE = 2  # errors, which only set the level and slope


def learn_start(
    y: Floats, ticks: Ints, units: Units, settings: FilterSettings
) -> tuple[Units, Floats]:
    """Filters the start sequence a few times, each time with the scale that the last one gave.

    Returns the units, and the ``learning`` with which a filter goes on after that sequence.
    """
    units, places = _rescaled(units, _FIRST_GUESS), ticks - ticks[0]
    quick = replace(settings, memory=min(settings.memory, 2))
    kept = _UNMET * _kept_share(settings.constants)
    guess = np.array([1.0, kept * _GUESS_COUNT, _GUESS_COUNT, kept, _UNINFORMATIVE])
    for _ in range(_PASSES):
        tracker = Tracker(quick, units.drift, guess)
        tracker.advance(units.forward(y), places, int(places[-1]) + 1)
        units = _rescaled(units, tracker.noise)
    found = tracker.learning
    return units, np.array([1.0, found[SQUARES] / found[VARIANCE], found[COUNT], kept, len(y)])


def _kept_share(constants: Floats) -> float:
    """The variance of normal errors, each weighted by its chance of being no step or outlier."""
    z, variances = np.linspace(0.025, 7.975, 160), constants[:, 1:3].sum(axis=1)
    chances = np.exp(constants[:, 0] - z[:, None] ** 2 / (2 * variances)) / np.sqrt(variances)
    weights = np.exp(-(z**2) / 2) * chances[:, [STEADY, SLOPE]].sum(axis=1) / chances.sum(axis=1)
    return float(np.average(z**2, weights=weights))


def _rescaled(units: Units, factor: float) -> Units:
    return replace(units, spread=units.spread * factor, drift=units.drift / factor)
