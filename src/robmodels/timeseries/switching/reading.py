"""Reads a switching model's series from its data, or from new data."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError, listing, name_rows
from robmodels.core.source import Source
from robmodels.core.time_grid import as_times
from robmodels.core.time_index import time_index
from robmodels.formula import convert
from robmodels.formula.evaluate import Scope, located
from robmodels.formula.model_frame import ModelFrame, refuse_infinite
from robmodels.formula.syntax import Call, Name, Node
from robmodels.formula.values import Matrix, Value
from robmodels.native.arrays import Floats, Ints
from robmodels.timeseries.switching.series import Series


def transition_frame(formula: Any, table: pd.DataFrame, subset: Any, env: Any) -> ModelFrame:
    example = 'transition= takes a formula with an intercept and no response, such as "~ z"'
    if not isinstance(formula, str):
        raise RobmodelsError(f"{example}. To give probabilities, use with_parameters().")
    frame = ModelFrame(formula, table, subset=subset, env=env, estimates_terms=True)
    terms = frame.terms
    if terms.response is not None or not terms.intercept or terms.offsets or terms.ar is not None:
        raise RobmodelsError(f"{example}, and no offset() or ar(); got {formula!r}.")
    return frame


def training_series(source: Source, states: pd.Series | None, chain: ModelFrame | None) -> Series:
    frame, time = source.frame, source.time
    node = frame.terms.response
    if node is None or frame.response is None or frame.terms.offsets:
        raise RobmodelsError("The formula needs a response and no offset, as in 'y ~ ar(1)'.")
    names = _response_names(node, frame.response)
    Y = _response_matrix(node, frame.response, names, frame.index)
    windows, known = time.windows(frame.ar_order), None
    if states is not None:
        states = states.iloc[frame.rows[time.order[windows[:, 0]]]]
        if states.isna().any():
            raise RobmodelsError(
                f"states= is missing in {name_rows(states.index[states.isna()])}. Label these "
                "rows, or leave them out with subset=."
            )
        codes, labels = pd.factorize(states.to_numpy())
        known = pd.Categorical.from_codes(codes, pd.Index(labels))
    X, intercept = frame.matrix[time.order], frame.terms.intercept
    Z = None if chain is None else chain.matrix[chain.rows.searchsorted(frame.rows[time.order])]
    return Series(
        tuple(frame.names),
        tuple(names),
        intercept,
        X,
        Y[time.order],
        time,
        windows,
        known,
        Z,
        chain,
    )


def new_series(table: pd.DataFrame, frame: ModelFrame, trained: Series) -> tuple[Series, Ints]:
    """New data as series of their own, and the position in ``table`` of each window."""
    X, node, scope = frame.encode(table)[0], frame.terms.response, Scope(table, {})
    assert node is not None
    Y = _response_matrix(node, frame.encode_response(table), trained.responses, table.index)
    names = (
        None if trained.time.times is None else trained.time.times.name,
        trained.time.labels.name,
    )
    times, groups = (None if name is None else scope.column(str(name)) for name in names)
    Z = trained.covariates_of(table)
    complete = ~np.isnan(np.c_[X, Y] if Z is None else np.c_[X, Y, Z]).any(axis=1)
    for column in (times, groups):
        complete &= True if column is None else column.notna().to_numpy()
    if not complete.any():
        raise RobmodelsError("newdata has no complete row.")
    times = None if times is None else as_times(times, str(names[0]))
    rows, every = np.flatnonzero(complete), np.ones(len(table), dtype=bool)
    time = time_index(times, groups, table.index, every, rows, trained.time)
    rows, windows = rows[time.order], time.windows(trained.lags)
    if len(windows) == 0:
        raise RobmodelsError(f"No row of newdata has the {trained.lags} before it.")
    Z = None if Z is None else Z[rows]
    series = replace(trained, X=X[rows], Y=Y[rows], Z=Z, time=time, windows=windows, known=None)
    return series, rows[windows[:, 0]]


def _response_names(node: Node, value: Value) -> list[str]:
    if not isinstance(value, Matrix):
        return [node.name if isinstance(node, Name) else str(node)]
    names = list(value.names)
    if isinstance(node, Call) and node.function == "cbind" and len(node.arguments) == len(names):
        written = zip(node.keywords, node.arguments, strict=True)
        names = [key or (one.name if isinstance(one, Name) else str(one)) for key, one in written]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise RobmodelsError(f"Two responses are both named {listing(repeated)}.")
    return names


def _response_matrix(node: Node, value: Value, names: Sequence[str], index: pd.Index) -> Floats:
    with located(node):
        Y = value.values if isinstance(value, Matrix) else convert.numbers(value)[:, None]
    for name, column in zip(names, Y.T, strict=True):
        refuse_infinite(column, name, index)
    return Y
