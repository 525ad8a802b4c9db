"""``read_table``: a file, as people save it, to a DataFrame."""

import os
from collections.abc import Sequence

import pandas as pd

from robmodels.base.errors import RobmodelsError
from robmodels.tables.assembly import assembled
from robmodels.tables.delimited import read_delimited
from robmodels.tables.encoding import as_utf8
from robmodels.tables.r_files import read_r_file
from robmodels.tables.read_options import ReadOptions, missing_words, separator
from robmodels.tables.source import file_bytes, file_kind
from robmodels.tables.workbook import read_workbook


def read_table(
    path: str | os.PathLike[str],
    *,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    skip: int | None = None,
    header: bool | None = None,
    na_values: str | float | Sequence[str | float] | None = None,
    dayfirst: bool | None = None,
    sheet: str | int | None = None,
    name: str | None = None,
) -> pd.DataFrame:
    """Read a local text, xlsx, ``.rds`` or ``.RData`` file.

    The format and its conventions are told from the content. Where they cannot be, the error
    or warning names the option that settles them.

    Parameters
    ----------
    path : str or path
        The file, perhaps compressed with gzip, bzip2 or xz.
    sep : str
        The character between fields; ``" "`` means any run of spaces and tabs.
    decimal : {".", ","}
        The decimal mark. The other one may group thousands.
    encoding : str
        Such as ``"cp1250"``.
    skip : int
        The number of lines, or rows of a sheet, above the table.
    header : bool
        Whether the table starts with column names. Without them they are V1, V2, ...
    na_values : str, number or list
        What is missing in every column. It replaces the usual spellings in text columns.
    dayfirst : bool
        Whether 01/02/2024 is in February.
    sheet : str or int
        A workbook's sheet, by name or by position from 1.
    name : str
        The data frame to take from an ``.RData`` file.

    Returns
    -------
    DataFrame
        Columns are numbers, logicals, dates, text or R's factors; row names are the index.
        Numbers mixed with lab text or words stay text, spelt as ``0.5`` and ``<0.5``.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "wells.csv")
    ...     _ = file.write_text("Wells\\n\\nday;depth;lead\\n31.01.2024;1.204,5;< 0,5\\n")
    ...     read_table(file)
             day   depth  lead
    0 2024-01-31  1204.5  <0.5
    """
    location = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(location, str) or not location or "\0" in location:
        got = repr(path) if isinstance(path, str) else f"a {type(path).__name__}"
        raise RobmodelsError(f"path must be the name of a file; got {got}.")
    options = ReadOptions(
        sep=separator(sep),
        decimal=decimal,
        encoding=encoding,
        skip=skip,
        header=header,
        na_values=missing_words(na_values),
        dayfirst=dayfirst,
        sheet=sheet,
        name=name,
    )
    try:
        return _table(location, options)
    except RobmodelsError as error:
        raise RobmodelsError(f"Cannot read {location!r}. {error}") from error.__cause__


def _table(location: str, options: ReadOptions) -> pd.DataFrame:
    data, plain_file = file_bytes(location)
    kind = file_kind(data)
    if kind == "r":
        options.refuse(["sep", "skip", "header", "na_values", "dayfirst", "sheet"], "an R file")
        return read_r_file(bytes(data), options)
    if kind == "workbook":
        options.refuse(["sep", "encoding", "name"], "a workbook")
        return assembled(read_workbook(bytes(data), options), options)
    options.refuse(["sheet", "name"], "a text file")
    text = as_utf8(data, options.encoding)
    return assembled(read_delimited(text, options, plain_file if text is data else None), options)
