"""Reads a formula's variables as boxes: an interval in each variable, for each row or group."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError, listing, name_rows, suggestion
from robmodels.formula.evaluate import Scope
from robmodels.formula.model_frame import ModelFrame, refuse_infinite
from robmodels.formula.syntax import Call, Name, Node
from robmodels.formula.terms import Terms
from robmodels.formula.values import Matrix, Value
from robmodels.formula.vocabulary.intervals import Interval
from robmodels.native.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Boxes:
    lower: Floats  # row × variable
    upper: Floats
    index: pd.Index
    names: tuple[str, ...]

    @property
    def centres(self) -> Floats:
        return self.lower / 2 + self.upper / 2

    @property
    def ranges(self) -> Floats:
        return self.upper - self.lower

    def __len__(self) -> int:
        return len(self.lower)

    def take(self, rows: Ints) -> "Boxes":
        return Boxes(self.lower[rows], self.upper[rows], self.index[rows], self.names)


@dataclass(frozen=True, eq=False)
class BoxReader:
    """Makes a box of each row, or of each group of rows if ``by`` names columns."""

    frame: ModelFrame
    by: tuple[str, ...]
    trim: float

    def in_use(self, table: pd.DataFrame) -> Boxes:
        """The boxes of the rows that the frame kept of its ``table``."""
        frame = self.frame
        boxes = _row_boxes(_variable_nodes(frame.terms, self.by), frame.values, frame.index)
        keys = [key.iloc[frame.rows] for key in group_keys(table, self.by)]
        return _aggregated(boxes, keys, self.trim) if keys else boxes

    def new(self, data: pd.DataFrame) -> Boxes:
        nodes = _variable_nodes(self.frame.terms, self.by)
        boxes = _row_boxes(nodes, self.frame.evaluate(data, nodes), data.index)
        if not (keys := group_keys(data, self.by)):
            return boxes
        for key in keys:
            if (missing := key.isna().to_numpy()).any():
                raise RobmodelsError(
                    f"{key.name} is missing in {name_rows(data.index[missing])} of newdata."
                )
        # As in training, only complete rows count towards a group's box.
        incomplete = np.isnan(boxes.centres).any(axis=1)
        boxes.lower[incomplete] = boxes.upper[incomplete] = np.nan
        return _aggregated(boxes, keys, self.trim)


def _variable_nodes(terms: Terms, by: Sequence[str]) -> dict[str, Node]:
    """The formula's variables. A column that labels the groups is never one of them."""
    if terms.response is not None:
        raise RobmodelsError('Principal components have no response. Write "~ interval(lo, hi)".')
    if terms.offsets or terms.ar is not None or any(len(term) > 1 for term in terms.terms):
        raise RobmodelsError("IntervalPCA takes no interaction, offset() or ar() term.")
    labels = {str(Name(name)) for name in by}
    nodes = {label: terms.variables[label] for (label,) in terms.terms if label not in labels}
    if not nodes:
        raise RobmodelsError("The formula names no variables on its right side.")
    if not by and not any(_is_interval(part) for node in nodes.values() for part in node.walk()):
        raise RobmodelsError(
            "The formula has no intervals. Pair the bounds, as in ~ interval(a_lo, a_hi) + "
            "interval(b_lo, b_hi), or give by= to take each group's ranges."
        )
    return nodes


def _row_boxes(nodes: Mapping[str, Node], values: Mapping[str, Value], index: pd.Index) -> Boxes:
    """One box for each row. A plain number is an interval of no width."""
    lower, upper = np.empty((2, len(nodes), len(index)))
    names = []
    for at, (label, node) in enumerate(nodes.items()):
        value = values[label]
        if isinstance(value, Interval) and _is_interval(node):
            lower[at], upper[at] = value.values.T
        else:
            lower[at] = upper[at] = _plain(label, node, value)
        names.append(value.name if isinstance(value, Interval) else label)
        refuse_infinite(lower[at], label, index)
        refuse_infinite(upper[at], label, index)
        if (backwards := lower[at] > upper[at]).any():
            first = np.argmax(backwards)
            raise RobmodelsError(
                f"In {label} the lower bound exceeds the upper one in {name_rows(index[backwards])}"
                f" ({lower[at, first]:g} > {upper[at, first]:g}). Correct or swap the bounds."
            )
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise RobmodelsError(f"Two variables are called {listing(repeated)}. Change a name=.")
    return Boxes(lower.T, upper.T, index, tuple(names))


def group_keys(data: pd.DataFrame, by: Sequence[str]) -> list[pd.Series]:
    scope, keys = Scope(data, {}), []
    for name in by:
        if (column := scope.column(name)) is None:
            raise RobmodelsError(
                f"by={name!r} is not a column of the data." + suggestion(name, scope.places)
            )
        keys.append(column.rename(name))
    return keys


def _aggregated(boxes: Boxes, keys: Sequence[pd.Series], trim: float) -> Boxes:
    """Each group's ranges, in the order of its labels. Missing values do not count.

    As in R's ``mean(trim =)``, ⌊trim × size⌋ bounds are first dropped from each end.
    """
    plain = [key.reset_index(drop=True) for key in keys]
    try:
        groups = plain[0].groupby(plain, observed=True, sort=True)
        labels, codes = groups.size().index, groups.ngroup().to_numpy(np.int64)
    except TypeError:
        raise RobmodelsError("by= must name columns of single values that can be sorted.") from None
    lower = [_least(bounds, codes, len(labels), trim) for bounds in boxes.lower.T]
    upper = [-_least(-bounds, codes, len(labels), trim) for bounds in boxes.upper.T]
    return Boxes(np.transpose(lower), np.transpose(upper), labels, boxes.names)


def _least(values: Floats, codes: Ints, groups: int, trim: float) -> Floats:
    if trim == 0:
        least = np.full(groups, np.nan)
        np.fmin.at(least, codes, values)
        return least
    order = np.argsort(values)  # NaN last
    order = order[np.argsort(codes[order], kind="stable")]
    sizes = np.bincount(codes, minlength=groups)
    known = np.bincount(codes[~np.isnan(values)], minlength=groups)
    return values[order[np.cumsum(sizes) - sizes + np.floor(trim * known).astype(np.int64)]]


def _is_interval(node: Node) -> bool:
    return isinstance(node, Call) and node.function == "interval"


def _plain(label: str, node: Node, value: Value) -> Floats:
    if any(map(_is_interval, node.walk())):
        raise RobmodelsError(
            f"{label} transforms an interval, which need not keep its bounds. Transform the "
            "bounds, as in interval(log(lo), log(hi))."
        )
    if isinstance(value, Matrix) and len(value.names) == 1:
        return value.values[:, 0]
    if not isinstance(value, np.ndarray):
        raise RobmodelsError(
            f"IntervalPCA takes intervals and single numeric columns, and {label} is neither. "
            f"Leave it out, as in ~ . - {label}."
        )
    return value
