"""Rules that read a class's density from depth, as one can where its contours have one shape."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from robmodels.base.blocks import blocks
from robmodels.multivariate.classifier.neighbours import best_count, neighbour_counts
from robmodels.multivariate.classifier.rule import Rule
from robmodels.multivariate.classifier.surfaces import best_cut
from robmodels.multivariate.classifier.training import Training, softmax
from robmodels.multivariate.depths.coordinates import Basis
from robmodels.native.arrays import Floats, Ints

_TUNING_ROWS = 500
_EXTREME = 1e6


class Volume:
    """The log volume of the region of one class that is at least so deep, up to a constant.

    It is p log r + log |Σ|^½, where r is the Mahalanobis distance that goes with the depth.
    """

    def __init__(self, kind: str, depths: Floats, distances: Floats, basis: Basis) -> None:
        """``depths`` and ``distances`` are those of the class's own rows."""
        self.kind, self.columns, self.offset = kind, len(basis.centre), basis.log_volume
        radii = np.log(np.maximum(np.sort(distances)[::-1], 1e-3))
        self.depths, places = np.unique(depths, return_inverse=True)
        self.radii = np.bincount(np.sort(places), radii) / np.bincount(places)
        if self.depths[0] == 0 and len(self.depths) > 1:
            self.depths, self.radii = self.depths[1:], self.radii[1:]
        if kind in ("projection", "bagdistance"):  # whose unit is not the standard deviation
            unit = np.median(radii) - np.median(self.log_radius(depths))
            self.offset += self.columns * unit if np.isfinite(unit) else 0.0

    def log_radius(self, depths: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            if self.kind in ("mahalanobis", "projection", "lp", "bagdistance"):
                logs = np.log(np.maximum(1 / depths - 1, 1e-6))
                return logs / 2 if self.kind == "mahalanobis" else logs
            # No formula links the others to a distance, so the two are matched by rank.
            beyond = np.maximum(math.log(self.depths[0] or 1e-300) - np.log(depths), 0) / 2
        return np.interp(depths, self.depths, self.radii) + beyond

    def __call__(self, depths: Floats) -> Floats:
        return self.columns * self.log_radius(depths) + self.offset


def class_volumes(
    kind: str, depths: Training, training: Training, bases: Sequence[Basis]
) -> list[Volume]:
    parts = enumerate(zip(depths.groups(), training.groups(), bases, strict=True))
    return [
        Volume(kind, own[:, at], basis.distances(rows), basis) for at, (own, rows, basis) in parts
    ]


class Density(Rule):
    """If v is the log volume and h its density, a row's density is h(v) / exp(v).

    h is a kernel estimate in one dimension. Each class's constant starts at its prior, and then
    moves to lower the error (Ghosh and Chaudhuri 2005; Dutta and Ghosh 2012, 2016).
    """

    def __init__(self, training: Training, volumes: list[Volume]) -> None:
        self.volumes, self.kernels = volumes, []
        for code, rows in enumerate(training.groups()):
            own = volumes[code](rows[:, code])
            self.kernels.append(_binned(own[np.isfinite(own)], len(own)))
        self.constants = np.log(training.priors)
        logs = np.maximum(self._logs(training.rows), -_EXTREME)
        for code in list(range(1, training.classes)) * min(training.classes - 1, 2):
            rivals = np.where(np.arange(training.classes) == code, -np.inf, logs)
            signs = 1.0 * (training.codes == code) - (rivals.argmax(axis=1) == training.codes)
            leads = np.clip(logs[:, code] - rivals.max(axis=1), -30, 30)
            shift = best_cut(leads, signs, training.weights, near=0.0)
            self.constants[code] -= shift
            logs[:, code] -= shift

    def _logs(self, rows: Floats) -> Floats:
        logs = np.full(rows.shape, -np.inf)
        for code, (centres, log_masses, width) in enumerate(self.kernels):
            volumes = self.volumes[code](rows[:, code])
            finite = np.flatnonzero(np.isfinite(volumes))
            # Inside its deepest rows the estimate would fall to zero, so it is held level there.
            innermost = centres[np.searchsorted(np.exp(log_masses).cumsum(), 0.02) % len(centres)]
            for part in blocks(len(finite), len(centres)):
                v = np.maximum(volumes[finite[part]], innermost)
                terms = log_masses - ((v[:, None] - centres) / width) ** 2 / 2
                logs[finite[part], code] = special.logsumexp(terms, axis=1) - math.log(width) - v
        return logs + self.constants

    def scores(self, rows: Floats) -> Floats:
        return softmax(self._logs(rows))


def _binned(values: Floats, total: int) -> tuple[Floats, Floats, float]:
    """The centres and log masses of narrow bins, and the normal reference bandwidth."""
    if len(values) == 0:
        return np.zeros(1), np.zeros(1), 1.0
    width = 1.06 * (float(values.std()) if np.ptp(values) > 1e-9 else 1.0) * len(values) ** -0.2
    places = np.unique(np.floor((values - values.min()) * 10 / width), return_inverse=True)[1]
    counts = np.bincount(places)
    return np.bincount(places, values) / counts, np.log(counts / total), width


class Distributional(Rule):
    """In each class, the k rows nearest to x in depth fill a shell; the densest shell wins.

    Vencálek (2011). Rows of equal depth are never parted.
    """

    def __init__(self, training: Training, volumes: list[Volume], k: int | None, seed: int) -> None:
        self.volumes, self.masses = volumes, training.priors / training.counts
        self.own = [np.sort(rows[:, code]) for code, rows in enumerate(training.groups())]
        counts = neighbour_counts(int(training.counts.min()), k)
        some = np.random.default_rng(seed).permutation(len(training.rows))[:_TUNING_ROWS]
        tuning = training.take(some)
        scores = np.array([softmax(self._logs(tuning.rows, one, tuning.codes)) for one in counts])
        at, self.left_out_error = best_count(scores, tuning)
        self.k = int(counts[at])
        self.description = f"k = {self.k}"

    def _logs(self, rows: Floats, k: int, codes: Ints | None = None) -> Floats:
        """With ``codes`` the rows are the training's, and each is left out of its own class."""
        logs = np.empty(rows.shape)
        for code, (own, volume, x) in enumerate(zip(self.own, self.volumes, rows.T, strict=True)):
            itself = np.zeros(len(x), dtype=bool) if codes is None else codes == code
            low, high = np.empty((2, len(x)))
            for size, chosen in ((k, ~itself), (min(k + 1, len(own)), itself)):
                start = np.searchsorted((own[:-size] + own[size:]) / 2, x[chosen])
                low[chosen], high[chosen] = own[start], own[start + size - 1]
            low, high = np.minimum(low, x), np.maximum(high, x)
            first, end = np.searchsorted(own, low), np.searchsorted(own, high, "right")
            # A shell reaches halfway to the next depth; the innermost is a whole region.
            under = np.where(first > 0, own[first - 1], low)
            outer = volume(np.where(under > 0, (under + low) / 2, np.maximum(low / 2, x / 2)))
            outer = np.where(first == 0, volume(np.where(low > 0, low, x / 2)), outer)
            over = own[np.minimum(end, len(own) - 1)]
            inner = np.where(end < len(own), volume((high + over) / 2), -np.inf)
            with np.errstate(invalid="ignore"):
                shell = outer + np.log(np.maximum(-np.expm1(inner - outer), 1e-3))
            mass = self.masses[code] * np.maximum(end - first - itself, 1)
            logs[:, code] = np.where(np.isfinite(outer), np.log(mass) - shell, -np.inf)
        return logs

    def scores(self, rows: Floats) -> Floats:
        return softmax(self._logs(rows, self.k))

    def error(self, training: Training) -> float:
        return self.left_out_error
