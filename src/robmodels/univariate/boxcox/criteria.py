"""What each estimator of λ maximises, and the search for the maximum."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from robmodels.base.errors import NoEstimate
from robmodels.native.arrays import Floats
from robmodels.native.huber import huber_residuals
from robmodels.univariate.boxcox.power import centred_logs, power_of_logs
from robmodels.univariate.normality.replacement import Fences, completed_shapiro, replaced_shapiro
from robmodels.univariate.scale import mad_of_sorted
from robmodels.univariate.ties import untied

HUBER_K = 1.5
ROBUST = ("rsw", "rsw_published")
_CELLS_AT_ONCE = 1_000_000
_RANK = 1e-10
_EXACT = 1e-13  # of the response's size, below which residuals are rounding
# Points in each pass of the search. The robust statistic jumps whenever a value crosses a fence
# and has many local maxima, so its first grid is fine, and to go far beyond it would be idle.
_ROBUST_PASSES, _SMOOTH_PASSES = (201, 41), (21, 9, 9, 9)


def estimate_lambda(
    y: Floats, method: str = "rsw", bounds: tuple[float, float] = (-2.0, 2.0)
) -> float:
    """For one sample of positive values."""
    return Criterion.of(y, np.ones((len(y), 1)), method).maximiser(bounds)


@dataclass(frozen=True, eq=False)
class Criterion:
    logs: Floats  # centred
    basis: Floats  # orthonormal rows that span the terms, a constant among them
    method: str
    k: float = HUBER_K

    @classmethod
    def of(cls, y: Floats, X: Floats, method: str, k: float = HUBER_K) -> "Criterion":
        if X.shape[1] == 1:
            basis = np.full((1, len(y)), len(y) ** -0.5)
        else:  # a resample may lack a level, which costs a column and does λ no harm
            left, sizes, _ = np.linalg.svd(X, full_matrices=False)
            basis = np.ascontiguousarray(left[:, sizes > _RANK * sizes[0]].T)
        return cls(centred_logs(y), basis, method, k)

    @property
    def is_robust(self) -> bool:
        return self.method in ROBUST

    def __call__(self, lambdas: Floats) -> Floats:
        """The criterion at each λ, less a constant; -inf where it is undefined."""
        step = max(1, _CELLS_AT_ONCE // len(self.logs))
        one_sample = self.is_robust and len(self.basis) == 1
        logs = self._ordered if one_sample else self.logs
        parts = []
        with np.errstate(all="ignore"):
            for at in range(0, len(lambdas), step):
                rows = power_of_logs(logs, lambdas[at : at + step, None])
                parts.append(self._shapiro(rows) if one_sample else self._values(rows))
        values = np.concatenate(parts)
        return np.where(np.isnan(values), -np.inf, values)

    def maximiser(self, bounds: tuple[float, float]) -> float:
        low, high = bounds
        for points in _ROBUST_PASSES if self.is_robust else _SMOOTH_PASSES:
            grid = np.linspace(low, high, points)
            values = self(grid)
            at = int(values.argmax())
            if values[at] == -np.inf:
                raise NoEstimate(
                    "the scale is zero, or the powers overflow, at every λ",
                    'If half the values or more are tied, use method="ml".',
                )
            low, high = grid[max(at - 1, 0)], grid[min(at + 1, points - 1)]
        if not self.is_robust and 0 < at < points - 1 and np.isfinite(values).all():
            before, top, after = values[at - 1 : at + 2]
            if (bend := 2 * top - before - after) > 0:  # the top of the parabola through the three
                return float(grid[at] + (high - low) / 4 * (after - before) / bend)
        return float(grid[at])

    def residuals(self, rows: Floats) -> tuple[Floats, Floats]:
        """Of each row's regression on the terms, with their scales: negative if unsettled."""
        p, n = self.basis.shape
        projections = np.einsum("gn,pn->gp", rows, self.basis)  # BLAS rounds by thread count
        residuals = rows - np.einsum("gp,pn->gn", projections, self.basis)
        if self.method == "ml":
            return residuals, np.sqrt(np.einsum("gn,gn->g", residuals, residuals) / n)
        expected = (n - p) * _clipped_variance(self.k) if self.is_robust else 0.0
        return residuals, huber_residuals(residuals, self.basis, self.k, expected)

    @cached_property
    def _ordered(self) -> Floats:
        """Powers keep the order. Ties would favour whichever power makes their steps smallest."""
        logs = np.sort(self.logs)
        return untied(logs) if self.method == "rsw" and mad_of_sorted(logs) > 0 else logs

    def _shapiro(self, rows: Floats) -> Floats:
        fences = Fences.of(rows)
        if self.method == "rsw":
            return completed_shapiro(rows, fences)[0]
        return replaced_shapiro(rows, fences)

    def _values(self, rows: Floats) -> Floats:
        residuals, scales = self.residuals(rows)
        if self.is_robust:
            residuals.sort()
            return self._shapiro(residuals)
        scales = np.maximum(np.abs(scales), _EXACT * np.abs(self.logs).max())
        values = -len(self.logs) * np.log(scales)
        if self.method == "m":
            sizes = np.abs(residuals) / scales[:, None]
            clipped = np.minimum(sizes, self.k)
            values -= np.einsum("gn,gn->g", clipped, sizes - clipped / 2)
        return values


def _clipped_variance(k: float) -> float:
    """Eψ(Z)² for standard normal Z."""
    tails, density = 2 * special.ndtr(-k), math.exp(-k * k / 2) / math.sqrt(2 * math.pi)
    return float(1 - tails - 2 * k * density + k * k * tails)
