"""How much memory this process may have, so that too large a job is refused before it starts."""

import math
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import Any

from robmodels.base.errors import RobmodelsError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class OutOfMemory(RobmodelsError, MemoryError):
    """It is also the MemoryError that it explains."""


def memory_limit() -> float:
    """In bytes: the least of the machine's memory and the caps on this process, if known."""
    limits = [math.inf]
    if sys.platform != "win32":
        import resource

        limits += [resource.getrlimit(cap)[0] for cap in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
        with suppress(OSError, ValueError):
            limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        for path in _CONTAINER_LIMITS:
            with suppress(OSError, ValueError):  # "max" stands for no limit
                limits.append(int(Path(path).read_text("ascii")))
    return min(limit for limit in limits if limit > 0)


def explaining_memory(call: Callable[..., Any]) -> Callable[..., Any]:
    """For when a job is within the limit, but other things have taken the memory."""

    @wraps(call)
    def explaining(*arguments: Any, **options: Any) -> Any:
        try:
            return call(*arguments, **options)
        except OutOfMemory:
            raise
        except MemoryError as error:
            detail = f" ({error})" if str(error) else ""
        # Raised out here so that the arrays, which the first error's frames hold, are let go.
        raise OutOfMemory(f"The memory ran out{detail}. Use fewer rows, terms or levels.")

    return explaining
