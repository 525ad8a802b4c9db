"""What the family takes from a formula: values with limits, and groups."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError, name_rows
from robmodels.formula import convert
from robmodels.formula.evaluate import Scope, located
from robmodels.formula.model_frame import ModelFrame, refuse_infinite
from robmodels.formula.parser import parse_expression
from robmodels.formula.values import Censored, Factor, Value, is_missing, take
from robmodels.native.arrays import Bools, Floats, Ints
from robmodels.tables.frames import as_frame

MAX_GROUPS = 500
_LARGEST = 1e120


class Reported(NamedTuple):
    """Each row's value or, if it was not detected, its limit."""

    values: Floats
    detected: Bools

    def take(self, rows: Ints | Bools | slice) -> "Reported":
        return Reported(self.values[rows], self.detected[rows])


class Rows(NamedTuple):
    """A test's table, what the formula makes of it, and the labels that an option names."""

    table: pd.DataFrame
    frame: ModelFrame
    labels: Factor | None


def read_rows(
    formula: str,
    data: Any,
    option: tuple[str, Any],
    subset: Any,
    na_action: str,
    env: Mapping[str, Any] | None,
) -> Rows:
    """``option`` is the name and value of an option that labels rows, by column or expression."""
    table, (name, text), labels = as_frame(data), option, None
    if text is not None:
        if not isinstance(text, str):
            raise RobmodelsError(
                f"{name}= takes a column's name or an expression; got a {type(text).__name__}."
            )
        scope = Scope(table, env if isinstance(env, Mapping) else {})
        written = text if scope.column(text) is None else _quoted(text)
        labels = scope.per_row(parse_expression(written, f"{name}="), f"{name}=")
    frame = ModelFrame(
        formula,
        table,
        subset=subset,
        na_action=na_action,
        env=env,
        numeric_response=True,
        plain_values=True,
        also_required=None if labels is None else {text: is_missing(labels)},
    )
    return Rows(table, frame, None if labels is None else _levels(take(labels, frame.rows)))


def response_of(frame: ModelFrame) -> Reported:
    if frame.terms.response is None or frame.response is None:
        raise RobmodelsError("The formula needs a response on its left, such as Cen(y, censored).")
    frame.refuse_offsets_and_ar()
    with located(frame.terms.response):
        measured = convert.measurement(frame.response)
    return as_reported(measured, str(frame.terms.response), frame.index)


def as_reported(measured: Floats | Censored, name: str, index: pd.Index) -> Reported:
    if isinstance(measured, Censored):
        if (others := measured.is_censored & ~measured.is_below).any():
            raise RobmodelsError(
                f"{name} is known only to lie over a limit or within an interval in "
                f"{name_rows(index[others])}. This method takes values under a limit; "
                "CensoredRegression takes the other kinds."
            )
        values, detected = measured.upper, ~measured.is_below
    else:
        values, detected = measured, np.ones(len(measured), dtype=bool)
    refuse_infinite(values, name, index)
    if (size := np.abs(values).max()) and not 1 / _LARGEST < size < _LARGEST:
        raise RobmodelsError(
            f"The largest value of {name} is {size:.0e} in size, and variances overflow or vanish "
            f"outside {1 / _LARGEST:.0e} to {_LARGEST:.0e}. Rescale it; if it is a code for a "
            "missing value, make it NaN."
        )
    return Reported(np.array(values, dtype=np.float64), detected)


def groups_of(frame: ModelFrame) -> Factor | None:
    """The combinations of the right side's variables that occur; None if it has none."""
    groups = None
    for label, value in frame.values.items():
        with located(frame.terms.variables[label]):
            factor = _levels(value)
        groups = factor if groups is None else _crossed(groups, factor)
        if len(groups.levels) > MAX_GROUPS:
            raise RobmodelsError(
                f"{label} makes {len(groups.levels):,} groups, past the limit of {MAX_GROUPS}. "
                "For a trend in a number, use trend_test; for many series, fit_by."
            )
    return groups


def rows_by_code(codes: Ints, count: int) -> list[Ints]:
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.cumsum(np.bincount(codes, minlength=count))[:-1])


def _crossed(first: Factor, second: Factor) -> Factor:
    width = len(second.levels)
    used, codes = np.unique(first.codes * width + second.codes, return_inverse=True)
    labels = (f"{first.levels[code // width]}, {second.levels[code % width]}" for code in used)
    return Factor(codes.astype(np.int64), tuple(labels))


def _levels(value: Value) -> Factor:
    return convert.as_factor(value).without_unused_levels()


def _quoted(name: str) -> str:
    return "`{}`".format(name.replace("\\", "\\\\").replace("`", "\\`"))
