"""Runs a compiled reader in a process of its own.

On a damaged file, ReadStat and calamine can crash, which would end the user's session. This
file is also the script that the other process runs, so it imports nothing of the package.
"""

import io
import os
import pickle
import subprocess
import sys
from typing import Any

# Far more than a sound file needs; it ends a reader that goes round in circles.
_SECONDS, _SECONDS_PER_BYTE = 60, 1e-3
_LONGEST_WAIT = 86_400
MOST_CELLS = 50_000_000


class ReaderStopped(Exception):
    """The library's own reason, or how its process ended."""


def call(reader: str, data: bytes, *arguments: Any) -> Any:
    """The result of this module's function of that name."""
    seconds = min(_SECONDS + _SECONDS_PER_BYTE * len(data), _LONGEST_WAIT)
    request = pickle.dumps((sys.path, reader, data, arguments))
    try:
        # -P keeps this folder, whose modules have common names, off the path.
        done = subprocess.run(
            [sys.executable, "-P", __file__], input=request, capture_output=True, timeout=seconds
        )
    except subprocess.TimeoutExpired:
        raise ReaderStopped(f"no answer in {seconds:.0f} seconds") from None
    if done.returncode:
        raise ReaderStopped("it crashed or ran out of memory")
    succeeded, answer = pickle.loads(done.stdout)
    if not succeeded:
        raise ReaderStopped(answer)
    return answer


def sheets(data: bytes, wanted: str | int | None) -> dict[str, list[list[Any]]]:
    """Each sheet's rows from A1. Sheets that cannot be the wanted one are left empty."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    titles = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    found: dict[str, list[list[Any]]] = {title: [] for title in titles}
    for position, title in enumerate(titles, 1):
        if wanted in (None, position) or str(wanted) == title:
            sheet = book.get_sheet_by_name(title)
            if sheet.end and (sheet.end[0] + 1) * (sheet.end[1] + 1) > MOST_CELLS:
                raise ValueError(f"a sheet spans more than the limit of {MOST_CELLS:,} cells")
            found[title] = sheet.to_python(skip_empty_area=False)
    return found


def variables(data: bytes, kind: str, encoding: str | None, catalogue: str | None) -> Any:
    """The columns as lists, and what the file says about them."""
    import pyreadstat

    options: dict[str, Any] = {"encoding": encoding} if encoding else {}
    if kind == "sav":
        options["user_missing"] = True  # or else their labels could not be told from levels
    read = getattr(pyreadstat, f"read_{kind}")
    columns, about = read(io.BytesIO(data), output_format="dict", **options)
    value_labels = about.variable_value_labels
    if catalogue:
        listed = pyreadstat.read_sas7bcat(catalogue, **options)[1].value_labels
        formats = {_format_name(label): codes for label, codes in listed.items()}
        used = {name: _format_name(label) for name, label in about.variable_to_label.items()}
        value_labels = {name: formats[label] for name, label in used.items() if label in formats}
    return {
        "columns": {name: list(values) for name, values in columns.items()},
        "value_labels": value_labels,
        "labels": about.column_names_to_labels,
        "formats": about.original_variable_types,
        "missing": about.missing_ranges,
    }


def _format_name(label: str) -> str:
    """Without the width, since a name in SAS never ends in a digit."""
    return label.rstrip(".0123456789")


def _serve() -> None:
    sys.path[:], reader, data, arguments = pickle.load(sys.stdin.buffer)
    output = os.dup(1)
    os.dup2(2, 1)  # whatever a library prints must not mix with the answer
    try:
        answer = True, globals()[reader](data, *arguments)
    except BaseException as error:  # a panic in Rust is no Exception
        answer = False, str(error) or type(error).__name__
    with open(output, "wb") as stream:
        pickle.dump(answer, stream)


if __name__ == "__main__":
    _serve()
