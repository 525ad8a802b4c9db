"""Bootstrap intervals for the components, from boxes drawn with replacement."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from robmodels.base.errors import BootstrapWarning, listing, warn
from robmodels.inference import bootstrap
from robmodels.inference.bootstrap import Replicate, Resampling
from robmodels.inference.rows import RowResampler
from robmodels.multivariate.intervals.boxes import Boxes
from robmodels.multivariate.intervals.components import ComponentEstimator, Components
from robmodels.native.arrays import Floats

_FEW_BOXES = 100
_APART = 3  # standard errors between two eigenvalues, under which their axes mix
_NO_VARIANCE = 1e-10  # of the largest eigenvalue


@dataclass(frozen=True, eq=False)
class _Figures:
    """The eigenvalues, their shares, and each component's loadings in turn."""

    values: Floats

    @classmethod
    def of(cls, found: Components, axes: Floats) -> "_Figures":
        """An axis has no direction of its own, so each takes that of its match in ``axes``."""
        turned = np.einsum("vc,vc->c", found.loadings, axes) < 0
        loadings, variances = np.where(turned, -found.loadings, found.loadings), found.eigenvalues
        return cls(np.concatenate([variances, variances / variances.sum(), loadings.T.ravel()]))

    def replicate(self) -> Replicate:
        return Replicate(self.values)


@dataclass(frozen=True, eq=False)
class _AlignedEstimator:
    estimator: ComponentEstimator
    axes: Floats

    def __call__(self, boxes: Boxes) -> _Figures:
        return _Figures.of(self.estimator(boxes), self.axes)


def limits(
    boxes: Boxes, estimator: ComponentEstimator, found: Components, level: float, how: Resampling
) -> Floats:
    """Percentiles for the loadings. Eigenvalues spread apart in every sample, and percentiles
    would double that bias, so they and their shares have it taken off on a log or logit scale.
    """
    p, estimates = len(found.eigenvalues), _Figures.of(found, found.loadings).values
    aligned = _AlignedEstimator(estimator, found.loadings)
    resampler = RowResampler(boxes, aligned, "boxes drawn with replacement")
    replicates = bootstrap.run_checked(resampler, len(estimates), how)
    replicates.warn_if_doubtful()
    draws = replicates.estimates
    _warn_if_rough(found.eigenvalues, draws[:, :p], len(boxes))
    ends = bootstrap.percentiles(draws, level)
    reach = special.stdtrit(len(boxes) - 1, (1 + level) / 2) * np.array([-1, 1])
    for first, scale, back in ((0, np.log, np.exp), (p, special.logit, special.expit)):
        # A figure that can reach the edge of its range keeps its percentiles.
        inner = first + np.flatnonzero(draws[:, p : 2 * p].min(axis=0) > _NO_VARIANCE)
        inner = inner[np.isfinite(scale(draws[:, inner])).all(axis=0)]
        scaled = scale(draws[:, inner])
        centres = 2 * scale(estimates[inner]) - scaled.mean(axis=0)
        ends[inner] = back(centres[:, None] + np.outer(scaled.std(axis=0, ddof=1), reach))
    return ends


def _warn_if_rough(eigenvalues: Floats, draws: Floats, count: int) -> None:
    doubts = []
    if count < _FEW_BOXES:
        doubts.append(f"With {count} boxes, fewer than {_FEW_BOXES}, the intervals may be short.")
    close = -np.diff(eigenvalues) <= _APART * np.diff(draws).std(axis=0, ddof=1)
    if close.any():
        mixed = np.flatnonzero(np.append(close, False) | np.append(False, close))
        doubts.append(
            f"The eigenvalues of {listing(f'PC{at + 1}' for at in mixed)} are too close to tell "
            "their axes apart, so those components' intervals are rough."
        )
    if doubts:
        warn(" ".join(doubts), BootstrapWarning)
