"""Data frames from R's .rds and .RData files.

rdata parses the file. Its converter is not used: it would convert a workspace's every object,
and fail on a fitted model beside the data.
"""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from robmodels.base.errors import DataWarning, RobmodelsError, listing, warn
from robmodels.tables.assembly import row_index, unique_names
from robmodels.tables.cells import Column, TextColumn
from robmodels.tables.column_types import LARGEST_EXACT_INTEGER, typed_columns
from robmodels.tables.dates import DATE_TYPE
from robmodels.tables.lab_text import is_non_detect
from robmodels.tables.numerals import is_numeral
from robmodels.tables.read_options import ReadOptions

_RObject = Any  # rdata.parser.RObject, which is imported only when needed
_LATIN1_FLAG, _UTF8_FLAG = 1 << 2, 1 << 3
_MICROSECONDS = {"Date": 86_400e6, "POSIXct": 1e6}


def read_r_file(data: bytes, options: ReadOptions) -> pd.DataFrame:
    from rdata.parser import parse_data

    is_workspace = data.startswith(b"RD")
    if not is_workspace:
        options.refuse(["name"], "an .rds file of one object")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # guesses about the file's extension
            parsed = parse_data(data)
    except MemoryError:
        raise
    except Exception as error:  # the parser raises whatever the damage leads to
        raise RobmodelsError(
            "It is a damaged R file, or holds an object that cannot be read outside R; "
            "save the data frame alone with saveRDS()."
        ) from error
    reader = _FrameReader(options, options.encoding or parsed.extra.encoding or "utf-8")
    try:
        return reader.frame(reader.chosen(parsed.object) if is_workspace else parsed.object)
    except RobmodelsError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError) as error:
        raise RobmodelsError("Its data frame is malformed; save it again from R.") from error


def _resolved(item: _RObject) -> _RObject:
    return item.referenced_object or item


class _FrameReader:
    def __init__(self, options: ReadOptions, native_encoding: str) -> None:
        self.options = options
        self.native_encoding = native_encoding

    def chosen(self, workspace: _RObject) -> _RObject:
        objects = self._pairs(workspace)
        frames = [name for name, item in objects.items() if "data.frame" in self._classes(item)]
        wanted = self.options.name
        if not frames:
            raise RobmodelsError(f"It holds no data frame, only {listing(objects) or 'NULL'}.")
        if wanted in frames or (wanted is None and len(frames) == 1):
            return objects[wanted or frames[0]]
        fault = "several data frames" if wanted is None else f"no data frame {wanted!r}"
        raise RobmodelsError(
            f"It holds {fault}; choose from {listing(frames, 10)}, as in name={frames[0]!r}."
        )

    def frame(self, item: _RObject) -> pd.DataFrame:
        if "data.frame" not in self._classes(item):
            raise RobmodelsError("Its object is not a data frame; apply as.data.frame() in R.")
        pairs = list(self._columns("", item))
        names = unique_names([name for name, _ in pairs])
        columns = {name: values for name, (_, values) in zip(names, pairs, strict=True)}
        index = self._index(self._pairs(item.attributes)["row.names"])
        if any(len(values) != len(index) for values in columns.values()):
            raise ValueError("columns differ in length")
        frame = pd.DataFrame(columns | self._lab_columns(columns), index=range(len(index)))
        return frame.set_axis(index)

    def _lab_columns(self, columns: dict[str, pd.Series]) -> dict[str, pd.Series]:
        """Text with limits in it, in canonical form. All other text is as R had it."""
        lab: dict[str, Column] = {}
        for name, values in columns.items():
            if values.dtype.kind == "O" and not isinstance(values.dtype, pd.CategoricalDtype):
                column = TextColumn.of(values)
                if any(is_non_detect(label) and is_numeral(label) for label in column.labels):
                    lab[name] = column
        return typed_columns(lab, self.options)

    def _index(self, row_names: _RObject) -> pd.Index:
        if row_names.info.type.name == "STR":
            return row_index([label or "NA" for label in self._strings(row_names)])
        if np.ma.is_masked(row_names.value):  # R stores 1..n as c(NA, -n)
            return pd.RangeIndex(abs(int(row_names.value[1])))
        return row_index(np.asarray(row_names.value))

    def _columns(self, name: str, item: _RObject) -> Iterator[tuple[str, pd.Series]]:
        """Matrices and data frames inside a data frame are spread out, as by write.csv."""
        attributes = self._pairs(item.attributes)
        if "data.frame" in self._classes(item):
            inner_names = self._strings(attributes["names"])
            for inner, column in zip(inner_names, item.value, strict=True):
                yield from self._columns(f"{name}.{inner}" if name else inner or "", column)
            return
        values = self._vector(name, item, attributes)
        shape = list(attributes["dim"].value) if "dim" in attributes else []
        if len(shape) != 2 or shape[1] == 1:
            yield name, values
            return
        labels = attributes["dimnames"].value[1] if "dimnames" in attributes else None
        suffixes = self._strings(labels) if labels and labels.value else range(1, shape[1] + 1)
        for j, suffix in enumerate(suffixes):
            part = values.iloc[j * shape[0] : (j + 1) * shape[0]]
            yield f"{name}.{suffix}", part.reset_index(drop=True)

    def _vector(self, name: str, item: _RObject, attributes: dict[str, _RObject]) -> pd.Series:
        kind, classes = item.info.type.name, self._classes(item)
        if kind == "STR":
            return pd.Series([np.nan if text is None else text for text in self._strings(item)])
        if kind not in ("LGL", "INT", "REAL"):
            raise RobmodelsError(
                f"Column {name!r} is not numbers, logicals, text, dates or a factor; "
                "drop or convert it in R."
            )
        values, missing = np.ma.getdata(item.value), np.ma.getmaskarray(item.value)
        if "factor" in classes:
            if "contrasts" in attributes:
                warn(
                    f"R set contrasts on the factor {name!r}, which a pandas column cannot hold. "
                    f"To get R's coefficients, give them in the formula, as in C({name}, sum).",
                    DataWarning,
                )
            levels = ["<NA>" if x is None else x for x in self._strings(attributes["levels"])]
            codes = np.where(missing, 0, values) - 1
            return pd.Series(pd.Categorical.from_codes(codes, levels, "ordered" in classes))
        if kind == "LGL":
            return pd.Series(pd.arrays.BooleanArray(values, missing) if missing.any() else values)
        if "integer64" in classes:
            return _wide_integers(values.astype(np.float64).view(np.int64))
        # R's NA is a signalling NaN, which numpy's arithmetic would warn about.
        missing = missing | np.isnan(values)
        numbers = np.where(missing, np.nan, values)
        for time_class, unit in _MICROSECONDS.items():
            if time_class in classes:
                zone = self._strings(attributes["tzone"])[0] if "tzone" in attributes else None
                return _times(numbers * unit, zone or "UTC" if time_class == "POSIXct" else None)
        return pd.Series(
            values.astype(np.int64) if kind == "INT" and not missing.any() else numbers
        )

    def _classes(self, item: _RObject) -> list[str | None]:
        classes = self._pairs(item.attributes).get("class")
        return self._strings(classes) if classes else []

    def _pairs(self, pairlist: _RObject) -> dict[str, _RObject]:
        pairs = {}
        while pairlist is not None and pairlist.info.type.name == "LIST":
            name = self._string(_resolved(pairlist.tag).value)
            item, pairlist = pairlist.value
            pairs[name or ""] = _resolved(item)
        return pairs

    def _strings(self, vector: _RObject) -> list[str | None]:
        return [self._string(item) for item in vector.value]

    def _string(self, item: _RObject) -> str | None:
        if item.value is None:
            return None
        encoding = "utf-8" if item.value.isascii() else self.native_encoding
        if item.info.gp & (_UTF8_FLAG | _LATIN1_FLAG):
            encoding = "utf-8" if item.info.gp & _UTF8_FLAG else "latin-1"
        try:
            return str(item.value, encoding)
        except (UnicodeError, LookupError):
            raise RobmodelsError(
                f"Its text {item.value[:30]!r} is not {encoding}; "
                "pass encoding=, such as encoding='cp1252'."
            ) from None


def _wide_integers(values: np.ndarray) -> pd.Series:
    """bit64 keeps integers in the bits of doubles, with the smallest for NA."""
    missing = values == np.iinfo(np.int64).min
    if not missing.any():
        return pd.Series(values)
    exact = np.abs(values[~missing]).max(initial=0) < LARGEST_EXACT_INTEGER
    return pd.Series(values if exact else values.astype(str)).mask(missing)


def _times(microseconds: np.ndarray, zone: str | None) -> pd.Series:
    finite = np.abs(microseconds) < 2.0**62
    counts = np.where(finite, np.round(microseconds), 0).astype(np.int64)
    times = pd.Series(counts.view(DATE_TYPE)).where(finite)
    if zone is None:
        return times
    times = times.dt.tz_localize("UTC")
    try:
        return times.dt.tz_convert(zone)
    except (LookupError, ValueError):  # a zone that only R knows; the instants are still right
        return times
