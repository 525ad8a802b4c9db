"""Makes a pickle say which release wrote it.

Pickles name ``check_release`` and ``blank`` by this module's path, so neither may ever move.
"""

from importlib import import_module
from typing import Any

from robmodels.base.errors import RobmodelsError
from robmodels.base.keywords import ChecksKeywords

FROM_FIRST_RELEASE = (
    "This pickle was written by robmodels 0.1.0, whose classes have changed. "
    "Open it with robmodels.load(path), and keep it with fit.save(path)."
)


def release() -> str:
    return str(import_module("robmodels").__version__)


class Stamped(ChecksKeywords):
    """A model or result. Its pickle checks the release before it looks up any other name."""

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return blank, (_Stamp(), type(self)), self.__getstate__()


class _Stamp:
    def __reduce__(self) -> tuple[Any, ...]:
        return check_release, (release(),)


def check_release(written_by: str) -> None:
    if written_by != release():
        raise RobmodelsError(
            f"This pickle was written by robmodels {written_by}, and this is {release()}. "
            f"A pickle opens only in its own release: open it with {written_by} and call "
            "fit.save(path), whose file robmodels.load(path) opens in every later one."
        )


def blank(stamp: object, kind: type) -> Any:
    """``stamp`` comes first so that it is unpickled first."""
    return object.__new__(kind)
