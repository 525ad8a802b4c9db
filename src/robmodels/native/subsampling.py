"""Non-singular subsampling (Koller and Stahel): exact fits through p independent rows."""

import numpy as np

from robmodels.native.arrays import Floats, Ints
from robmodels.native.compiler import kernel
from robmodels.native.factor import Factor

_DEPENDENT = 1e-9


def elemental_fits(columns: Floats, y: Floats, draws: Ints, reserve: Ints) -> tuple[Floats, Ints]:
    """For each row of ``draws``, a fit through p independent rows, and which rows those are.

    Rows that add nothing to the rank are skipped. If the draws run out, the search goes on
    round ``reserve``, from a place that the first draw sets. Where even that leaves the rank
    short, the list of rows ends in -1.
    """
    fits = np.zeros((len(draws), len(columns)))
    chosen = np.full(fits.shape, -1)
    _eliminate(columns, y, draws, reserve, fits, chosen)
    return fits, chosen


def elemental_factor_fits(factor: Factor, y: Floats, draws: Ints, reserve: Ints) -> Floats:
    """The same fits, each in O(nq²) for q other columns.

    A level's first row fixes its coefficient. Each later row bears on the other coefficients
    only through its difference from that one.
    """
    table, count = np.vstack([y, factor.others]), len(factor.places)
    fits = np.empty((len(draws), count + len(factor.others)))
    for fit, drawn in zip(fits, draws, strict=True):
        turns = np.append(drawn, np.roll(reserve, -(drawn[0] + len(drawn))))
        firsts = np.full(count + 1, len(turns))
        np.minimum.at(firsts, factor.levels[turns], np.arange(len(turns)))
        anchors = np.zeros((len(table), count + 1))
        anchors[:, :count] = table[:, turns[firsts[:count]]]
        rest = table - anchors.take(factor.levels, axis=1)
        slopes = elemental_fits(rest[1:], rest[0], drawn[None, :], reserve)[0][0]
        fit[factor.other_places] = slopes
        levels = anchors[0] - np.einsum("j,jk->k", slopes, anchors[1:])
        fit[factor.places] = levels[:count] / factor.heights
    return fits


def completing_rows(columns: Floats, rows: Ints, reserve: Ints) -> Ints:
    """The fewest rows of ``reserve`` that give ``rows`` the full rank, such as a rare level's."""
    chosen = elemental_fits(columns, columns[0], rows[None, :], reserve)[1][0]
    present = np.zeros(columns.shape[1], dtype=bool)
    present[rows] = True
    return chosen[(chosen >= 0) & ~present[chosen]]


@kernel
def _eliminate(
    columns: Floats, y: Floats, draws: Ints, reserve: Ints, fits: Floats, chosen: Ints
) -> None:
    """Keeps a basis of the directions still free, so a useless row costs only O(p × free)."""
    p, drawn = len(columns), draws.shape[1]
    free, reach = np.empty((p, p)), np.empty(p)
    for at in range(len(draws)):
        for j in range(p):
            for k in range(p):
                free[j, k] = j == k
        left = p
        for turn in range(drawn + reserve.size if p else 0):
            row = draws[at, turn] if turn < drawn else reserve[(draws[at, 0] + turn) % reserve.size]
            size, residual, pivot = 0.0, y[row], 0
            for k in range(p):
                size += abs(columns[k, row])
                residual -= columns[k, row] * fits[at, k]
            for j in range(left):
                total = 0.0
                for k in range(p):
                    total += free[j, k] * columns[k, row]
                reach[j] = total
                if abs(total) > abs(reach[pivot]):
                    pivot = j
            if abs(reach[pivot]) <= _DEPENDENT * size:
                continue
            chosen[at, p - left] = row
            for k in range(p):
                along = free[pivot, k] / reach[pivot]
                fits[at, k] += residual * along
                for j in range(left):
                    free[j, k] -= reach[j] * along
                free[pivot, k] = free[left - 1, k]
            left -= 1
            if left == 0:
                break
