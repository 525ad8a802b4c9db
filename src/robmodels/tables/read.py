"""``read_table``: a file, as people save it, to a DataFrame."""

import os
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from robmodels.base.errors import RobmodelsError
from robmodels.base.keywords import checks_keywords
from robmodels.tables import archives, arrow_files, statistical_files, workbook
from robmodels.tables.assembly import assembled
from robmodels.tables.delimited import read_delimited
from robmodels.tables.encoding import as_utf8
from robmodels.tables.formats import Format, file_format
from robmodels.tables.r_files import read_r_file
from robmodels.tables.read_options import ReadOptions, missing_words, quotation_mark, separator
from robmodels.tables.source import Content, file_bytes

_FOR_CELLS = ("decimal", "skip", "header", "na_values", "dayfirst")
_MOST_LAYERS = 3


@checks_keywords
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
    quote: str | bool | None = None,
    value_labels: bool | None = None,
) -> pd.DataFrame:
    """Read a table from text, a workbook, or a file of R, Stata, SPSS, SAS or Arrow.

    The format and its conventions are told from the content. Where they cannot be, the error
    or warning names the option that settles them.

    Parameters
    ----------
    path : str or path
        A local file, perhaps compressed with zip, gzip, bzip2 or xz.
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
        The table to take from an ``.RData`` or ``.xpt`` file, or the file from a zip archive.
    quote : str
        The mark around quoted values: a double or a single one, or ``""`` if there is none.
    value_labels : bool
        False keeps the codes of Stata, SPSS and SAS, instead of making factors of their labels.

    Returns
    -------
    DataFrame
        Columns are numbers, logicals, dates, text or R's factors; row names are the index.
        Numbers mixed with lab text or words stay text, spelt as ``0.5`` and ``<0.5``.
        A row of units is in ``attrs["units"]``, and variable labels are in ``attrs["labels"]``.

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
        quote=quotation_mark(quote),
        value_labels=value_labels,
    )
    try:
        return _table(location, options)
    except RobmodelsError as error:
        raise RobmodelsError(f"Cannot read {location!r}. {error}") from error.__cause__
    except MemoryError:
        raise RobmodelsError(
            f"Cannot read {location!r}. It needs more memory than there is, "
            "or misstates its own size."
        ) from None


def _table(location: str, options: ReadOptions) -> pd.DataFrame:
    stored, path = file_bytes(location)
    data, kind, options = _unpacked(stored, options)
    if kind == "r":
        return read_r_file(bytes(data), options)
    if kind in statistical_files.KINDS:
        return statistical_files.read_statistical_file(bytes(data), kind, options, path)
    if kind in arrow_files.KINDS:
        return arrow_files.read_arrow_file(bytes(data), kind, options)
    if kind in workbook.KINDS:
        options.allow_only([*_FOR_CELLS, "sheet"], "a workbook")
        return assembled(workbook.read_workbook(bytes(data), kind, options), options)
    options.allow_only([*_FOR_CELLS, "sep", "encoding", "quote"], "a text file")
    text, is_ascii = as_utf8(data, options.encoding)
    table = read_delimited(text, options, path if text is stored else None, is_ascii)
    return assembled(table, options)


def _unpacked(data: Content, options: ReadOptions) -> tuple[Content, Format, ReadOptions]:
    """The innermost file, its format, and the options that are left for it."""
    for _ in range(_MOST_LAYERS + 1):
        kind = file_format(data)
        if kind == "compressed":
            data = archives.decompressed(data)
        elif kind == "zip":
            member = archives.chosen_member(archives.member_names(data), options.name)
            if options.name in (member, member.rpartition("/")[2]):
                options = replace(options, name=None)
            data = archives.member(data, member)
        else:
            return data, kind, options
    raise RobmodelsError(f"It is packed more than {_MOST_LAYERS} times over; unpack it first.")
