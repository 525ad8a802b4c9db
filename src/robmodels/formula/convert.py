"""Conversions between kinds of value, as R coerces them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from robmodels.base.collation import collation_key
from robmodels.base.errors import RobmodelsError, listing
from robmodels.formula.lab_text import LabText
from robmodels.formula.text import format_level
from robmodels.formula.values import (
    Censored,
    Dates,
    Factor,
    Logical,
    Matrix,
    Value,
    length,
    text,
)
from robmodels.native.arrays import Bools, Floats

TRUTH = {
    **dict.fromkeys(("TRUE", "true", "True", "T"), 1.0),
    **dict.fromkeys(("FALSE", "false", "False", "F"), 0.0),
}


def numbers(value: Value) -> Floats:
    """One number per row."""
    match value:
        case Logical():
            return value.values
        case Dates():
            return value.days * value.unit
        case Matrix() if len(value.names) == 1:
            return value.values[:, 0]
        case Factor() if value.is_text:
            return LabText(value).numbers()
        case np.ndarray():
            return value
    raise RobmodelsError(f"Expected numbers, not {describe(value)}.")


def columns(value: Value) -> Floats:
    """A matrix's numbers, or any others as one column."""
    return value.values if isinstance(value, Matrix) else numbers(value)[:, None]


def measurement(value: Value) -> Floats | Censored:
    """Numbers that may be censored. A word such as ND gives a row that lacks its limit."""
    if isinstance(value, Factor):
        lab_text = LabText(value)
        if value.is_text or lab_text.is_censored.any():
            return lab_text.measurement()
    return value if isinstance(value, Censored) else numbers(value)


def truth(value: Value) -> Floats:
    """1, 0 or NaN per row."""
    if isinstance(value, Factor):
        if found := value.found([level not in TRUTH for level in value.levels]):
            raise RobmodelsError(
                f'Expected TRUE or FALSE, not {found}. Write a comparison, as in flag == "yes".'
            )
        return spelt_truth(value)
    values = numbers(value)
    return logical(values != 0, np.isnan(values)).values


def spelt_truth(value: Factor) -> Floats:
    return value.per_row([TRUTH.get(level, np.nan) for level in value.levels])


def logical(holds: Bools, unknown: Bools) -> Logical:
    return Logical(np.where(unknown, np.nan, holds))


def as_factor(value: Value) -> Factor:
    """Levels in R's order: a factor's own, text by collation, the rest by value."""
    if isinstance(value, Factor):
        return replace(value, is_text=False)
    codes, distinct = pd.factorize(numbers(value), sort=True)
    if isinstance(value, Logical):
        labels = ["TRUE" if holds else "FALSE" for holds in distinct]
    elif isinstance(value, Dates):
        stamps = np.round(distinct * (86_400 / value.unit)).astype("datetime64[s]")
        written = np.datetime_as_string(stamps, "s" if value.has_clock else "D")
        labels = [str(stamp).replace("T", " ") for stamp in written]
    else:
        labels = [format_level(number) for number in distinct]
    return Factor(codes.astype(np.int64), tuple(labels)).with_levels(labels)


def as_text(value: Value) -> Factor:
    factor = as_factor(value)
    return replace(text(factor.codes, factor.levels), origin=factor.origin)


def strings(value: Value) -> list[str]:
    """A short vector of labels, such as a ``levels=`` argument."""
    return ["NA" if label is None else label for label in as_factor(value).labels()]


def recode(value: Value, levels: tuple[str, ...], name: str) -> Factor:
    """``value`` coded by the levels met in training; any other is an error."""
    factor = as_factor(value)
    known = set(levels)
    if found := factor.found([level not in known for level in factor.levels]):
        raise RobmodelsError(
            f"{name} has the level {found}, which the model was not fitted on. Its levels are "
            f"{listing(levels, 10)}."
        )
    return factor.with_levels(levels)


def on_common_levels(texts: list[Factor]) -> list[Factor]:
    levels = sorted({level for one in texts for level in one.levels}, key=collation_key)
    return [one.with_levels(levels) for one in texts]


def refuse_spoilt_numbers(value: Factor) -> None:
    """Reports the stray words in text that is otherwise numbers."""
    if value.is_text and (lab_text := LabText(value)).looks_numeric():
        lab_text.numbers()


def scalar(value: Value, name: str) -> float:
    if length(value) != 1 or np.isnan(number := numbers(value)[0]):
        raise RobmodelsError(f"{name} must be a single number.")
    return float(number)


def whole(value: Value | None, name: str, default: int = 0, least: int = 0) -> int:
    number = default if value is None else scalar(value, name)
    if not least <= number <= 1_000_000 or number % 1:
        raise RobmodelsError(f"{name} must be a whole number from {least} to 1,000,000.")
    return int(number)


def flag(value: Value | None, name: str, default: bool = False) -> bool:
    return default if value is None else scalar(value, name) != 0


def word(value: Value | None, name: str, default: str = "") -> str:
    if value is None:
        return default
    if not isinstance(value, Factor) or length(value) != 1:
        raise RobmodelsError(f"{name} must be a single piece of text, in quotes.")
    return strings(value)[0]


def describe(value: Value) -> str:
    match value:
        case Factor() if not value.is_text:
            return "a factor (as.numeric() gives its codes, as.character() its labels)"
        case Matrix():
            return f"a matrix of {len(value.names)} columns"
        case Censored():
            return "censored values, which take only transformations that keep their order"
    return f"a {type(value).__name__.lower()}"
