"""Parquet and Feather files, through pyarrow."""

from typing import Any

import pandas as pd

from robmodels.base.errors import RobmodelsError
from robmodels.tables.assembly import unique_names
from robmodels.tables.column_types import LARGEST_EXACT_INTEGER
from robmodels.tables.frames import as_frame
from robmodels.tables.libraries import reporting_failure, require
from robmodels.tables.read_options import ReadOptions
from robmodels.tables.typed_frames import with_lab_text

KINDS = {"parquet": "a Parquet file", "feather": "a Feather file", "arrows": "an Arrow stream"}


def read_arrow_file(data: bytes, kind: str, options: ReadOptions) -> pd.DataFrame:
    options.allow_only(["decimal"], KINDS[kind])
    require("pyarrow", KINDS[kind])
    with reporting_failure(KINDS[kind], "save it again, or as CSV"):
        table = _arrow_table(data, kind)
        table.validate(full=True)  # or else a wrong offset would be followed out of the buffer
        for position, name in enumerate(table.column_names):
            table = table.set_column(position, name, _plain(name, table.column(position)))
        frame = as_frame(table)
        names = unique_names([str(name) for name in frame.columns])
        columns = {name: _column(frame.iloc[:, i]) for i, name in enumerate(names)}
        read = pd.DataFrame(with_lab_text(columns, options), index=range(len(frame)), copy=False)
        return read.set_axis(frame.index)


def _arrow_table(data: bytes, kind: str) -> Any:
    import pyarrow as pa
    from pyarrow import feather, parquet

    source = pa.BufferReader(data)
    if kind == "parquet":
        return parquet.ParquetFile(source).read(use_threads=False)
    if kind == "arrows":
        return pa.ipc.open_stream(source).read_all()
    if data.startswith(b"FEA1"):
        return feather.read_table(source)
    return pa.ipc.open_file(source).read_all()


def _plain(name: str, column: Any) -> Any:
    """In a type that pandas would neither round nor turn into Python objects."""
    import pyarrow as pa
    from pyarrow import compute, types

    kind = column.type
    if types.is_nested(kind):
        raise RobmodelsError(f"Column {name!r} holds lists or records; drop it or spread it out.")
    if types.is_date(kind):
        return column.cast(pa.timestamp("us"))
    if types.is_null(kind):
        return column.cast(pa.float64())
    is_decimal = types.is_decimal(kind)
    if (is_decimal and kind.scale == 0) or (types.is_integer(kind) and column.null_count):
        ends = compute.min_max(column).as_py().values()
        if any(abs(end or 0) >= LARGEST_EXACT_INTEGER for end in ends):
            return column.cast(pa.string())
    # By way of text, since the direct cast does not give the nearest double.
    return column.cast(pa.string()).cast(pa.float64()) if is_decimal else column


def _column(values: pd.Series) -> pd.Series:
    is_logical = values.dtype == object and pd.api.types.infer_dtype(values) == "boolean"
    return (values.astype("boolean") if is_logical else values).reset_index(drop=True)
