"""The one way kernels are compiled."""

import re
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from robmodels.native.dispatch import Kernel

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _fingerprint(module: str) -> str:
    """A checksum of a module of this package, and of those of them that it imports."""
    if module == "dispatch":  # it has no say in the machine code
        return ""
    source = Path(__file__).with_name(f"{module}.py")
    text = source.read_text("utf-8") if source.is_file() else ""
    imports = re.findall(r"^from robmodels\.native(?:\.(\w+) .*| import (.+))$", text, re.M)
    used = re.findall(r"\w+", " ".join(one or several for one, several in imports))
    return f"{zlib.crc32(''.join([text, *map(_fingerprint, used)]).encode()):08x}"


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache to disk if anywhere is writable."""
    return _compiled(function, fastmath=False)  # or it would inherit its first caller's


def summing_kernel(function: Function) -> Function:
    """A kernel whose sums may be regrouped to fill vector registers, alike on every call."""
    return _compiled(function, fastmath={"reassoc", "contract"})


def _compiled(function: Function, **options: Any) -> Function:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    # numba notices edits only in a kernel's own file, not in the kernels that it calls.
    function.__qualname__ += f"_{_fingerprint(function.__module__.rpartition('.')[2])}"
    # No kernel is passed as a C callback, and that wrapper is a sixth of the time to compile.
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled = Kernel(function, locals={}, targetoptions=options | {"nopython": True})
    compiled.enable_caching()
    return cast(Function, compiled)
