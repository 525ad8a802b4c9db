"""Gives each column of text its type, using what the other columns show."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd

from robmodels.base.errors import DataWarning, warn
from robmodels.tables import lab_text
from robmodels.tables.cells import (
    FALSE_WORDS,
    TRUE_WORDS,
    Column,
    TextColumn,
    may_be_missing,
    missing_in_text,
)
from robmodels.tables.dates import DateReadings, is_date, iso_dates
from robmodels.tables.months import written_months
from robmodels.tables.numerals import Numerals, is_numeral, plain_number
from robmodels.tables.read_options import ReadOptions

LARGEST_EXACT_INTEGER = 2**53
_LABELS_PROBED = 200
_PAIR = re.compile(r"[1-9]\d?,[1-9]\d?")
_INTEGER = re.compile(r"[-+]?\d+")


@dataclass(frozen=True)
class _Evidence:
    """What the whole file shows of its conventions."""

    sep: str | None
    decimal_marks: set[str]
    day_orders: set[bool]


def typed_columns(
    columns: dict[str, Column],
    options: ReadOptions,
    sep: str | None = None,
    known_decimal: str | None = None,
) -> dict[str, pd.Series]:
    """Numbers, logicals, dates or text for each column."""
    texts = {name: column for name, column in columns.items() if isinstance(column, TextColumn)}
    values = {name: _without_missing(column, options) for name, column in texts.items()}
    kinds = {name: _kind(name, column) for name, column in values.items()}
    numerals = {name: kind for name, kind in kinds.items() if isinstance(kind, Numerals)}
    marks = {kind.proven_mark for kind in numerals.values()}
    orders = {kind.proven_order for kind in kinds.values() if isinstance(kind, DateReadings)}
    evidence = _Evidence(
        sep,
        {mark for mark in (*marks, known_decimal) if mark},
        {order for order in orders if order is not None},
    )
    typed = {}
    for name, column in columns.items():
        if isinstance(column, TextColumn):
            series = _converted(name, values[name], kinds[name], options, evidence)
            typed[name] = _text(column, options) if series is None else series
        elif column.dtype.kind in "if":
            typed[name] = without_missing_codes(column, options, known_decimal or ".")
        else:
            typed[name] = column
    if options.decimal is None and "." in evidence.decimal_marks:
        for name, kind in numerals.items():
            _warn_of_possible_lists(name, kind)
    return typed


def _warn_of_possible_lists(name: str, numerals: Numerals) -> None:
    """Beside decimal points, 1,3 may be the boxes ticked in a questionnaire."""
    examples = numerals.proofs[","]
    if numerals.proven_mark == "," and all(map(_PAIR.fullmatch, examples)):
        warn(
            f"The file has decimal points, yet {examples[0]!r} in column {name!r} was read as a "
            "number with a decimal comma; pass decimal='.' to keep it as text.",
            DataWarning,
        )


def _without_missing(column: TextColumn, options: ReadOptions) -> TextColumn:
    """The column with code -1 for whatever is missing if the rest are values."""
    declared = options.na_values or frozenset()
    labels = column.labels
    # No spelling of a missing value is as long as a date, so most labels are passed at once.
    present = np.fromiter(map(len, labels), dtype=np.intp, count=len(labels)) > 7
    short = np.flatnonzero(~present)
    present[short] = [not _is_gap(labels[position]) for position in short.tolist()]
    if declared:
        present &= np.array([label not in declared for label in labels], dtype=bool)
    if present.all():
        return column
    positions = np.where(present, np.cumsum(present) - 1, -1)
    stored = frozenset(int(positions[i]) for i in column.stored_numbers if present[i])
    return TextColumn(positions[column.codes], list(compress(labels, present)), stored)


def _is_gap(label: str) -> bool:
    return may_be_missing(label) or label == "MM"  # as NOAA's buoys write it


def _kind(name: str, column: TextColumn) -> pd.Series | Numerals | DateReadings | None:
    """A value per label where nothing is in doubt, else the rival readings; None for text."""
    labels = column.labels
    if not labels:
        return None
    probe = labels[:: len(labels) // _LABELS_PROBED + 1]
    if all(label.lower() in TRUE_WORDS | FALSE_WORDS | {"t", "f"} for label in probe):
        return _logicals(labels)
    if _mostly(is_date, column, probe):
        dates = iso_dates(labels)
        return DateReadings.of(labels) if dates is None else pd.Series(dates)
    if (months := written_months(name, labels)) is not None:
        return months
    if _mostly(is_numeral, column, [label for label in probe if _is_telling(label)]):
        return Numerals.of(labels, column.stored_numbers)
    return None


def _is_telling(label: str) -> bool:
    """ND and 1.2 J are as much at home among words as among numbers."""
    if is_numeral(label):
        return True
    value = lab_text.parse(label)
    return not (lab_text.is_non_detect(label) or (value and value.numeral and value.has_code))


def _mostly(test: Callable[[str], bool], column: TextColumn, probe: list[str]) -> bool:
    """Whether half of the distinct labels pass, or half of the cells."""
    passed = sum(map(test, probe))
    if passed == 0 or 2 * passed >= len(probe):
        return passed > 0
    counts = np.bincount(column.codes[column.codes >= 0])
    commonest = np.argsort(counts)[-_LABELS_PROBED:]
    return bool(2 * sum(counts[i] for i in commonest if test(column.labels[i])) >= counts.sum())


def _logicals(labels: list[str]) -> pd.Series | None:
    # A lone F is a sex and a lone T a treatment, and R reads neither t nor f as logical.
    if set(labels) in ({"T"}, {"F"}):
        return None
    truths = [label == "T" or label.lower() in TRUE_WORDS for label in labels]
    others = (label for label, true in zip(labels, truths, strict=True) if not true)
    if all(label == "F" or label.lower() in FALSE_WORDS for label in others):
        return pd.Series(truths)
    return None


def _converted(
    name: str,
    column: TextColumn,
    kind: pd.Series | Numerals | DateReadings | None,
    options: ReadOptions,
    evidence: _Evidence,
) -> pd.Series | None:
    if isinstance(kind, Numerals):
        mark = options.decimal or kind.decimal_mark(name, evidence.decimal_marks, evidence.sep)
        per_label = _numbers(column.labels, kind.readings[mark])
        return without_missing_codes(column.expand(per_label), options, mark)
    if isinstance(kind, DateReadings):
        kind = kind.values(name, options.dayfirst, evidence.day_orders)
    return None if kind is None else column.expand(kind)


def _numbers(labels: list[str], readings: list[str | None]) -> pd.Series:
    """Numbers if nothing is lost by it, or else text with its numbers in canonical form."""
    texts = [reading or label for label, reading in zip(labels, readings, strict=True)]
    if None in readings:
        return pd.Series(texts)
    try:
        numbers = np.array([float(text) for text in texts])
    except ValueError:  # lab text
        return pd.Series(texts)
    if not all(map(_INTEGER.fullmatch, texts)):
        return pd.Series(numbers)
    padded = any(len(text) > 1 and text[0] == "0" for text in texts)
    if padded or np.abs(numbers).max() >= LARGEST_EXACT_INTEGER:
        return pd.Series(texts)  # codes, whose digits all matter
    return pd.Series(numbers.astype(np.int64))


def without_missing_codes(values: pd.Series, options: ReadOptions, mark: str) -> pd.Series:
    """Match ``na_values=-999`` to -999.0 and -999,00 as well."""
    words = options.na_values or ()
    declared = [plain_number(word, ".") or plain_number(word, mark) for word in words]
    codes = [float(text) for text in declared if text]
    if not codes:
        return values
    return values.mask(pd.to_numeric(values, errors="coerce").isin(codes))


def _text(column: TextColumn, options: ReadOptions) -> pd.Series:
    missing = missing_in_text(options)
    if missing.isdisjoint(column.labels):
        return column.expand(column.labels)
    return column.expand([np.nan if label in missing else label for label in column.labels])
