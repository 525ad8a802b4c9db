"""Picks the h smallest values, and concentrates regression fits on their rows."""

import math

import numpy as np

from robmodels.native.arrays import Bools, Floats
from robmodels.native.compiler import kernel, summing_kernel
from robmodels.native.factor import Factor
from robmodels.native.factor_fit import find_residuals, take_step

_TIED = 1e-10
_WILD_STEPS, _NEAR = 3, 0.02  # after so many steps, the edge seldom moves by more


@kernel
def smallest_size(values: Floats, h: int, work: Floats, spare: Floats) -> float:
    """The h-th smallest absolute value, by quickselect in O(n). The last two are scratch."""
    for i in range(values.size):
        work[i] = abs(values[i])
    return _select(work, values.size, h, spare)


@kernel
def _smallest_near(values: Floats, h: int, guess: float, work: Floats, spare: Floats) -> float:
    """The same, in one pass if it is within a few percent of ``guess``."""
    low, high, under, count = (1 - _NEAR) * guess, (1 + _NEAR) * guess, 0, 0
    for i in range(values.size):
        size = abs(values[i])
        work[np.uint64(count)] = size
        under += size < low
        count += (size >= low) & (size <= high)
    if under < h <= under + count:
        return _select(work, count, h - under, spare)
    return smallest_size(values, h, work, spare)


@kernel
def _select(work: Floats, count: int, h: int, spare: Floats) -> float:
    while True:
        a, b, c = work[count // 4], work[count // 2], work[3 * count // 4]
        pivot = max(min(a, b), min(max(a, b), c))
        under = over = 0
        for i in range(count):
            # No branch on the comparisons: they would be mispredicted half the time.
            value = work[np.uint64(i)]  # unsigned, to spare the test for a negative index
            work[np.uint64(under)] = value
            spare[np.uint64(over)] = value
            under += value < pivot
            over += value > pivot
        if h <= under:
            count = under
        elif h > count - over:
            h, count, work, spare = h - (count - over), over, spare, work
        else:
            return pivot


@kernel
def mark_smallest(values: Floats, h: int, marks: Floats, scratch: Floats) -> float:
    """Marks exactly h values of least size with 1, the rest with 0; returns the h-th size.

    Position, not rounding, decides among values that tie for the last place.
    """
    edge = smallest_size(values, h, marks, scratch)
    _mark_up_to(values, h, edge, marks)
    return edge


@kernel
def _mark_up_to(values: Floats, h: int, edge: float, marks: Floats) -> None:
    surplus = -h
    for i in range(values.size):
        inside = abs(values[i]) <= edge * (1 + _TIED)
        marks[i] = inside
        surplus += inside
    for i in range(values.size):
        if surplus <= 0:
            break
        if marks[i] and abs(values[i]) >= edge * (1 - _TIED):
            marks[i] = 0.0
            surplus -= 1


@summing_kernel
def _marked_squares(values: Floats, marks: Floats) -> float:
    total = 0.0
    for i in range(values.size):
        total += (marks[i] * values[i]) ** 2
    return total


@kernel
def concentrate(
    columns: Floats,
    factor: Factor | None,
    y: Floats,
    fits: Floats,
    h: int,
    steps: int,
    values: Floats,
    settled: Bools,
) -> None:
    """Up to ``steps`` C-steps of FAST-LTS (Rousseeuw and Van Driessen) on each row of ``fits``.

    A step refits the h rows of least residual, in O(np²), and never raises their root mean
    square, which goes to ``values``. A fit has ``settled`` once that stops falling.
    """
    residuals, marks, scratch = np.empty(y.size), np.empty(y.size), np.empty(y.size)
    for at in range(len(fits)):
        previous, edge = np.inf, 0.0
        for step in range(steps + 1):
            find_residuals(columns, factor, y, fits[at], residuals)
            if step < _WILD_STEPS:
                edge = smallest_size(residuals, h, marks, scratch)
            else:
                edge = _smallest_near(residuals, h, edge, marks, scratch)
            _mark_up_to(residuals, h, edge, marks)
            total = _marked_squares(residuals, marks)
            values[at], settled[at] = math.sqrt(total / h), total >= previous * (1 - 1e-13)
            if settled[at] or step == steps:
                break
            take_step(columns, factor, residuals, marks, fits[at])
            previous = total
