"""Writes and reads format 2: a zip file of one JSON description and its arrays."""

import io
import json
import math
import zipfile
from dataclasses import fields
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy

from robmodels.base.errors import RobmodelsError
from robmodels.base.pickles import release
from robmodels.base.writing import replacing
from robmodels.core.saving.decoding import decode
from robmodels.core.saving.encoding import Encoder, Unstorable
from robmodels.core.saving.record import Record

FORMAT = 2
MAX_UNPACKED_BYTES = 4 * 10**9
_KIND = "robmodels fit"
_DESCRIPTION = "fit.json"
_BY_NAME = ("options", "arguments")  # written as JSON objects, to be easy to read


def write(record: Record, path: Path) -> None:
    encoder = Encoder()
    description: dict[str, Any] = {"kind": _KIND, "format": FORMAT}
    for name, value in vars(record).items():
        try:
            if name in _BY_NAME:
                description[name] = {key: encoder.value(one) for key, one in value.items()}
            else:
                description[name] = encoder.value(value)
        except Unstorable as error:
            raise RobmodelsError(
                f"In the fit's {name} is {error}, which cannot be stored."
            ) from None
    text = json.dumps(description, allow_nan=False).encode()
    with replacing(path, "The fit") as file, zipfile.ZipFile(file, "w") as archive:
        with _member(archive, _DESCRIPTION) as member:
            member.write(text)
        for number, array in enumerate(encoder.arrays):
            with _member(archive, f"arrays/{number}.npy") as member:
                npy.write_array(member, array, version=(2, 0), allow_pickle=False)
        _check_size(archive, "The fit")  # what could not be read is not written


def read(file: BinaryIO, name: str) -> Record:
    try:
        with zipfile.ZipFile(file) as archive:
            return _record(archive, name)
    except (RobmodelsError, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib, json, numpy and pandas each have their own
        raise RobmodelsError(
            f"{name} is damaged or incomplete ({type(error).__name__}: {error}). Use another copy."
        ) from error


def _record(archive: zipfile.ZipFile, name: str) -> Record:
    _check_size(archive, name)
    unread = {info.filename: info for info in archive.infolist()}

    def content(member: str) -> bytes:
        # Once only, and no more than its stated size, so that the limit holds.
        with archive.open(info := unread.pop(member)) as stream:
            return stream.read(info.file_size)

    def decoded(node: Any) -> Any:
        return decode(node, lambda number: _array(content(f"arrays/{number}.npy")))

    description = json.loads(content(_DESCRIPTION)) if _DESCRIPTION in unread else None
    if not isinstance(description, dict) or description.get("kind") != _KIND:
        raise RobmodelsError(f"{name} is a zip file, but not one that fit.save wrote.")
    if description["format"] > FORMAT:
        raise RobmodelsError(
            f"{name} has format {description['format']}, from robmodels "
            f"{description.get('release')}; {release()} reads formats up to {FORMAT}. "
            "Upgrade robmodels."
        )
    parts: dict[str, Any] = {}
    for field in fields(Record):
        node = description[field.name]
        by_name = field.name in _BY_NAME
        parts[field.name] = {k: decoded(v) for k, v in node.items()} if by_name else decoded(node)
    record = Record(**parts)
    texts = (record.release, record.model, record.formula, record.made_by)
    if not all(isinstance(text, str) for text in texts) or not hasattr(record.estimates, "coords"):
        raise TypeError("an entry of the description has the wrong type")
    return record


def _array(content: bytes) -> np.ndarray:
    """Unlike ``np.load``, this allocates only what is there, whatever the header claims."""
    stream = io.BytesIO(content)
    npy.read_magic(stream)
    shape, fortran, dtype = npy.read_array_header_2_0(stream)
    flat = np.frombuffer(content, dtype, math.prod(shape), stream.tell())
    return flat.copy().reshape(shape, order="F" if fortran else "C")


def _check_size(archive: zipfile.ZipFile, name: str) -> None:
    if (size := sum(info.file_size for info in archive.infolist())) > MAX_UNPACKED_BYTES:
        raise RobmodelsError(
            f"{name} takes {size:,} bytes when unpacked, past the limit of "
            f"{MAX_UNPACKED_BYTES:,}. Give the model only the columns that it uses."
        )


def _member(archive: zipfile.ZipFile, name: str) -> Any:
    info = zipfile.ZipInfo(name)  # undated, so that one fit always gives the same file
    info.compress_type = zipfile.ZIP_DEFLATED
    return archive.open(info, "w", force_zip64=True)
