"""Robust regression on order statistics (ROS), with the positions of Helsel and Cohn (1988)."""

from typing import NamedTuple

import numpy as np
from scipy import special

from robmodels.native.arrays import Floats, Ints
from robmodels.nondetects.sample.laws import Law
from robmodels.nondetects.tally import Tally


class Positions(NamedTuple):
    """The detects, rising, and the plotting positions of them and of the non-detects."""

    detects: Floats
    of_detects: Floats
    of_hidden: Floats


def informative_limits(tally: Tally) -> Ints:
    """Where ``values`` holds a limit that some detect reaches. NADA leaves out the higher ones."""
    return np.flatnonzero(tally.hidden[: np.flatnonzero(tally.detects)[-1] + 1])


def plotting_positions(tally: Tally) -> Positions:
    """The detects between two limits share that stretch of the Kaplan–Meier curve evenly.

    The non-detects at a limit share all of the curve under it. Without any, the positions are
    those of R's ``ppoints``.
    """
    limits, detects = informative_limits(tally), np.repeat(tally.values, tally.detects)
    if not limits.size:
        margin = 3 / 8 if len(detects) <= 10 else 1 / 2
        ranks = np.arange(len(detects)) + 1 - margin
        return Positions(detects, ranks / (len(detects) + 1 - 2 * margin), np.empty(0))
    edges = np.concatenate([[0], tally.under[limits], [1]])
    before = (np.cumsum(tally.detects) - tally.detects)[limits]
    counts = np.diff(np.concatenate([[0], before, [len(detects)]]))
    hidden = _spaced(np.zeros(len(limits)), edges[1:-1], tally.hidden[limits])
    return Positions(detects, _spaced(edges[:-1], edges[1:], counts), hidden)


def probability_line(scores: Floats, values: Floats) -> tuple[float, float]:
    """The intercept and slope of least squares."""
    centred = scores - scores.mean()
    slope = centred @ values / (centred @ centred)
    return float(values.mean() - slope * scores.mean()), float(slope)


def filled_in(law: Law, tally: Tally) -> Floats:
    """The detects, and for each non-detect a value from the detects' probability plot."""
    found = plotting_positions(tally)
    start, slope = probability_line(special.ndtri(found.of_detects), law.to_normal(found.detects))
    return np.append(found.detects, law.from_normal(start + slope * special.ndtri(found.of_hidden)))


def _spaced(starts: Floats, stops: Floats, counts: Ints) -> Floats:
    """So many points, evenly spaced within each interval."""
    which = np.repeat(np.arange(len(counts)), counts)
    ranks = np.arange(1, len(which) + 1) - (np.cumsum(counts) - counts)[which]
    return starts[which] + ((stops - starts) / (counts + 1))[which] * ranks
