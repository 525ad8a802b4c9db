"""Coded symbols in time order, from the model's data or from new data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError, listing, name_rows
from robmodels.core.time_grid import as_times
from robmodels.core.time_index import TimeIndex, time_index
from robmodels.formula.evaluate import Scope, located
from robmodels.formula.model_frame import ModelFrame
from robmodels.formula.syntax import Name
from robmodels.native.arrays import Ints
from robmodels.native.markov_chain import Symbols
from robmodels.tables.frames import as_frame
from robmodels.timeseries.vmc.alphabet import Alphabet, learn_alphabet
from robmodels.timeseries.vmc.transitions import Transitions


@dataclass(frozen=True, eq=False)
class Sequences:
    alphabets: Sequence[Alphabet]
    symbols: Symbols  # column × time
    time: TimeIndex

    @property
    def sizes(self) -> Ints:
        return np.array([len(alphabet) for alphabet in self.alphabets], dtype=np.int64)

    def transitions(self, order: int) -> Transitions:
        """The rows that follow ``order`` consecutive rows of their series."""
        keys = self.time.keys
        if keys[-1] - keys[0] == len(keys) - 1 >= order:  # one unbroken series
            return Transitions(self.symbols, self.sizes, np.arange(order, len(keys)))
        found = np.flatnonzero(keys[order:] - keys[: max(len(keys) - order, 0)] == order)
        if found.size == 0:
            raise RobmodelsError(
                f"Too few rows for order {order}: a transition takes {order + 1} consecutive "
                f"complete rows, and the {len(keys)} here ({self.time.describe()}) have no such "
                "run. Check time= and groups=; without time=, rows that are left out are gaps."
            )
        return Transitions(self.symbols, self.sizes, found + order)

    def recent(self, order: int) -> Symbols:
        """The last ``order`` rows of each series, as column × series × time."""
        time = self.time
        last = np.flatnonzero(np.diff(time.series, append=-1))
        if order == 0:
            return self.symbols[:, last, None][:, :, :0]
        first = last - (order - 1)
        whole = (first >= 0) & (time.keys[last] - time.keys[np.maximum(first, 0)] == order - 1)
        if (broken := ~whole | (time.ticks[last] != time.end_ticks)).any():
            which = "it" if time.labels.name is None else f"series {listing(time.labels[broken])}"
            raise RobmodelsError(
                f"A history must end in {order} consecutive complete row(s), oldest first, and "
                f"{which} does not. Give one that does."
            )
        return self.symbols[:, first[:, None] + np.arange(order)]


def training_sequences(frame: ModelFrame, time: TimeIndex) -> Sequences:
    terms = frame.terms
    is_sum = terms.terms and all(len(term) == 1 for term in terms.terms)
    if terms.response is not None or terms.ar or terms.offsets or not is_sum:
        raise RobmodelsError(
            "The formula must only list the columns of symbols, as in '~ a + b': no response, "
            "interaction, offset or ar(). The order is s=."
        )
    values, alphabets = frame.values, []
    symbols = np.empty((len(values), len(frame.rows)), dtype=np.int32)
    for at, (label, value) in enumerate(values.items()):
        node = terms.variables[label]
        name = node.name if isinstance(node, Name) else label  # without back-quotes
        if name in (time.labels.name, None if time.times is None else time.times.name):
            raise RobmodelsError(
                f"{label} is the column of time= or groups=, so it cannot also hold symbols. "
                "Leave it out."
            )
        with located(node):
            alphabet, codes = learn_alphabet(name, value, frame.index)
        alphabets.append(alphabet)
        symbols[at] = codes if time.is_in_row_order else codes[time.order]
    return Sequences(tuple(alphabets), symbols, time)


def new_sequences(newdata: Any, frame: ModelFrame, trained: Sequences) -> Sequences:
    """Without the model's time column, row order is time; without its groups, it is one series."""
    table = as_frame(newdata, "newdata", frame.predictor_columns)
    values = frame.evaluate(table).values()
    codes = np.array(
        [one.codes_of(v, table.index) for one, v in zip(trained.alphabets, values, strict=True)]
    )
    rows = np.flatnonzero((codes >= 0).all(axis=0))
    if rows.size == 0:
        raise RobmodelsError("newdata has no complete row.")
    known = trained.time
    times = _placing_column(table, None if known.times is None else known.times.name)
    groups = _placing_column(table, known.labels.name)
    if times is not None:
        times = as_times(times, str(times.name)).rename(times.name)
    time = time_index(times, groups, table.index, np.ones(len(table), dtype=bool), rows, known)
    if groups is not None and len(empty := groups[~groups.isin(time.labels)].unique()):
        raise RobmodelsError(f"Series {listing(empty.tolist())} of newdata has no complete row.")
    symbols = np.ascontiguousarray(codes[:, rows[time.order]], dtype=np.int32)
    return Sequences(trained.alphabets, symbols, time)


def _placing_column(table: pd.DataFrame, name: Any) -> pd.Series | None:
    column = None if name is None else Scope(table, {}).column(str(name))
    if column is not None and (missing := column.isna().to_numpy()).any():
        raise RobmodelsError(f"{name} is missing in {name_rows(table.index[missing])} of newdata.")
    return column
