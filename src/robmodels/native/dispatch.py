"""Calls kernels: keeps Ctrl-C what it is, outlives a broken cache, and explains a wait."""

import multiprocessing
import sys
from contextlib import suppress
from functools import cache
from typing import Any

from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.registry import CPUDispatcher

_COMPILING = "robmodels is compiling its numerical code, so this first use is slow."


class Kernel(CPUDispatcher):
    """A compiled function, which other kernels can call as they would any of numba's."""

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        try:
            return CPUDispatcher.__call__(self, *arguments, **options)
        except SystemError as error:
            # A waiting signal is handled while numba wraps the arrays that it returns. It does not
            # expect the handler's exception there, which Python then reports as numba's fault.
            cause: BaseException = error
            while isinstance(cause, SystemError) and cause.__cause__ is not None:
                cause = cause.__cause__
            raise cause from None

    def enable_caching(self) -> None:
        with suppress(RuntimeError, OSError):  # no folder is writable
            self._cache = _OptionalCache(self.py_func)


class _OptionalCache(FunctionCache):
    """The cache only saves time, so no fault of its files may stop a fit."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            found = super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None
        # The index is written first, so after a failed write it may name another type's code.
        is_other = found and isinstance(sig, tuple) and found.signature.args != sig
        return None if is_other else found

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # saving reads the index too
            super().save_overload(sig, data)


class _Announcer(event.Listener):
    """numba tells this of each function that it compiles, but not of those that it loads."""

    def on_start(self, happening: event.Event) -> None:
        if isinstance(happening.data["dispatcher"], Kernel):
            _announce_once()

    def on_end(self, happening: event.Event) -> None:
        pass


@cache
def _announce_once() -> None:
    # Workers share their parent's terminal, and would each repeat the line.
    if multiprocessing.parent_process() is None:
        with suppress(AttributeError, OSError, ValueError):  # stderr may be absent or closed
            if sys.stderr.isatty():
                print(_COMPILING, file=sys.stderr, flush=True)


event.register("numba:compile", _Announcer())
