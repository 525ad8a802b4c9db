"""What is still to do for a file whose columns come with their types."""

import numpy as np
import pandas as pd

from robmodels.tables.cells import Column, TextColumn
from robmodels.tables.column_types import typed_columns
from robmodels.tables.dates import DATE_TYPE
from robmodels.tables.lab_text import is_non_detect
from robmodels.tables.numerals import is_numeral
from robmodels.tables.read_options import ReadOptions

MICROSECONDS_IN_DAY = 86_400e6


def with_lab_text(columns: dict[str, pd.Series], options: ReadOptions) -> dict[str, pd.Series]:
    """Text with limits in it is put in canonical form. All other text is as it was saved."""
    lab: dict[str, Column] = {}
    for name, values in columns.items():
        if pd.api.types.infer_dtype(values) == "string":
            column = TextColumn.of(values)
            if any(is_non_detect(label) and is_numeral(label) for label in column.labels):
                lab[name] = column
    return columns | typed_columns(lab, options)


def times(counts: np.ndarray, microseconds: float, zone: str | None = None) -> pd.Series:
    """From counts since 1970 of a unit that lasts so many microseconds."""
    finite = np.abs(counts) < 2.0**62 / microseconds
    whole = np.round(np.where(finite, counts, 0) * microseconds).astype(np.int64)
    moments = pd.Series(whole.view(DATE_TYPE)).where(finite)
    if zone is None:
        return moments
    moments = moments.dt.tz_localize("UTC")
    try:
        return moments.dt.tz_convert(zone)
    except (LookupError, ValueError, OSError):  # a zone that only R knows; the instants are right
        return moments


def month_starts(months: np.ndarray) -> pd.Series:
    """From counts of months since January of the year 0."""
    known = (months >= 12) & (months < 120_000)
    whole = np.round(np.where(known, months, 0)).astype(np.int64) - 12 * 1970
    return pd.Series(whole.view("datetime64[M]").astype(DATE_TYPE)).where(known)
