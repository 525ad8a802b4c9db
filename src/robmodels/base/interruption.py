"""Lets Ctrl-C through while one long kernel runs."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from contextvars import copy_context
from threading import Thread
from typing import TypeVar

Answer = TypeVar("Answer")

_MANY_CELLS = 200_000  # a search of a smaller design is over in a moment


def interruptibly(call: Callable[[], Answer], cells: int) -> Answer:
    """Python notices Ctrl-C only between kernels, so this waits for ``call`` in another thread.

    ``cells`` is the size of its design. If interrupted, the kernel runs on to its end unseen, and
    does not hold up an exit.
    """
    if cells <= _MANY_CELLS:
        return call()
    outcome: Future[Answer] = Future()

    def work() -> None:
        try:
            outcome.set_result(call())
        except BaseException as error:
            outcome.set_exception(error)

    Thread(target=copy_context().run, args=[work], daemon=True).start()
    while not outcome.done():
        wait([outcome], timeout=0.1)  # on Windows, an endless wait cannot be interrupted
    return outcome.result()
