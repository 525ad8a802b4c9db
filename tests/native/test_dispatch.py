"""What surrounds a kernel's call: Ctrl-C, a cache that fails, and the line about compiling."""

import io
import os
import signal
import sys
import threading

import numba
import numpy as np
import pytest
from numba.core.caching import IndexDataCacheFile

from robmodels.native import dispatch
from robmodels.native.compiler import kernel


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))


def doubling():
    """A kernel as a new process finds it: with nothing in memory."""

    def double(x):
        return 2 * x

    return kernel(double)


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.skipif(os.name != "posix", reason="it sends SIGINT")
def test_a_signal_during_a_kernel_that_returns_arrays_raises_its_own_exception():
    @kernel
    def wait(flags, turns):
        flags[0] = 1
        total = 0.0
        while flags[1] == 0:
            total += turns.sum()
            turns[0] = total  # a store that might alias the flags, so they are read anew
        return turns.copy(), turns.copy(), total

    def interrupt(flags):
        while not flags[0]:
            pass
        os.kill(os.getpid(), signal.SIGINT)
        flags[1] = 1

    def leave(*_):
        raise SystemExit

    wait(np.ones(2), np.zeros(2))
    for handler, expected in (signal.default_int_handler, KeyboardInterrupt), (leave, SystemExit):
        previous, flags = signal.signal(signal.SIGINT, handler), np.zeros(2)
        try:
            threading.Thread(target=interrupt, args=[flags]).start()
            with pytest.raises(expected):
                wait(flags, np.zeros(2))
        finally:
            signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize("files", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("kept", [0, 40])
def test_a_damaged_cache_is_replaced(tmp_path, files, kept):
    doubling()(4)
    (path,) = tmp_path.rglob(files)
    path.write_bytes(path.read_bytes()[:kept])
    second, third = doubling(), doubling()
    assert (second(4), third(4)) == (8, 8)
    assert (len(second.stats.cache_hits), len(third.stats.cache_hits)) == (0, 1)


def full_disk(*_):
    raise OSError(28, "No space left on device")


@pytest.mark.parametrize("step", ["_save_index", "_save_data"])
def test_a_failed_write_stops_nothing(monkeypatch, step):
    monkeypatch.setattr(IndexDataCacheFile, step, full_disk)
    assert doubling()(4) == doubling()(4) == 8


def test_a_failed_write_does_not_bring_back_the_code_for_another_type(tmp_path, monkeypatch):
    doubling()(4)
    next(tmp_path.rglob("*.nbi")).write_bytes(b"")
    monkeypatch.setattr(IndexDataCacheFile, "_save_data", full_disk)
    assert doubling()(0.25) == doubling()(0.25) == 0.5


@pytest.mark.parametrize(
    ("stream", "cached", "lines"),
    [(Terminal, False, 1), (Terminal, True, 0), (io.StringIO, False, 0)],
)
def test_a_terminal_is_told_once_of_compiling(monkeypatch, stream, cached, lines):
    if cached:
        doubling()(4), doubling()(0.5)
    dispatch._announce_once.cache_clear()
    monkeypatch.setattr(sys, "stderr", stream())
    doubling()(4), doubling()(0.5)
    said = sys.stderr.getvalue()
    assert said.count("\n") == said.count("compiling") == lines
