"""Help for searches over designs with factors, where few random subsets are clean in each level."""

from functools import cached_property

import numpy as np

from robmodels.native.arrays import Bools, Floats
from robmodels.native.factor_fit import sweep
from robmodels.native.weighted_fit import gram_root
from robmodels.regression.robust.problem import TIED, Problem, ranks

_L1_STEPS = 12
_LIGHTLY_HELD = 0.05  # the leverage at which a few rows decide the fit near a row
_MOVE_WORK = 20_000_000
_LET_GO = 1e-10  # a weight that counts only where no other row does


def median_start(problem: Problem) -> Floats:
    """Roughly the L1 fit, which puts each level at its median."""
    fit = np.zeros(problem.p)
    for _ in range(_L1_STEPS):
        residuals = problem.residuals(fit)
        small = 0.1 * problem.edge_of_half(residuals) + problem.floor
        fit = problem.refit(fit, small / np.maximum(np.abs(residuals), small), residuals)
    return fit


def moves_through_rows(problem: Problem, fit: Floats) -> Floats:
    """Changes of ``fit`` that each pass through one row outside the best half.

    A move lets go of the few rows that follow that one, such as the rest of its level, and
    disturbs the others as little as it can. The rarest kinds of row come first.
    """
    residuals = problem.residuals(fit)
    held = np.abs(residuals) <= problem.edge_of_half(residuals) * (1 + TIED) + problem.floor
    hat = _Hat(problem, held)
    leverages = hat.leverages()
    rows = np.flatnonzero(~held & (leverages > _LIGHTLY_HELD))
    most = max(2 * problem.p, _MOVE_WORK // (problem.n * problem.p**2))
    if len(rows) > most:
        among_all = _Hat(problem, np.ones(problem.n, dtype=bool)).leverages()[rows]
        rarity = among_all * np.minimum(leverages[rows], 1)
        rows = rows[np.argsort(-ranks(rarity), kind="stable")[:most]]
    moves = np.empty((len(rows), problem.p))
    hats = {b"": hat}  # the rows of one level let go of the same others
    for at, row in enumerate(rows.tolist()):
        follows = held & (hat.effects(row) > 0.45 * leverages[row])
        if (key := np.flatnonzero(follows).tobytes()) not in hats:
            hats[key] = _Hat(problem, held & ~follows)
        moves[at] = hats[key].unit_move(row) * residuals[row]
    return moves


class _Hat:
    """Products with (X'WX)⁻¹, where W keeps the rows held. A large factor is swept out first."""

    def __init__(self, problem: Problem, held: Bools) -> None:
        weights, columns = np.where(held, 1.0, _LET_GO), problem.columns
        self._factor, self._p = problem.factor, problem.p
        if self._factor is not None:
            columns, self._means, self._shares = sweep(self._factor, weights)
        self._columns = columns
        self._root = np.linalg.pinv(gram_root(columns, weights))

    @cached_property
    def _whitened(self) -> Floats:
        return np.asarray(self._root @ self._columns)

    def leverages(self) -> Floats:
        own = np.einsum("jn,jn->n", self._whitened, self._whitened)
        return own if self._factor is None else own + self._shares[self._factor.levels]

    def effects(self, row: int) -> Floats:
        """The hat matrix's column for ``row``."""
        effects = self._whitened[:, row] @ self._whitened
        if self._factor is not None:
            level = self._factor.levels[row]
            effects[self._factor.levels == level] += self._shares[level]
        return effects

    def unit_move(self, row: int) -> Floats:
        """The change of fit that adds 1 at ``row``, and least disturbs the rows held."""
        reach, factor = self._root @ self._columns[:, row], self._factor
        slopes = reach @ self._root
        if factor is None:
            return slopes / (reach @ reach)
        level, move = factor.levels[row], np.empty(self._p)
        shifts = -slopes @ self._means
        shifts[level] += self._shares[level]
        move[factor.other_places], move[factor.places] = slopes, shifts[:-1] / factor.heights
        return move / (reach @ reach + self._shares[level])
