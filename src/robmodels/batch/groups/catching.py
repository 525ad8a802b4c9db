"""Keeps the warnings of each group apart, even while other threads fit other groups."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from threading import Lock
from typing import Any, NamedTuple

_KEPT = (UserWarning, RuntimeWarning)  # those about data and numbers, and not about code


class Caught(NamedTuple):
    message: str
    category: type[Warning]


_destination: ContextVar[list[Caught] | None] = ContextVar("destination", default=None)


class _Diversion:
    """Python's filters belong to the process: the first thread in sets them, the last restores."""

    def __init__(self) -> None:
        self.lock, self.users, self.undo = Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self.lock:
            self.users += 1
            if self.users == 1:
                self.undo.enter_context(warnings.catch_warnings())
                for category in _KEPT:
                    warnings.simplefilter("always", category)
                self.show_as_usual, warnings.showwarning = warnings.showwarning, self.show

    def __exit__(self, *_: object) -> None:
        with self.lock:
            self.users -= 1
            if self.users == 0:
                self.undo.close()

    def show(self, message: Any, category: type[Warning], *rest: Any, **more: Any) -> None:
        if (caught := _destination.get()) is None or not issubclass(category, _KEPT):
            self.show_as_usual(message, category, *rest, **more)
        elif (one := Caught(str(message), category)) not in caught:
            caught.append(one)


_diversion = _Diversion()


@contextmanager
def catching() -> Iterator[list[Caught]]:
    """Collects this thread's warnings, each once, in place of showing them."""
    caught: list[Caught] = []
    token = _destination.set(caught)
    try:
        with _diversion:
            yield caught
    finally:
        _destination.reset(token)
