"""Spreads tied values over the intervals that were rounded to them.

Tied pairs all change sides at a slope of zero, which pins the estimate and its interval there.
"""

from dataclasses import replace

import numpy as np

from robmodels.formula.raw_scale import RawScale
from robmodels.native.arrays import Floats
from robmodels.nondetects.reading import Reported
from robmodels.nondetects.tally import Tally
from robmodels.nondetects.trend.kendall import Series

_GOLDEN = (5**0.5 - 1) / 2
_MOST_LOPSIDED = 2


def spread_copies(series: Series, scale: RawScale) -> list[Series]:
    """Two copies that order tied rows in opposite ways, so their mean S at slope zero is S.

    Values are spread on the lab's scale, unless the way there differs by row, as in y / flow.
    """
    y, detected = series.y
    copies = None
    is_common = all(len(operand) == 1 for _, operand in scale.steps)
    if is_common and (np.diff(scale.to_raw(np.unique(y))) > 0).all():
        copies = _spread(Reported(scale.to_raw(y), detected))
        copies = [scale.to_response(values) for values in copies]
    if copies is None or not all(np.isfinite(values).all() for values in copies):
        copies = _spread(series.y)
    return [replace(series, y=Reported(values, detected)) for values in copies]


def _spread(sample: Reported) -> list[Floats]:
    tally, places = Tally.with_places(sample)
    low, high, limits = _cells(tally)
    # Steps of the golden ratio fill an interval evenly in every stretch of time.
    turns = np.empty(len(places))
    turns[np.argsort(2 * places + sample.detected, kind="stable")] = np.arange(len(places))
    offsets = (turns + 0.5) * _GOLDEN % 1 * (high - low)[places]
    copies = [low[places] + offsets, high[places] - offsets]
    for values in copies:
        values[~sample.detected] = limits[places[~sample.detected]]
    return copies


def _cells(tally: Tally) -> tuple[Floats, Floats, Floats]:
    """The ends of each value's interval, and where a limit goes so as to keep its order.

    An interval reaches halfway to the next detects, but not far into a gap in the data, nor
    more than halfway to zero. A value that nothing shares is left as it is.
    """
    low, high, seen = tally.values.copy(), tally.values.copy(), np.flatnonzero(tally.detects)
    halves, lowest = np.diff(tally.values[seen]) / 2, tally.values[seen[0]]
    down = np.append(min(halves[0], lowest / 2) if lowest > 0 else halves[0], halves)
    up, is_tied = np.append(halves, halves[-1]), (tally.detects + tally.hidden)[seen] > 1
    low[seen] -= is_tied * np.minimum(down, _MOST_LOPSIDED * up)
    high[seen] += is_tied * np.minimum(up, _MOST_LOPSIDED * down)
    next_detect = np.searchsorted(seen, np.arange(len(low)))
    least, most = np.append(-np.inf, high[seen]), np.append(low[seen], np.inf)
    return low, high, np.clip(tally.values, least[next_detect], most[next_detect])
