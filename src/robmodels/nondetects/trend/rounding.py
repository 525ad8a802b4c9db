"""Spreads tied values over the intervals that were rounded to them.

Tied pairs all change sides at a slope of zero, which pins the estimate and its interval there.
"""

from dataclasses import replace

import numpy as np

from robmodels.native.arrays import Floats
from robmodels.nondetects.reading import Reported
from robmodels.nondetects.tally import Tally
from robmodels.nondetects.trend.kendall import Series

_GOLDEN = (5**0.5 - 1) / 2
_MOST_LOPSIDED = 2


def spread_copies(series: Series) -> list[Series]:
    """Two copies that order tied rows in opposite ways, so their mean S at slope zero is S."""
    tally, places = Tally.with_places(series.y)
    low, high, limits = _cells(tally)
    # Steps of the golden ratio fill an interval evenly in every stretch of time.
    order, turns = np.argsort(2 * places + series.y.detected, kind="stable"), np.empty(len(places))
    turns[order] = np.arange(len(places))
    offsets = ((turns + 0.5) * _GOLDEN % 1 - 0.5) * (high - low)[places]
    detected, middles = series.y.detected, (low / 2 + high / 2)[places]
    return [
        replace(series, y=Reported(np.where(detected, values, limits[places]), detected))
        for values in (middles + offsets, middles - offsets)
    ]


def _cells(tally: Tally) -> tuple[Floats, Floats, Floats]:
    """The ends of each value's interval, and where a limit goes so as to keep its order.

    An interval reaches halfway to the next detects, but not far into a gap in the data. A value
    that nothing shares is left as it is.
    """
    low, high, seen = tally.values.copy(), tally.values.copy(), np.flatnonzero(tally.detects)
    halves = np.diff(tally.values[seen]) / 2
    down, up = np.append(halves[0], halves), np.append(halves, halves[-1])
    is_tied = (tally.detects + tally.hidden)[seen] > 1
    low[seen] -= is_tied * np.minimum(down, _MOST_LOPSIDED * up)
    high[seen] += is_tied * np.minimum(up, _MOST_LOPSIDED * down)
    next_detect = np.searchsorted(seen, np.arange(len(low)))
    least, most = np.append(-np.inf, high[seen]), np.append(low[seen], np.inf)
    return low, high, np.clip(tally.values, least[next_detect], most[next_detect])
