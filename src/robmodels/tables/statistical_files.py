"""The files of Stata, SPSS and SAS, through pyreadstat."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from robmodels.base.errors import DataWarning, RobmodelsError, listing, warn
from robmodels.tables import isolated
from robmodels.tables.assembly import unique_names
from robmodels.tables.column_types import without_missing_codes
from robmodels.tables.dates import DATE_TYPE
from robmodels.tables.libraries import reporting_failure, require
from robmodels.tables.read_options import ReadOptions
from robmodels.tables.typed_frames import MICROSECONDS_IN_DAY, month_starts, times, with_lab_text

KINDS = {
    "dta": "a Stata file",
    "sav": "an SPSS file",
    "por": "an SPSS portable file",
    "sas7bdat": "a SAS file",
    "xport": "a SAS transport file",
}
_DAYS_FROM_1960_TO_1970 = 3653
_TIME_UNITS = {  # Stata's formats start with %, and the rest are SAS's
    r"%-?t?d.*": MICROSECONDS_IN_DAY,
    r"%-?tc.*": 1e3,
    r"((DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|(WORD|WEEK)DAT[EX]|NLDATE|DATE"
    r"|JULIAN|[BE]8601DA)[\d.]*": MICROSECONDS_IN_DAY,
    r"(DATETIME|DATEAMPM|MDYAMPM|NLDATM|DTDATE|[BE]8601D[NT])[\d.]*": 1e6,
}
_RECORD_BYTES = 80
_XPORT_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(ER|V8)  HEADER RECORD")


def read_statistical_file(
    data: bytes, kind: str, options: ReadOptions, path: str | None
) -> pd.DataFrame:
    """``path`` is where the file lies, so that SAS's catalogue of labels can be found."""
    usable = ["decimal", "na_values", "value_labels", *["encoding"] * (kind != "por")]
    options.allow_only(usable + ["name"] * (kind == "xport"), KINDS[kind])
    require("pyreadstat", KINDS[kind])
    if kind == "xport":
        data = _transported_table(data, options.name)
    labelled = options.value_labels is not False
    catalogue = _catalogue(Path(path)) if kind == "sas7bdat" and path and labelled else None
    with reporting_failure(KINDS[kind], "pass encoding= if its text is at fault, or save it again"):
        found = isolated.call("variables", data, kind, options.encoding, catalogue)
        names = unique_names([name or "" for name in found["columns"]])
        columns, labels = {}, {}
        for name, (stored, cells) in zip(names, found["columns"].items(), strict=True):
            values = _series(cells)
            if kind not in ("sav", "por") and values.dtype.kind in "if":
                values = _as_displayed(values, found["formats"].get(stored) or "")
            codes = found["value_labels"].get(stored, {}) if labelled else {}
            values, codes = _without_missing(values, codes, found["missing"].get(stored), options)
            columns[name] = _factor(name, values, codes) if codes else values
            if label := found["labels"].get(stored):
                labels[name] = label
        frame = pd.DataFrame(with_lab_text(columns, options))
    if labels:
        frame.attrs["labels"] = labels
    return frame


def _transported_table(data: bytes, wanted: str | None) -> bytes:
    """A file of one table, since ReadStat would take any later tables for rows of the first."""
    if len(data) % _RECORD_BYTES:
        raise RobmodelsError("It is a SAS transport file that is cut short or was altered.")
    headers = list(_XPORT_MEMBER.finditer(data))
    ends = [header.start() for header in headers[1:]] + [len(data)]
    tables = {}
    for header, end in zip(headers, ends, strict=False):
        name_start = header.start() + 2 * _RECORD_BYTES + 8
        name = data[name_start : name_start + (8 if header[1] == b"ER" else 32)]
        tables[name.decode("latin-1").strip()] = slice(header.start(), end)
    if not tables or (wanted is None and len(headers) == 1):
        return data
    if wanted not in tables:
        fault = "several tables" if wanted is None else f"no table {wanted!r}"
        raise RobmodelsError(
            f"It holds {fault}; choose from {listing(tables, 10)}, "
            f"as in name={next(iter(tables))!r}."
        )
    return data[: headers[0].start()] + data[tables[wanted]]


def _catalogue(file: Path) -> str | None:
    beside = (file.with_suffix(".sas7bcat"), file.with_name("formats.sas7bcat"))
    return next((str(each) for each in beside if each.is_file()), None)


def _series(cells: list[Any]) -> pd.Series:
    kind = pd.api.types.infer_dtype(cells, skipna=True)
    if kind in ("date", "datetime"):
        return pd.Series(np.array([cell if cell == cell else None for cell in cells], DATE_TYPE))
    if kind in ("string", "time"):  # these programs have no missing text but the empty one
        return pd.Series([str(cell) if cell and cell == cell else np.nan for cell in cells])
    return pd.Series(cells, dtype=np.int64 if kind == "integer" and None not in cells else float)


def _as_displayed(values: pd.Series, display: str) -> pd.Series:
    """pyreadstat converts only the commonest of the ways to display a count from 1960 as a date."""
    counts = values.to_numpy(np.float64).clip(-1e18, 1e18)
    for pattern, microseconds in _TIME_UNITS.items():
        if re.fullmatch(pattern, display):
            offset = _DAYS_FROM_1960_TO_1970 * MICROSECONDS_IN_DAY / microseconds
            return times(counts - offset, microseconds)
    if unit := re.match(r"%-?t([mq])", display):
        return month_starts(12 * 1960 + counts * (3 if unit[1] == "q" else 1))
    return values


def _without_missing(
    values: pd.Series, codes: dict[Any, str], ranges: list[Any] | None, options: ReadOptions
) -> tuple[pd.Series, dict[Any, str]]:
    """The values and their labels, less what the file or ``na_values`` declares missing."""
    if values.dtype.kind == "M":
        return values, {}
    is_text = values.dtype.kind == "O"

    def masked(column: pd.Series) -> pd.Series:
        for span in ranges or ():
            low, high = span["lo"], span["hi"]
            column = column.mask(column == low if is_text else column.between(low, high))
        if is_text:
            return column.mask(column.isin(options.na_values or ()))
        return without_missing_codes(column, options, ".")

    # Stata and SAS label their missing values .a to .z under letters.
    keys = pd.Series([code for code in codes if isinstance(code, str) == is_text], dtype=object)
    kept = masked(keys if is_text else keys.astype(float)).dropna()
    return masked(values), {code: codes[code] for code in sorted(kept)}


def _factor(name: str, values: pd.Series, codes: dict[Any, str]) -> pd.Series:
    """Levels in the order of their codes. Numbers that are labelled only in part stay numbers."""
    is_labelled = values.isin(list(codes))
    unlabelled = values[~is_labelled].dropna().unique().tolist()
    if unlabelled and values.dtype.kind != "O":
        if is_labelled.any():
            code = values[is_labelled].iloc[0]
            warn(
                f"Column {name!r} stays numbers, as only some of its values have labels: "
                f"{code:.15g} is {codes[code]!r}. Pass na_values= for a code that means missing, "
                "or value_labels=False.",
                DataWarning,
            )
        return values
    codes = codes | {text: text for text in sorted(unlabelled)}
    uses = Counter(codes.values())
    levels = [
        label if label and uses[label] == 1 else f"{label} ({_shown(code)})".lstrip()
        for code, label in codes.items()
    ]
    return pd.Series(pd.Categorical.from_codes(pd.Index(list(codes)).get_indexer(values), levels))


def _shown(code: str | float) -> str:
    return code if isinstance(code, str) else f"{code:.15g}"
