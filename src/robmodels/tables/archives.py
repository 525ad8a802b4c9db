"""Unpacks compressed files and zip archives, up to a limit on their size."""

import bz2
import gzip
import io
import lzma
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from robmodels.base.errors import RobmodelsError, listing
from robmodels.tables.source import Content

MOST_UNPACKED_BYTES = 2**31
_KEPT_ON_TRUST_BYTES = 2**28  # past this, a stream is measured before it is held
_BLOCK_BYTES = 2**20
_OPENERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d(1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_DAMAGE = (OSError, EOFError, ValueError, OverflowError, struct.error, zlib.error, lzma.LZMAError)
_HIDDEN = re.compile(r"(^|/)(__MACOSX/|\.[^/.]|Thumbs\.db$)|/$")
_DOCUMENT = re.compile(r"(?i)(^|/)(read_?me|licen[cs]e)[^/]*$|\.(pdf|docx?|html?|xml|md|json)$")


def is_compressed(data: Content) -> bool:
    return any(re.match(signature, data) for signature in _OPENERS)


def decompressed(data: Content) -> bytes:
    opener = next(opener for signature, opener in _OPENERS.items() if re.match(signature, data))
    blocks, size = [], 0
    with _reporting_damage(), opener(io.BytesIO(data)) as stream:
        while block := stream.read(_BLOCK_BYTES):
            size += len(block)
            _check_size(size)
            if size <= _KEPT_ON_TRUST_BYTES:
                blocks.append(block)
        if size <= _KEPT_ON_TRUST_BYTES:
            return b"".join(blocks)
        blocks.clear()
        stream.seek(0)
        return bytes(stream.read(size))


def member_names(data: Content) -> list[str]:
    with _reporting_damage(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        return archive.namelist()


def check_unpacked_size(data: Content) -> None:
    """For a workbook, which is a zip archive that its reader unpacks."""
    with _reporting_damage(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_size(sum(member.file_size for member in archive.infolist()))


def chosen_member(names: list[str], wanted: str | None) -> str:
    """The file that is named, or else the only one that could be a table."""
    files = [name for name in names if not _HIDDEN.search(name)]
    tables = [name for name in files if not _DOCUMENT.search(name)] or files
    if not tables:
        raise RobmodelsError("It is a zip archive with no file in it.")
    if wanted in files:
        return wanted
    named = [name for name in files if name.rpartition("/")[2] == wanted]
    if len(named or tables) == 1:
        return (named or tables)[0]
    fault = "several files" if wanted is None else f"no single file {wanted!r}"
    raise RobmodelsError(
        f"It holds {fault}; choose from {listing(tables, 10)}, as in name={tables[0]!r}."
    )


def member(data: Content, name: str) -> bytes:
    with _reporting_damage(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        entry = archive.getinfo(name)
        if entry.flag_bits & 1:
            raise RobmodelsError("It is a zip archive with a password; unpack it first.")
        _check_size(entry.file_size)
        with archive.open(entry) as stream:
            # In blocks, since one call would inflate all of a file that understates its size.
            return b"".join(iter(lambda: stream.read(_BLOCK_BYTES), b""))


def _check_size(size: int) -> None:
    if size > MOST_UNPACKED_BYTES:
        raise RobmodelsError(
            f"It unpacks to more than the limit of {MOST_UNPACKED_BYTES / 2**30:g} GiB; "
            "unpack it first, or save the table as plain CSV."
        )


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except RobmodelsError:
        raise
    except NotImplementedError:
        raise RobmodelsError(
            "It is a zip archive made by a method that Python lacks; unpack it first."
        ) from None
    except (*_DAMAGE, zipfile.BadZipFile):
        raise RobmodelsError("It is compressed, and damaged or cut short.") from None
