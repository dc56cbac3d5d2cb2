"""A time limit for sympy, which has none and on some formulas never returns."""

import ctypes
import threading
from collections.abc import Callable

import sympy as sp

_SECONDS = 4.0


class _OutOfTime(BaseException):
    """Not an Exception, which sympy would catch."""


def attempt(work: Callable[[], sp.Basic], seconds: float = _SECONDS) -> sp.Basic | None:
    """What `work` returns, or None if sympy fails or takes too long."""
    # An alarm signal would work only in the main thread, and not on Windows.
    caller, running = ctypes.c_ulong(threading.get_ident()), threading.Lock()

    def interrupt() -> None:
        if running.acquire(blocking=False):
            ctypes.pythonapi.PyThreadState_SetAsyncExc(caller, ctypes.py_object(_OutOfTime))

    timer = threading.Timer(seconds, interrupt)
    timer.daemon = True
    try:
        try:
            timer.start()
            return work()
        finally:
            timer.cancel()
            if not running.acquire(blocking=False):
                timer.join()  # Let the interrupt land here, and not in the caller.
    except (_OutOfTime, Exception):  # sympy's failures come as many kinds of exception.
        return None
