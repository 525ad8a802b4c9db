"""A local file's bytes."""

import mmap
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

from robmodels.base.errors import RobmodelsError, suggestion

# A long file is mapped, since copying it would take half as long as parsing it.
Content: TypeAlias = bytes | mmap.mmap
_MAPPED_FROM_BYTES = 2**22


def file_bytes(path: str) -> tuple[Content, str | None]:
    """The content, and where to find the same bytes again unless it was a pipe."""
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
    return data, str(file.absolute()) if file.is_file() else None


def _content(file: Path) -> Content:
    with file.open("rb") as stream:
        if os.fstat(stream.fileno()).st_size >= _MAPPED_FROM_BYTES:
            with suppress(OSError):  # some file systems cannot map
                return mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
        return stream.read()


def _nearest_file(file: Path) -> str:
    try:
        return suggestion(file.name, os.listdir(file.parent))
    except OSError:
        return ""
