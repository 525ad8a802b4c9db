"""Reads the classes and their priors, and checks that each class can carry its depth."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from robmodels.base.errors import DataWarning, FitWarnings, RobmodelsError, listing, name_rows
from robmodels.base.options import positive
from robmodels.formula import convert
from robmodels.formula.columns import from_pandas, to_pandas
from robmodels.formula.evaluate import Scope
from robmodels.formula.model_frame import ModelFrame
from robmodels.formula.syntax import Name
from robmodels.formula.values import Censored, Logical, Matrix, take
from robmodels.multivariate.classifier.settings import SURFACES, Settings
from robmodels.multivariate.classifier.shapes import FORCED_POOLING, Shapes
from robmodels.multivariate.classifier.surfaces import term_count
from robmodels.multivariate.classifier.training import Training
from robmodels.multivariate.depths.coordinates import Span, column_spreads
from robmodels.multivariate.depths.notion import WHITENED
from robmodels.native.arrays import Floats, Ints

LEAST_ROWS = 4  # two folds, and then the folds within them, still leave a row
MAX_CLASSES = 100
MAX_COLUMNS = 1000
_WILD = 1e60  # spreads from the median; covariances and their weights square it
_LARGEST = 1e150


@dataclass(frozen=True, eq=False)
class LabelledRows:
    """The prepared data: the training rows, with the caller's names for them."""

    training: Training
    names: tuple[str, ...]  # of the variables
    dtype: pd.CategoricalDtype  # the labels as the caller holds them
    places: Ints  # among those, of the classes that occur

    @property
    def labels(self) -> pd.Index:
        return self.dtype.categories[self.places]


def read_rows(frame: ModelFrame, data: pd.DataFrame, priors: Any) -> LabelledRows:
    node, value = frame.terms.response, frame.response
    if node is None or value is None:
        raise RobmodelsError('The formula needs the class on its left, as in "species ~ .".')
    column = Scope(data, {}).column(node.name) if isinstance(node, Name) else None
    if column is not None:  # as it is: a label such as "<5" or "01" is no measurement
        value = take(from_pandas(column), frame.rows)
    if isinstance(value, Matrix | Censored):
        raise RobmodelsError(f"The response {node} must be one column of class labels.")
    labels = to_pandas(value, frame.index, "") if column is None else column.iloc[frame.rows]
    labels = labels.astype(bool) if isinstance(value, Logical) else labels
    _, firsts, codes = np.unique(convert.as_factor(value).codes, True, True)
    found = pd.Index(labels.iloc[firsts].tolist())
    _check_sizes(str(node), found, np.bincount(codes))
    dtype = labels.dtype if isinstance(labels.dtype, pd.CategoricalDtype) else None
    dtype = pd.CategoricalDtype(found) if dtype is None else dtype
    places, (names, rows) = dtype.categories.get_indexer(found), frame.variables()
    _refuse_wild_values(rows, names, frame.index)
    shares = _read_priors(priors, dtype.categories[places], np.bincount(codes))
    return LabelledRows(Training(rows, codes, shares), names, dtype, places)


def _refuse_wild_values(rows: Floats, names: tuple[str, ...], index: pd.Index) -> None:
    with np.errstate(over="ignore"):
        far = np.abs(rows - np.median(rows, axis=0)) / _WILD > column_spreads(rows)
    for name, wild in zip(names, (far | (np.abs(rows) > _LARGEST)).T, strict=True):
        if wild.any():
            raise RobmodelsError(
                f"{name} is too large for this model in {name_rows(index[wild])}. If it is a code "
                "for a missing value, make it NaN. Rescale a column that is that large throughout."
            )


def _check_sizes(response: str, labels: pd.Index, counts: Ints) -> None:
    if len(labels) < 2:
        raise RobmodelsError(f"{response} has only one class, {listing(labels)}; two are needed.")
    if len(labels) > MAX_CLASSES:
        raise RobmodelsError(
            f"{response} has {len(labels)} distinct values, and classes are limited to "
            f"{MAX_CLASSES}. If it is a measurement, group it first, as with cut()."
        )
    if (small := counts < LEAST_ROWS).any():
        raise RobmodelsError(
            f"Each class of {response} needs at least {LEAST_ROWS} rows, and these have fewer: "
            f"{listing(labels[small])}. Merge them, or leave them out with subset=."
        )


def _read_priors(priors: Any, labels: pd.Index, counts: Ints) -> Floats:
    if priors is None:
        return counts / counts.sum()
    if isinstance(priors, str) and priors == "equal":
        priors = np.ones(len(labels))
    if isinstance(priors, Mapping | pd.Series):
        named = dict(priors.items())
        if set(named) != set(labels):
            raise RobmodelsError(
                f"priors must name the classes {listing(labels, 10)}; got {listing(named, 10)}."
            )
        priors = [named[label] for label in labels]
    if not isinstance(priors, list | tuple | np.ndarray) or np.shape(priors) != counts.shape:
        raise RobmodelsError(
            f"priors must be 'equal', or one number for each of {listing(labels, 10)}."
        )
    values = np.array([positive("Each prior", prior) for prior in priors])
    return values / values.sum()


def check_rows(settings: Settings, data: LabelledRows) -> None:
    training, names, labels = data.training, data.names, data.labels
    (n, p), kind, counts = training.rows.shape, settings.notions[0].kind, training.counts
    if p > MAX_COLUMNS:
        raise RobmodelsError(f"The variables are limited to {MAX_COLUMNS}; there are {p}.")
    if (constant := np.ptp(training.rows, axis=0) == 0).any():
        raise RobmodelsError(
            f"These are constant: {listing(np.array(names)[constant].tolist())}. Drop them."
        )
    most = counts.min() if settings.method == "distributional_knn" else n
    if settings.k is not None and settings.k >= most:
        raise RobmodelsError(f"k must be under {most}, the rows to choose from; got {settings.k}.")
    if settings.method in SURFACES:
        terms, fewest = term_count(p, 1 + SURFACES.index(settings.method)), np.argsort(counts)[:2]
        if counts[fewest].sum() <= terms + 1:
            raise RobmodelsError(
                f"A {settings.method} surface in {p} variables has {terms + 1} terms, and the "
                f"classes {listing(labels[np.sort(fewest)])} have only {counts[fewest].sum()} rows "
                "together. Use fewer variables, or the default method."
            )
    elif kind not in WHITENED and settings.method != "symmetrized_knn":
        flat = [at for at, rows in enumerate(training.groups()) if Span(rows).rank < p]
        if flat:
            raise RobmodelsError(
                f"The rows of {listing(labels[flat])} are too few or too collinear to fill {p} "
                f"dimension(s), so nearly no new row could have any {kind} depth there. Drop "
                "variables, or use the default depth, which regularises such a class."
            )


def warn_of_regularising(
    settings: Settings, shapes: Shapes, pooling: float, labels: pd.Index
) -> tuple[str, ...]:
    doubts = FitWarnings()
    if shapes.ridge:
        doubts.add(
            "The variables are collinear within the classes, or too many for the rows, so their "
            f"correlations were shrunk by {shapes.ridge:.2%}. Consider dropping some.",
            DataWarning,
        )
    elif shapes.weak.any() and settings.notions[0].kind in WHITENED:
        if settings.notions[0].locality < 1 or settings.method == "symmetrized_knn":
            remedy = "neighbourhoods that are singular get a ridge"
        else:
            remedy = f"it is pooled with the others' by {max(pooling, FORCED_POOLING):g}"
        doubts.add(
            f"The covariance of {listing(labels[shapes.weak])} is singular or rests on too few "
            f"rows, so {remedy}.",
            DataWarning,
        )
    if shapes.not_robust.any():
        doubts.add(
            f"The MCD of {listing(labels[shapes.not_robust])} is singular, so the classical "
            "covariance is used there, and outliers can distort it.",
            DataWarning,
        )
    return tuple(doubts.messages)
