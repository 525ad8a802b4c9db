"""Adjusts each term's p-values over the groups, and says where too few resamples get in the way."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from robmodels.formula.coding import INTERCEPT
from robmodels.inference.adjustment import ADJUSTMENTS, adjust_p_values
from robmodels.native.arrays import Bools, Floats


class Floors(NamedTuple):
    notes: list[str]
    doubts: list[str]  # where a finding may be lost


def with_adjusted(table: pd.DataFrame, adjust: str) -> pd.DataFrame:
    if "p_value" not in table:
        return table
    p_values, adjusted = table["p_value"].to_numpy(float), np.full(len(table), np.nan)
    for rows in _families(table).values():
        adjusted[rows] = adjust_p_values(p_values[rows], adjust)
    table = table.copy()
    table.insert(table.columns.get_loc("p_value") + 1, "p_adjusted", adjusted)
    return table


def describe(table: pd.DataFrame, adjust: str) -> str:
    if adjust == "none":
        return "The p-values are not adjusted for the number of groups."
    scope = "each term's p-values" if "term" in table else "the p-values"
    return f"p_adjusted is the {ADJUSTMENTS[adjust]} adjustment of {scope} over the groups."


def floors(table: pd.DataFrame, adjust: str, alpha: float, n_resamples: int | None) -> Floors:
    """``n_resamples`` is None if the test chose its own number."""
    if "p_value" not in table:
        return Floors([], [])
    p_values, adjusted = (table[name].to_numpy(float) for name in ("p_value", "p_adjusted"))
    count = _evident_count(p_values) if n_resamples is None else n_resamples
    is_least, doubts = _is_least(p_values, count), []
    families = _families(table)
    if len(families) > 1:  # beside other terms, an intercept's test is of no interest
        families.pop(INTERCEPT, None)
    for term, rows in families.items():
        if hidden := int((is_least[rows] & (adjusted[rows] > alpha)).sum()):
            tests = int((~np.isnan(p_values[rows])).sum())
            # What the adjustment does to a lone small p-value, whose floor may be 2 / (B + 1).
            factor = adjust_p_values([1e-12, *[1.0] * (tests - 1)], adjust)[0] / 1e-12
            enough = math.ceil(2 * factor / alpha / 1000 + 1e-6) * 1000 - 1
            doubts.append(
                f"In {hidden:,} of {tests:,} groups the p-value{f' of {term}' * bool(term)} is "
                f"about the least that {count:,} resamples can give, yet over {alpha:g} once "
                f"adjusted, so a real effect may be missed. n_resamples={enough} would settle it."
            )
    note = (
        f"In {is_least.sum():,} of {len(table):,} rows the p-value is about the least that "
        f"{count:,} resamples can give. With more, it and its adjusted value may be smaller."
    )
    return Floors([note] if is_least.any() else [], doubts)


def _families(table: pd.DataFrame) -> dict[str, np.ndarray]:
    """Terms are kept apart, or the intercepts' small p-values would help the slopes' along."""
    if "term" not in table:
        return {"": np.arange(len(table))}
    return dict(table.groupby("term", sort=False).indices)


def _is_least(p_values: Floats, count: int) -> Bools:
    """B resamples give no less than 1 / (B + 1), or twice that. Up to half of them may have failed.

    A p-value from theory is such a fraction only by a chance of one in a million.
    """
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        draws = np.array([1, 2])[:, None] / p_values
        is_whole = np.abs(draws - np.rint(draws)) < 1e-7
    is_least = is_whole & (np.rint(draws) > (count + 1) / 2) & (np.rint(draws) <= count + 1)
    return is_least.any(axis=0) & (count > 1)


def _evident_count(p_values: Floats) -> int:
    """The tests' own numbers of resamples are one short of some thousands."""
    thousands = 1e-3 / p_values[p_values > 1e-9].min(initial=1.0)
    is_whole = thousands > 0.5 and abs(thousands - round(thousands)) < 1e-9
    return 1000 * round(thousands) - 1 if is_whole else 0
