"""A Python process of ours, and the pipes over which it exchanges pickled messages with us."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, cast

from robustline.studies.running.process_control.children import Children

GRACE_SECONDS = 2.0
"""How long a process may take to flush its files and leave, before it is killed."""
WATCH_SECONDS = 0.05
"""How often a time limit or a wish to cancel is checked, and so how late it may be noticed."""

# A message, and not just the end of the pipe, which a fork of the parent would hold open.
_LEAVE = "leave"


class ProcessLostError(Exception):
    """The process is gone."""


class PythonProcess:
    """The parent's side. The process calls `main`, a module-level function without arguments.

    Unlike multiprocessing, this neither forks our threads nor runs the caller's script again.
    """

    def __init__(self, main: Callable[[], None], children: Children) -> None:
        program = (
            "import sys; sys.path[:] = sys.argv[1:]; "
            f"from {main.__module__} import {main.__name__} as main; main()"
        )
        # The process may change its working folder, which would move a relative entry.
        path = [
            str(Path(entry).absolute() if Path(entry).exists() else entry) for entry in sys.path
        ]
        self._children, self._owner = children, os.getpid()
        self._process = children.start(
            [sys.executable, "-u", "-c", program, *path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # With one hash seed, a model that loops over a set gives the same numbers everywhere.
            env={"PYTHONHASHSEED": "0", **os.environ},
        )
        self._outbox = cast(BinaryIO, self._process.stdin)
        self._inbox = cast(BinaryIO, self._process.stdout)

    @property
    def is_running(self) -> bool:
        return self._process.returncode is None

    def send(self, message: Any) -> None:
        try:
            _write(self._outbox, message)
        except (OSError, ValueError):
            raise ProcessLostError from None

    def receive(self) -> Any:
        """The next reply. One that is an exception is raised."""
        try:
            reply = pickle.load(self._inbox)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            raise ProcessLostError from None
        if isinstance(reply, BaseException):
            raise reply
        return reply

    def kill(self) -> None:
        """End it at once, with its descendants. Any thread may call this."""
        self._children.end(self._process)

    def close(self) -> int:
        """Let it leave, kill it if it stays, and return its exit status."""
        if os.getpid() != self._owner:  # A fork has only a copy of this object.
            return 0
        with suppress(ProcessLostError):
            self.send(_LEAVE)
        with suppress(OSError):
            self._outbox.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(GRACE_SECONDS)
        self.kill()
        self._inbox.close()
        return self._process.returncode


class Parent:
    """The child's side. It moves the pipes out of the reach of users' code, which then reads
    nothing and prints to standard error."""

    def __init__(self) -> None:
        inbox, outbox = os.dup(0), os.dup(1)
        nothing = os.open(os.devnull, os.O_RDWR)
        os.dup2(nothing, 0)
        os.dup2(2, 1)
        sys.stdout = sys.__stdout__ = sys.stderr  # type: ignore[misc,assignment]
        if hasattr(os, "register_at_fork"):
            # A fork that kept the pipe open would hide this process's death.
            os.register_at_fork(after_in_child=lambda: os.dup2(nothing, outbox, inheritable=False))
        self._inbox, self._outbox = os.fdopen(inbox, "rb"), os.fdopen(outbox, "wb")

    def send(self, message: Any) -> None:
        _write(self._outbox, message)

    def receive(self) -> Any:
        """The next message. Raises `EOFError` once the parent has no more."""
        message = pickle.load(self._inbox)
        if message == _LEAVE:
            raise EOFError
        return message


def _write(pipe: BinaryIO, message: Any) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()
