"""Spatial sign correlations, for fits and resamples alike. An array has a row for each variable."""

from dataclasses import dataclass

import numpy as np

from robmodels.base.blocks import blocks
from robmodels.base.errors import ConvergenceWarning, warn
from robmodels.inference.bootstrap import Replicate
from robmodels.multivariate.signs.covariance import plain_centre
from robmodels.multivariate.signs.influence import correlation_influences
from robmodels.multivariate.signs.median import (
    BLOCK,
    MAX_STEPS,
    UNSETTLED,
    signs_about,
    typical_size,
)
from robmodels.multivariate.signs.shape import UNSOLVED, shape_eigenvalues, without_rounding
from robmodels.multivariate.signs.variables import Variables
from robmodels.native import spatial_median as native
from robmodels.native.arrays import Floats, Ints
from robmodels.univariate.scale import mad_of_sorted, median_of_sorted, qn_of_sorted

MIN_ROWS = 3


@dataclass(frozen=True, eq=False)
class SignEstimate:
    """One entry for each pair, in the order of ``pairs``."""

    correlations: Floats
    scales: Floats  # one for each variable
    imbalance: Floats | None = None  # (a + 1/a)/2 for the ratio a of a pair's scales
    doubts: tuple[str, ...] = ()

    def replicate(self) -> Replicate:
        caveat = "an iteration did not converge" if self.doubts else None
        return Replicate(self.correlations, caveat)

    def warn(self) -> None:
        for doubt in self.doubts:
            warn(doubt, ConvergenceWarning)


def pairs(p: int) -> tuple[Ints, Ints]:
    first, second = np.triu_indices(p, 1)
    return np.ascontiguousarray(first, np.int64), np.ascontiguousarray(second, np.int64)


@dataclass(frozen=True, eq=False)
class SignEstimator:
    method: str
    scale: str | Floats
    location: str | Floats

    @property
    def is_two_stage(self) -> bool:
        return isinstance(self.scale, str) and self.scale != "none"

    def __call__(self, data: Variables) -> SignEstimate:
        standard, centre, scales = self._standardised(data)
        if self.method == "multivariate":
            found = signs_about(standard, centre)
            correlations, solved = _from_all_signs(data, found.signs)
            doubts = (UNSETTLED,) * (not found.converged) + (UNSOLVED,) * (not solved)
            return SignEstimate(correlations, scales, None, doubts)
        offsets, units, steps, settled = self._for_pairs(standard, centre)
        first, second = pairs(len(data.names))
        moments = np.empty((len(first), 3))
        for part in blocks(len(first), len(data), BLOCK):
            late = native.pair_moments(
                offsets, units, first[part], second[part], steps, moments[part]
            )
            settled &= not late
        # The shape is the square of the 2 × 2 sign covariance.
        uu, uv, vv = moments.T
        x_scale, y_scale = np.hypot(uu, uv), np.hypot(vv, uv)
        _refuse_vanishing(data, np.append(first[x_scale == 0], second[y_scale == 0]))
        correlations = np.clip(uv / x_scale * (uu + vv) / y_scale, -1, 1)
        imbalance = (x_scale / y_scale + y_scale / x_scale) / 2
        imbalance = np.ones(len(first)) if self.is_two_stage else imbalance
        return SignEstimate(correlations, scales, imbalance, () if settled else (UNSETTLED,))

    def influences(self, data: Variables) -> Floats:
        """Each row's influence on each pairwise estimate, up to a positive factor for each pair.

        In an elliptical law the estimated centre and scales have no first-order effect.
        """
        offsets, units, steps, _ = self._for_pairs(*self._standardised(data)[:2])
        first, second = pairs(len(data.names))
        u, v = signs = np.empty((2, len(data)))
        result = np.empty((len(first), len(u)))
        for at, pair in enumerate(zip(first, second, strict=True)):
            native.pair_signs(offsets, units, *pair, steps, signs)
            uu, uv, vv = u @ u, u @ v, v @ v
            # ρ/√(1 − ρ²) = uv (uu + vv)/(uu vv − uv²); this is the numerator of its derivative.
            result[at] = (uu + vv) * (uu * vv + uv**2) * u * v - uv * (
                (vv**2 + uv**2) * u**2 + (uu**2 + uv**2) * v**2
            )
        return result

    def influence_function(self, data: Variables, points: Floats) -> Floats:
        """Pair × point, for complete ``points`` with a row for each variable."""
        standard, centre, scales = self._standardised(data)
        with np.errstate(over="ignore"):  # typical_size reports it
            points = (points - np.median(data.columns, axis=1)[:, None]) / scales[:, None]
        if isinstance(self.location, str) and self.location == "joint":
            centre = signs_about(standard).centre
        p, parts = len(standard), []
        for block in np.column_stack(pairs(p)) if self.method == "pairwise" else [np.arange(p)]:
            found = signs_about(standard[block], None if centre is None else centre[block])
            parts.append(
                correlation_influences(found.signs, signs_about(points[block], found.centre).signs)
            )
        return np.concatenate(parts)

    def _standardised(self, data: Variables) -> tuple[Floats, Floats | None, Floats]:
        """The scaled offsets from the medians; the centre in those terms; the scales."""
        ordered = np.sort(data.columns, axis=1)
        data.refuse(ordered[:, 0] == ordered[:, -1], "{} does not vary", "Leave it out.")
        with np.errstate(over="ignore", invalid="ignore"):  # typical_size reports it
            medians = np.array([median_of_sorted(column) for column in ordered])
            scales = self._scales(data, ordered)
            standard = (data.columns - medians[:, None]) / scales[:, None]
        if isinstance(self.location, str):
            return standard, plain_centre(standard, self.location), scales
        return standard, (self.location - medians) / scales, scales

    def _scales(self, data: Variables, ordered: Floats) -> Floats:
        if not isinstance(self.scale, str):
            return self.scale
        if self.scale == "none":
            return np.ones(len(ordered))
        rule = {"mad": mad_of_sorted, "qn": qn_of_sorted, "sd": _sd_of_sorted}[self.scale]
        scales = np.array([rule(column) for column in ordered])
        data.refuse(
            scales == 0,
            f"{{}} has so many tied values that its scale ({self.scale}) is zero",
            'Leave it out, or use scale="sd", which is not robust.',
        )
        return scales

    def _for_pairs(
        self, standard: Floats, centre: Floats | None
    ) -> tuple[Floats, Floats, int, bool]:
        """The kernels' arguments, and whether any joint median that they rest on settled."""
        settled = True
        if isinstance(self.location, str) and self.location == "joint":
            centre, _, settled = signs_about(standard)
        offsets = standard if centre is None else standard - centre[:, None]
        units = np.array([typical_size(np.abs(column)) for column in offsets])
        return offsets, units, MAX_STEPS if centre is None else 0, settled


def _from_all_signs(data: Variables, signs: Floats) -> tuple[Floats, bool]:
    p, n = signs.shape
    # The smaller of the two cross-products has all the eigenvalues that are not zero.
    delta, axes = np.linalg.eigh(signs @ signs.T if p <= n else signs.T @ signs)
    kept = without_rounding(delta) > 0
    delta, axes = delta[kept], axes[:, kept]
    shape, solved = shape_eigenvalues(delta)
    root = (axes if p <= n else signs @ axes / np.sqrt(delta)) * np.sqrt(shape)
    lengths = np.linalg.norm(root, axis=1)
    _refuse_vanishing(data, np.flatnonzero(lengths < 1e-12))
    root /= lengths[:, None]
    return np.clip((root @ root.T)[pairs(p)], -1, 1), solved


def _refuse_vanishing(data: Variables, variables: Ints) -> None:
    data.refuse(
        np.bincount(variables, minlength=len(data.names)) > 0,
        "the spread of {} is lost in rounding beside the others'",
        'Use scale="mad".',
    )


def _sd_of_sorted(ordered: Floats) -> float:
    span = ordered[-1] - ordered[0]  # so that the squares neither overflow nor vanish
    return float(span * np.std((ordered - ordered[0]) / span, ddof=1))
