"""Each class's centre and covariance, drawn towards the shape that the classes share.

A class's covariance becomes (1 − λ) S + λ c P, where P is the pooled covariance and c gives it
the class's own size (Friedman 1989). Unlike a ridge, this keeps affine invariance.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from robmodels.base.errors import NoEstimate
from robmodels.multivariate.classifier.training import INNER_FOLDS, Training, held_out
from robmodels.multivariate.depths.coordinates import (
    Basis,
    column_spreads,
    moment_basis,
    robust_basis,
)
from robmodels.multivariate.depths.notion import WHITENED, Notion
from robmodels.native.arrays import Bools, Floats, Ints

FORCED_POOLING = 0.5
_POOLINGS = (1.0, 0.9, 0.75, 0.5, 0.25, 0.1, 0.0)
_SINGULAR = 1e-11
_LEAST_RIDGE = 1e-4
_DISTRUSTED_SHARE = 0.05
_MAX_REWEIGHTINGS = 30
_MAX_FOR_WILD_ROWS = 2_000  # each step takes only a digit or so off their weight


@dataclass(frozen=True, eq=False)
class Shapes:
    centres: Floats  # class × variable
    axes: Floats  # class × variable × axis; they whiten P and diagonalise the class's S
    variances: Floats  # class × axis
    weak: Bools  # classes too small or too flat to stand alone
    not_robust: Bools  # classes whose MCD was singular
    ridge: float  # how far P was drawn towards its diagonal

    def blended(self, pooling: float | Floats) -> Floats:
        sizes = self.variances.mean(axis=1, keepdims=True)
        sizes = np.where(sizes > _SINGULAR, sizes, 1.0)
        share = np.maximum(pooling, FORCED_POOLING * self.weak)[..., None]
        return (1 - share) * self.variances + share * sizes

    def bases(self, pooling: float) -> list[Basis]:
        parts = zip(self.centres, self.axes, self.blended(pooling), strict=True)
        return [Basis(centre, axes / np.sqrt(variances)) for centre, axes, variances in parts]

    def common_bases(self) -> list[Basis]:
        return [Basis(centre, axes) for centre, axes in zip(self.centres, self.axes, strict=True)]


def class_shapes(
    training: Training, robust: bool = False, seed: int = 0, weak: Bools | None = None
) -> Shapes:
    """``weak`` names classes to regularise in any case, so that a fold does as the whole did."""
    counts, p = training.counts, training.rows.shape[1]
    centres, not_robust = np.empty((training.classes, p)), np.zeros(training.classes, dtype=bool)
    units = column_spreads(training.rows)
    trusts = np.ones(len(training.rows)) if training.trust is None else training.trust
    roots = np.zeros((training.classes, p, p))  # S = root' root, which keeps twice the digits
    for code, rows in enumerate(training.groups()):
        trust = trusts[training.codes == code]
        centres[code] = trust @ rows / trust.sum()
        root = (rows - centres[code]) * np.sqrt(trust / max(len(rows) - 1, 1))[:, None]
        if robust:
            try:
                basis = robust_basis(rows, seed)
                centres[code], root = basis.centre, np.linalg.inv(basis.matrix)
            except NoEstimate:
                not_robust[code] = True
        roots[code, : len(root)] = np.linalg.qr(root / units, mode="r")
    whitening, ridge = _pooled_whitening(roots, counts - 1)
    _, sizes, turns = np.linalg.svd(roots @ whitening)
    variances = sizes**2
    flat = variances[:, -1] <= _SINGULAR * np.maximum(variances[:, 0], _SINGULAR)
    axes = (whitening / units[:, None]) @ turns.transpose(0, 2, 1)
    weak = counts < 1.25 * p + 2 if weak is None else weak
    return Shapes(centres, axes, variances, weak | flat, not_robust, ridge)


def _pooled_whitening(roots: Floats, freedom: Ints) -> tuple[Floats, float]:
    p, total = roots.shape[1], max(freedom.sum(), 1)
    stacked = (roots * np.sqrt(freedom / total)[:, None, None]).reshape(-1, p)
    spreads = np.linalg.norm(stacked, axis=0)
    spreads[spreads < 1e-14] = 1e-3  # for a column that is constant in each class
    _, sizes, turn = np.linalg.svd(stacked / spreads, full_matrices=False)
    ridge = p / (total + p) if total < 2 * p else _LEAST_RIDGE if sizes[-1] < 1e-7 else 0.0
    return turn.T / np.sqrt((1 - ridge) * sizes**2 + ridge) / spreads[:, None], ridge


def distrust_far_rows(training: Training) -> Training:
    """Huber's weights: a row beyond a limit counts in the covariance as if it were on the limit.

    The limit follows the class's median distance, and one normal row in twenty lies beyond it.
    """
    p, trust = training.rows.shape[1], np.ones(len(training.rows))
    ratio = special.chdtri(p, _DISTRUSTED_SHARE) / special.chdtri(p, 0.5)
    for step in range(1, _MAX_FOR_WILD_ROWS):
        bases, previous = class_shapes(training).bases(0.0), trust
        trust = np.ones(len(previous))
        for code, (rows, basis) in enumerate(zip(training.groups(), bases, strict=True)):
            squares = basis.distances(rows) ** 2
            limit = ratio * max(float(np.median(squares)), p / 4)
            trust[training.codes == code] = limit / np.maximum(squares, limit)
        training = replace(training, trust=trust)
        is_spent = step >= _MAX_REWEIGHTINGS and trust.min() > previous.min() / 2
        if is_spent or np.abs(np.log(trust / previous)).max() < 0.1:
            break
    return training


def forgiving_basis(notion: Notion, rows: Floats) -> Basis:
    """The whitening of a neighbourhood, with a ridge if it is singular."""
    try:
        return robust_basis(rows, notion.seed) if notion.robust else moment_basis(rows)
    except NoEstimate:
        alone = Training(rows, np.zeros(len(rows), np.int64), np.ones(1))
        return class_shapes(alone).bases(0.0)[0]


@dataclass(frozen=True, eq=False)
class Fold:
    out: Bools
    shapes: Shapes | None  # of the other rows, if the depth needs them


def inner_folds(training: Training, notions: Sequence[Notion], weak: Bools) -> list[Fold]:
    needed, robust, seed = any(map(is_pooled, notions)), notions[0].robust, notions[0].seed
    return [
        Fold(out, class_shapes(training.take(~out), robust, seed, weak) if needed else None)
        for out in held_out(training.codes, INNER_FOLDS, seed)
    ]


def is_pooled(notion: Notion) -> bool:
    return notion.kind in WHITENED and notion.locality == 1


def choose_pooling(training: Training, folds: Sequence[Fold]) -> float:
    """The λ whose held-out distances best rank each pair of classes (the area under the ROC)."""
    n = len(training.rows)
    logs = np.empty((len(_POOLINGS), n, training.classes))
    for fold in folds:
        out, shapes = fold.out, fold.shapes
        assert shapes is not None
        squares = ((training.rows[out] - shapes.centres[:, None]) @ shapes.axes) ** 2
        precisions = 1 / shapes.blended(np.array(_POOLINGS)[:, None]).transpose(1, 2, 0)
        logs[:, out] = (squares @ precisions).T
    losses = np.zeros(len(_POOLINGS))
    members = [np.flatnonzero(training.codes == code) for code in range(training.classes)]
    for a, first in enumerate(members):
        for b, second in enumerate(members[:a]):
            for at, distances in enumerate(logs):
                margins = distances[:, b] - distances[:, a]
                wrong = 1 - np.searchsorted(np.sort(margins[second]), margins[first]) / len(second)
                losses[at] += training.priors[a] * training.priors[b] * wrong.mean()
    return _POOLINGS[int(np.argmin(losses))]
