"""The optional libraries that read other programs' files."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec

from robmodels.base.errors import RobmodelsError

_EXTRAS = {"pyarrow": "arrow", "pyreadstat": "readstat", "python_calamine": "calamine"}


def require(module: str, file_kind: str) -> None:
    if find_spec(module) is None:
        raise RobmodelsError(
            f"It is {file_kind}, which needs the package {module.replace('_', '-')}. "
            f'Install it with: pip install "robmodels[{_EXTRAS[module]}]"'
        )


@contextmanager
def reporting_failure(file_kind: str, remedy: str) -> Iterator[None]:
    """A library raises whatever it runs into, and cannot tell damage from a feature it lacks."""
    try:
        yield
    except (RobmodelsError, ImportError, MemoryError):
        raise
    except Exception as error:
        raise RobmodelsError(failure(file_kind, str(error) or repr(error), remedy)) from error


def failure(file_kind: str, reason: str, remedy: str) -> str:
    shown = "".join(filter(str.isprintable, " ".join(reason.split())))[:120].rstrip(".")
    return f"It is {file_kind}, but its reader stopped ({shown}); {remedy}."
