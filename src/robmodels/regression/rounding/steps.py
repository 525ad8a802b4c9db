"""The steps to which values were rounded, and how to read them off the values."""

from dataclasses import dataclass

import numpy as np

from robmodels.native.arrays import Floats

_MOST_DIGITS = 9  # a value with more counts as not rounded
_SAME = 1e-11
_LAST_DECADE = 300
_CLEARLY_BETTER = 3  # rows that significant digits must explain, beyond what decimals do


@dataclass(frozen=True, eq=False)
class Steps:
    """Each row's step is ``least``, or the unit of its last significant digit if that is more."""

    least: Floats
    digits: Floats  # infinite for fixed decimals

    def at(self, values: Floats) -> Floats:
        decades = np.minimum(_decades(values), _LAST_DECADE)
        return np.maximum(self.least, 10.0 ** (decades + 1 - self.digits))

    def nearest(self, values: Floats) -> Floats:
        steps = self.at(values)
        return np.where(steps > 0, steps * np.rint(values / np.where(steps, steps, 1)), values)

    def interval(self, values: Floats) -> tuple[Floats, Floats]:
        """What rounds to each value. Under 10 the step may be a tenth of that above."""
        nudge = 1e-6 * np.abs(values)
        return values - self.at(values - nudge) / 2, values + self.at(values + nudge) / 2

    def describe(self) -> str:
        """The rule that most rows follow."""
        rules, counts = np.unique([self.least, self.digits], axis=1, return_counts=True)
        (least, digits), others = rules[:, counts.argmax()], len(self.least) - counts.max()
        parts = [f"steps of {least:.6g}"] * bool(least)
        parts += [f"{digits:.0f} significant digit{'s' * bool(digits > 1)}"] * bool(digits < np.inf)
        rule = ", or ".join(parts) + " if that is coarser" * (len(parts) > 1)
        rule = rule or "no step"
        return f"{rule} ({others} row{'s' * bool(others > 1)} otherwise)" if others else rule


def find_steps(values: Floats) -> Steps | None:
    """The fixed decimals or significant digits that most values have. NaN is left out.

    Labs change their practice, so a row with more digits than the rule keeps its own.
    """
    known = np.isfinite(values) & (np.abs(values) > _SAME * np.nanmedian(np.abs(values)))
    distinct, place, counts = np.unique(values[known], return_inverse=True, return_counts=True)
    if len(distinct) == 0:
        return None
    decades, last = _decades(distinct), _last_places(distinct)
    if len(counts) > 1:  # a heap on one value, such as 10, is no sign of rounding to tens
        counts = np.minimum(counts, np.sort(counts)[-2])
    lowest, digits = _best_rule(decades, last, counts)
    if (step := _common_step(distinct)) is not None and step > 1.5 * 10 ** last.min():
        # Among hundredths, 0.052 and 0.054 are two finer values, and no sign of steps of 0.002.
        by_chance = step / 10**lowest
        if by_chance >= 1 or np.average(last >= lowest, weights=counts) < (1 + by_chance) / 2:
            return Steps(np.full(len(values), step), np.full(len(values), np.inf))
    if digits >= _MOST_DIGITS and np.median(decades) - lowest >= _MOST_DIGITS:
        return None
    least = 10.0**lowest if lowest > (decades + 1 - digits).min() else 0.0
    steps = Steps(np.full(len(values), least), np.full(len(values), digits))
    finer = (last < np.maximum(lowest, decades + 1 - digits))[place]
    rows, own = np.flatnonzero(known)[finer], place[finer]
    steps.least[rows] = np.minimum(least, 10.0 ** last[own])
    steps.digits[rows] = np.maximum(digits, (decades + 1 - last)[own])
    return steps


def _best_rule(decades: Floats, last: Floats, counts: np.ndarray) -> tuple[float, float]:
    """The lowest decimal place, and the number of digits, that miss the last digits by least.

    By chance, a tenth of the values end one place early. Of equal rules the finer is taken.
    """
    kinds, kind = np.unique(decades * 1000 + (decades - last), return_inverse=True)
    rows, decade = np.bincount(kind, counts), np.rint(kinds / 1000)
    place = decade - (kinds - decade * 1000)

    def misses(rule: tuple[float, float]) -> float:
        lowest, digits = rule
        total = rows @ np.abs(place - np.maximum(lowest, decade + 1 - digits))
        return float(total) + (_CLEARLY_BETTER - 0.5) * (digits < np.inf)

    digit_counts = [np.inf, *range(_MOST_DIGITS + 1, 0, -1)]
    return min(((low, digits) for low in np.unique(place) for digits in digit_counts), key=misses)


def _common_step(distinct: Floats) -> float | None:
    """A step such as 0.5 or 0.4536, if there are several values and all are its multiples."""
    gaps = np.diff(distinct)
    gaps = gaps[gaps > _SAME * np.abs(distinct[1:])]
    if len(gaps) < 2:
        return None
    step = float(gaps.min())
    multiples = distinct / step
    is_close = np.count_nonzero(gaps < 1.5 * step) > 1  # two values may differ by anything
    return step if is_close and np.abs(multiples - np.rint(multiples)).max() < 1e-6 else None


def _decades(values: Floats) -> Floats:
    """The power of ten of each first digit."""
    with np.errstate(divide="ignore"):
        return np.floor(np.log10(np.abs(values)) + _SAME)


def _last_places(values: Floats) -> Floats:
    """The power of ten of each last digit that is not zero."""
    decades = _decades(values)
    last = decades - _MOST_DIGITS
    for digits in range(_MOST_DIGITS, 0, -1):
        scaled = values / 10.0 ** (decades + 1 - digits)
        fits = np.abs(scaled - np.rint(scaled)) <= _SAME * np.abs(scaled) / 10
        last = np.where(fits, decades + 1 - digits, last)
    return last
