"""Data frames, matrices and time series from R's .rds and .RData files.

rdata parses the file. Its converter is not used: it would convert a workspace's every object,
and fail on a fitted model beside the data.
"""

import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from robmodels.base.errors import DataWarning, RobmodelsError, listing, warn
from robmodels.tables.archives import MOST_UNPACKED_BYTES
from robmodels.tables.assembly import row_index, unique_names
from robmodels.tables.column_types import LARGEST_EXACT_INTEGER
from robmodels.tables.read_options import ReadOptions
from robmodels.tables.typed_frames import MICROSECONDS_IN_DAY, month_starts, times, with_lab_text

_RObject = Any  # rdata.parser.RObject, which is imported only when needed
_LATIN1_FLAG, _UTF8_FLAG = 1 << 2, 1 << 3
_MICROSECONDS = {"Date": MICROSECONDS_IN_DAY, "POSIXct": 1e6}
_ATOMIC = ("LGL", "INT", "REAL", "STR")
_LONGEST_SEQUENCE = MOST_UNPACKED_BYTES // 8
# R shows "latin1" text as Windows-1252, which has letters where Latin-1 has control codes.
_WINDOWS_1252 = {
    code: bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(0x80, 0xA0)
}


def read_r_file(data: bytes, options: ReadOptions) -> pd.DataFrame:
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data

    is_workspace = data.startswith(b"RD")
    usable = ["decimal", "encoding", *["name"] * is_workspace]
    options.allow_only(usable, "an R file" if is_workspace else "an .rds file of one object")
    expanders = dict(DEFAULT_ALTREP_MAP)
    for sequence in (b"compact_intseq", b"compact_realseq"):
        expanders[sequence] = _within_limit(expanders[sequence])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # guesses about the file's extension
            parsed = parse_data(data, altrep_constructor_dict=expanders)
    except (RobmodelsError, MemoryError):
        raise
    except Exception as error:  # the parser raises whatever the damage leads to
        raise RobmodelsError(
            "It is an R file, but holds an object that cannot be read outside R or is cut short; "
            "save the table alone with saveRDS()."
        ) from error
    reader = _FrameReader(options, options.encoding or parsed.extra.encoding or "utf-8")
    try:
        return reader.frame(reader.chosen(parsed.object) if is_workspace else parsed.object)
    except RobmodelsError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError) as error:
        raise RobmodelsError("Its table is malformed; save it again from R.") from error


def _within_limit(expand: Callable[[_RObject], Any]) -> Callable[[_RObject], Any]:
    """R stores 1:n as its length and its start, however long it is."""

    def checked(state: _RObject) -> Any:
        if state.value[0] > _LONGEST_SEQUENCE:
            raise RobmodelsError(f"It holds a sequence of more than {_LONGEST_SEQUENCE:,} numbers.")
        return expand(state)

    return checked


def _resolved(item: _RObject) -> _RObject:
    return item.referenced_object or item


class _FrameReader:
    def __init__(self, options: ReadOptions, native_encoding: str) -> None:
        self.options = options
        self.native_encoding = native_encoding

    def chosen(self, workspace: _RObject) -> _RObject:
        objects = self._pairs(workspace)
        tables = [name for name, item in objects.items() if self._is_table(item)]
        frames = [name for name in tables if "data.frame" in self._classes(objects[name])]
        wanted, likely = self.options.name, frames or tables
        if not tables:
            raise RobmodelsError(
                f"It holds no data frame, matrix or series, only {listing(objects) or 'NULL'}."
            )
        if wanted in tables or (wanted is None and len(likely) == 1):
            return objects[wanted if wanted in tables else likely[0]]
        what = "data frame" if frames else "table"
        fault = f"several {what}s" if wanted is None else f"no {what} {wanted!r}"
        raise RobmodelsError(
            f"It holds {fault}; choose from {listing(tables, 10)}, as in name={likely[0]!r}."
        )

    def frame(self, item: _RObject) -> pd.DataFrame:
        if not self._is_table(item):
            raise RobmodelsError(
                "Its object is not a data frame, a matrix or a time series; "
                "apply as.data.frame() in R."
            )
        if "data.frame" in self._classes(item):
            pairs = list(self._columns("", item))
            index = self._index(self._pairs(item.attributes)["row.names"])
        else:
            pairs, index = self._matrix(item)
        names = unique_names([name for name, _ in pairs])
        columns = {name: values for name, (_, values) in zip(names, pairs, strict=True)}
        if any(len(values) != len(index) for values in columns.values()):
            raise ValueError("columns differ in length")
        frame = pd.DataFrame(with_lab_text(columns, self.options), index=range(len(index)))
        return frame.set_axis(index)

    def _is_table(self, item: _RObject) -> bool:
        attributes, classes = self._pairs(item.attributes), self._classes(item)
        if "data.frame" in classes:
            return True
        axes = len(attributes["dim"].value) if "dim" in attributes else 1
        is_series = "tsp" in attributes or "zoo" in classes
        return item.info.type.name in _ATOMIC and (axes == 2 or (axes == 1 and is_series))

    def _matrix(self, item: _RObject) -> tuple[list[tuple[str, pd.Series]], pd.Index]:
        """Named as by as.data.frame(), after a column of times if it is a series."""
        attributes = self._pairs(item.attributes)
        values = self._vector("x", item, attributes)
        rows, width = map(int, attributes["dim"].value) if "dim" in attributes else (len(values), 1)
        if rows * width != len(values) or min(rows, width) < 1:
            raise RobmodelsError("Its matrix or series is empty, or lacks some of its values.")
        axes = attributes["dimnames"].value if "dimnames" in attributes else [None, None]
        row_names, names = (self._strings(axis) if axis and axis.value else [] for axis in axes)
        unnamed = [f"V{j + 1}" for j in range(width)] if "dim" in attributes else ["x"]
        pairs = [
            (name or unnamed[j], values.iloc[j * rows : (j + 1) * rows].reset_index(drop=True))
            for j, name in enumerate(names or unnamed)
        ]
        if "index" in attributes and "zoo" in self._classes(item):
            pairs.insert(0, ("time", self._zoo_times(attributes, "xts" in self._classes(item))))
        elif "tsp" in attributes:
            pairs.insert(0, ("time", _regular_times(attributes["tsp"].value, rows)))
        labels = [label or "NA" for label in row_names]
        return pairs, row_index(labels) if labels else pd.RangeIndex(rows)

    def _zoo_times(self, attributes: dict[str, _RObject], is_xts: bool) -> pd.Series:
        index = attributes["index"]
        own = self._pairs(index.attributes)
        if not is_xts:
            values = self._vector("time", index, own)
            is_monthly = {"yearmon", "yearqtr"}.intersection(self._classes(index))
            return month_starts(12 * values.to_numpy(np.float64)) if is_monthly else values

        def setting(name: str, former_name: str) -> list[str | None]:
            found = own.get(name) or attributes.get(name) or attributes.get(former_name)
            return self._strings(found) if found and found.value else [None]

        # xts counts seconds, whatever class it shows them in.
        zone = setting("tzone", ".indexTZ")[0] or "UTC"
        moments = times(np.asarray(index.value, np.float64), 1e6, zone)
        if {"Date", "yearmon", "yearqtr"}.intersection(setting("tclass", ".indexCLASS")):
            return moments.dt.tz_localize(None)
        return moments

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
        if int(shape[0]) * int(shape[1]) != len(values):
            raise ValueError("a matrix lacks some of its values")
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
                return times(numbers, unit, zone or "UTC" if time_class == "POSIXct" else None)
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
        if item.info.gp & _UTF8_FLAG:
            encoding = "utf-8"
        elif item.info.gp & _LATIN1_FLAG or encoding.lower() in ("latin1", "iso-8859-1"):
            return str(item.value, "latin-1").translate(_WINDOWS_1252)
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


def _regular_times(tsp: np.ndarray, count: int) -> pd.Series:
    """Dates for the months or quarters of calendar years; otherwise what R's time() gives."""
    start, _, frequency = map(float, tsp)
    if not (abs(start) < LARGEST_EXACT_INTEGER and 1e-9 < frequency < LARGEST_EXACT_INTEGER):
        raise ValueError("the times are not finite")
    years = start + np.arange(count) / frequency
    on_month = abs(12 * start - round(12 * start)) < 1e-4
    if frequency in (4, 12) and on_month and start >= 1000 and years[-1] < 10_000:
        return month_starts(12 * years)
    return pd.Series(years.astype(np.int64) if (years % 1 == 0).all() else years)
