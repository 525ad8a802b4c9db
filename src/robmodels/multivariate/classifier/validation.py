"""The error on new rows, by cross-validating the whole fit with its tuning."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from robmodels.multivariate.classifier.pipeline import Trainer
from robmodels.multivariate.classifier.training import Training, held_out, winners
from robmodels.native.arrays import Floats, Ints

# The folds share their training rows. Counting every row, a 95% interval covered only 90%.
_INDEPENDENT_SHARE = 2 / 3


@dataclass(frozen=True, eq=False)
class Validation:
    confusion: Ints  # true × predicted; a last column counts the rows left without a class
    outsiders: int
    priors: Floats

    @property
    def class_errors(self) -> Floats:
        return 1 - np.diag(self.confusion) / self.confusion.sum(axis=1)

    @property
    def error(self) -> float:
        return float(self.priors @ self.class_errors)

    def interval(self, level: float) -> tuple[float, float]:
        """Wilson's, on Kish's effective number of rows if priors weight them unequally."""
        n = _INDEPENDENT_SHARE / (self.priors**2 / self.confusion.sum(axis=1)).sum()
        z, error = special.ndtri(0.5 + level / 2), min(self.error, 1.0)
        middle = error + z**2 / (2 * n)
        half = z * np.sqrt(error * (1 - error) / n + (z / n) ** 2 / 4)
        low, high = np.clip(np.array([middle - half, middle + half]) / (1 + z**2 / n), 0, 1)
        return min(float(low), error), max(float(high), error)


def cross_validate(trainer: Trainer, training: Training, folds: int) -> Validation:
    classes, outsiders = training.classes, 0
    confusion = np.zeros((classes, classes + 1), dtype=np.int64)
    for out in held_out(training.codes, folds, trainer.seed + 1):
        scores, outside = trainer(training.take(~out)).scores(training.rows[out])
        predicted = np.where(np.isnan(scores[:, 0]), classes, winners(scores, training.priors))
        np.add.at(confusion, (training.codes[out], predicted), 1)
        outsiders += int(outside.sum())
    return Validation(confusion, outsiders, training.priors)
