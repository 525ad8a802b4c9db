"""Votes among the nearest rows: by distance, or by depth in the symmetrised sample."""

import math
from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from robmodels.base.blocks import blocks
from robmodels.multivariate.classifier.rule import Rule
from robmodels.multivariate.classifier.shapes import forgiving_basis
from robmodels.multivariate.classifier.training import Training, shares, winners
from robmodels.multivariate.depths.coordinates import Basis
from robmodels.multivariate.depths.fitting import TIED, closeness
from robmodels.multivariate.depths.notion import Notion
from robmodels.native.arrays import Floats, Ints

_FAR = 1e6


def neighbour_counts(n: int, given: int | None) -> Ints:
    """The values of k to try among n rows."""
    if given is not None:
        return np.array([min(given, max(n - 1, 1))])
    most = max(1, min(n // 2, math.ceil(5 * n**0.5)))
    return np.unique(np.geomspace(1, most, 20).astype(int) // 2 * 2 + 1).clip(max=max(n - 1, 1))


def best_count(scores: Floats, training: Training) -> tuple[int, float]:
    """For scores of k × row × class: the place of the least Brier score, and the error there.

    The Brier score is far steadier than the count of errors.
    """
    observed, weights = np.eye(training.classes)[training.codes], training.weights
    at = int(np.argmin((((scores - observed) ** 2).sum(axis=2) @ weights).round(12)))
    return at, float(weights @ (winners(scores[at], training.priors) != training.codes))


class Neighbours(Rule):
    """Rows vote with their class's prior over its size; k is chosen by leaving one out."""

    tuning_rows: int

    def __init__(self, training: Training, k: int | None, seed: int) -> None:
        self.ballots = np.eye(training.classes)[training.codes] * training.weights[:, None]
        counts = neighbour_counts(len(training.rows), k)
        some = np.random.default_rng(seed).permutation(len(training.rows))[: self.tuning_rows]
        scores = self._votes(training.rows[some], counts, some)
        at, self.left_out_error = best_count(scores, training.take(some))
        self.k = int(counts[at])
        self.description = f"k = {self.k}"

    @abstractmethod
    def _votes(self, rows: Floats, counts: Ints, own: Ints | None = None) -> Floats:
        """Shares of the vote, k × row × class. ``own`` is each row's place in the training."""

    def scores(self, rows: Floats) -> Floats:
        return self._votes(rows, np.array([self.k]))[0]

    def error(self, training: Training) -> float:
        return self.left_out_error


class Nearest(Neighbours):
    """By Euclidean distance in ``space``. All the rows tied with the k-th vote, as in R."""

    tuning_rows = 2000

    def __init__(
        self, training: Training, k: int | None, seed: int, space: Callable[[Floats], Floats]
    ) -> None:
        from scipy.spatial import KDTree

        self.space = space
        distinct, self.places = np.unique(space(training.rows), axis=0, return_inverse=True)
        self.tree = KDTree(distinct)
        self.tallies = np.zeros((len(distinct), training.classes + 1))  # the last counts rows
        np.add.at(self.tallies, (self.places, training.codes), training.weights)
        self.tallies[:, -1] = np.bincount(self.places)
        super().__init__(training, k, seed)

    def _votes(self, rows: Floats, counts: Ints, own: Ints | None = None) -> Floats:
        votes = np.empty((len(counts), len(rows), self.ballots.shape[1]))
        reach = min(counts.max() + 16, self.tree.n)  # some spare, for ties
        for part in blocks(len(rows), reach * self.tallies.shape[1]):
            gaps, found = self.tree.query(self.space(rows[part]), np.arange(1, reach + 1))
            tallies, each = self.tallies[found], np.arange(len(found))
            if own is not None:
                tallies[:, 0, :-1] -= self.ballots[own[part]]
                tallies[:, 0, -1] -= 1
            totals = tallies.cumsum(axis=1)
            for at, k in enumerate(counts):
                last = np.minimum((totals[:, :, -1] < k).sum(axis=1), reach - 1)
                last = (gaps <= gaps[each, last, None] * (1 + TIED)).sum(axis=1) - 1
                votes[at, part] = shares(np.maximum(totals[each, last, :-1], 0).round(13))
        return votes


def rescaled(training: Training) -> Basis:
    """Depths as they are, but for one factor: potentials may be of any size."""
    classes = training.classes
    return Basis(np.zeros(classes), np.eye(classes) / (training.rows.max() or 1.0))


def as_distances(depths: Floats) -> Floats:
    """Undoes 1 / (1 + the bagdistance)."""
    return 1 / np.maximum(depths, 1 / _FAR) - 1


class Symmetrised(Neighbours):
    """The neighbours of x are the deepest rows once all are reflected in x.

    Paindaveine and Van Bever (2015). Each point needs a depth function of its own.
    """

    tuning_rows = 300

    def __init__(self, training: Training, k: int | None, seed: int, notion: Notion) -> None:
        self.rows, self.notion = training.rows, notion
        super().__init__(training, k, seed)

    def _votes(self, rows: Floats, counts: Ints, own: Ints | None = None) -> Floats:
        votes = np.empty((len(counts), len(rows), self.ballots.shape[1]))
        for at, point in enumerate(rows):
            others = slice(None) if own is None else np.arange(len(self.rows)) != own[at]
            far = -closeness(self.notion, self.rows[others], point, forgiving_basis)
            order = np.argsort(far)
            last = np.searchsorted(far[order], far[order][counts - 1] * (1 - TIED), "right") - 1
            votes[:, at] = shares(self.ballots[others][order].cumsum(axis=0)[last].round(13))
        return votes
