"""A local file's bytes, unpacked, and what kind of file they are."""

import bz2
import gzip
import lzma
import mmap
import os
import re
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Literal, TypeAlias

from robmodels.base.errors import RobmodelsError, suggestion

# A long file is mapped, since copying it would take half as long as parsing it.
Content: TypeAlias = bytes | mmap.mmap
_MAPPED_FROM_BYTES = 2**22

_UNPACKERS: dict[bytes, Callable[[Content], bytes]] = {
    rb"\x1f\x8b": gzip.decompress,
    rb"BZh\d1AY&SY": bz2.decompress,
    rb"\xfd7zXZ\x00": lzma.decompress,
}
# The last alternative is saveRDS(ascii=TRUE): a format, then two versions of R.
_R_FILE = re.compile(rb"RD[XAB][23]\r?\n|[XB]\n[\x00\x02\x03]\x00|A\r?\n[23](\r?\n\d{6}){2}\r?\n")
_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected Excel workbook",
    rb"PAR1\x15": "a Parquet file",
    rb"ARROW1\x00": "an Arrow file",
    rb"\$FL[23]@": "an SPSS file",
    rb"<stata_dta>": "a Stata file",
    rb"%PDF-": "a PDF document",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml)": "HTML or XML",
    rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"': "JSON",
}


def file_bytes(path: str) -> tuple[Content, str | None]:
    """The content, and where to find the same bytes again unless it was packed or a pipe."""
    if re.match(r"[A-Za-z][A-Za-z0-9+.-]+://", path):
        raise RobmodelsError("Only local files are read; download it first.")
    file = Path(os.path.expanduser(path))
    try:
        if file.is_dir():
            raise RobmodelsError("It is a directory; name a file in it.")
        data = _content(file)
    except FileNotFoundError:
        raise RobmodelsError(f"There is no such file.{_nearest_file(file)}") from None
    except OSError as error:
        raise RobmodelsError(f"{error.strerror}.") from None
    content = _unpacked(data)
    return content, str(file.absolute()) if content is data and file.is_file() else None


def file_kind(data: Content) -> Literal["workbook", "r", "text"]:
    """Told from the content, because extensions are often wrong."""
    if data[:4] == b"PK\x03\x04":
        return "workbook"
    if _R_FILE.match(data):
        return "r"
    for signature, description in _OTHER_FORMATS.items():
        if re.match(signature, data):
            raise RobmodelsError(f"It is {description}; save the table as CSV or xlsx.")
    return "text"


def _content(file: Path) -> Content:
    with file.open("rb") as stream:
        if os.fstat(stream.fileno()).st_size >= _MAPPED_FROM_BYTES:
            with suppress(OSError):  # some file systems cannot map
                return mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
        return stream.read()


def _unpacked(data: Content) -> Content:
    for signature, unpack in _UNPACKERS.items():
        if re.match(signature, data):
            try:
                return unpack(data)
            except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError):
                raise RobmodelsError("It is compressed, and damaged or cut short.") from None
    return data


def _nearest_file(file: Path) -> str:
    try:
        return suggestion(file.name, os.listdir(file.parent))
    except OSError:
        return ""
