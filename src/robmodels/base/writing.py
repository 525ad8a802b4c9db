"""Writes a file so that a failure never costs the one that was there."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO
from uuid import uuid4

from robmodels.base.errors import RobmodelsError


def as_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise RobmodelsError(f"path must be a file's name; got a {type(path).__name__}.")
    return Path(os.path.expanduser(path))


@contextmanager
def replacing(path: Path, what: str) -> Iterator[BinaryIO]:
    """A file that takes the place of ``path`` only once it is whole and on the disk."""
    try:
        target = Path(os.path.realpath(path))
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise OSError("it is a folder, a device or a file that may not be changed")
        draft = target.with_name(f".{uuid4().hex}.part")
        try:
            with draft.open("xb") as file:
                if target.exists():
                    shutil.copymode(target, draft)
                yield file
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise RobmodelsError(
            f"{what} cannot be saved as {str(path)!r}: {error.strerror or error}."
        ) from error
