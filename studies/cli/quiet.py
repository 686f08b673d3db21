"""Keeping what users' code prints off standard output, which may hold a JSON document.

Standard output belongs to the whole process, so only the command line may do this.
"""

import atexit
import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from functools import cache


@contextmanager
def printing_to_stderr() -> Iterator[None]:
    """Divert standard output, that of C libraries and child processes included."""
    if sys.__stdout__ is None:  # There is no console.
        yield
        return
    _flush()
    original = os.dup(1)
    try:
        os.dup2(2, 1)
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _flush()
        os.dup2(original, 1)
        os.close(original)


@contextmanager
def diverting_exit_handlers() -> Iterator[None]:
    """Exit handlers that are registered within the block will print to standard error."""
    # Handlers run last to first, so these two enclose the others.
    diversion = ExitStack()
    atexit.register(diversion.close)
    try:
        yield
    finally:
        atexit.register(diversion.enter_context, printing_to_stderr())


def _flush() -> None:
    with suppress(OSError, ValueError):
        if sys.__stdout__:
            sys.__stdout__.flush()
        _c_library().fflush(None)


@cache
def _c_library() -> ctypes.CDLL:
    return ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
