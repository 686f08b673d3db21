"""Child processes that end with all their descendants, and never outlive this process."""

import os
import signal
import subprocess
import sys
import threading
import weakref
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from robustline.studies.running.process_control import reaper

Process = subprocess.Popen[bytes]


class Children:
    """Starts processes, each in a group of its own. Any thread may call any method."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._running: set[Process] = set()
        self._reaper: Process | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), ()

    def start(self, arguments: Sequence[str], **options: Any) -> Process:
        """Start a process, with the options of `Popen`. It must be passed to `end` in the end."""
        with self._lock:
            if self._reaper is None:
                self._reaper = _start_reaper()
                weakref.finalize(self, _dismiss, self._reaper, os.getpid())
            process = _start_apart(arguments, **options)
            self._running.add(process)
            self._tell_reaper(process.pid)
        return process

    def end(self, process: Process) -> None:
        """Kill whatever is left of a process and its descendants."""
        with self._lock:
            if process in self._running:
                self._running.remove(process)
                # Windows finds a tree from its root, whose id is free again once it has ended.
                if sys.platform != "win32" or process.poll() is None:
                    reaper.end_tree(process.pid)
                self._tell_reaper(-process.pid)
        process.wait()

    def end_all(self) -> None:
        for process in self._running.copy():
            self.end(process)

    def _tell_reaper(self, number: int) -> None:
        if self._reaper and self._reaper.stdin:
            with suppress(OSError, ValueError):
                self._reaper.stdin.write(b"%d\n" % number)


def _start_reaper() -> Process:
    program = [sys.executable, "-I", "-S", reaper.__file__]
    nowhere = subprocess.DEVNULL
    return _start_apart(program, stdin=subprocess.PIPE, stdout=nowhere, stderr=nowhere, bufsize=0)


def _dismiss(process: Process, owner: int) -> None:
    if os.getpid() == owner:  # A fork has only a copy of the object that was dropped.
        process.communicate(b"0\n")


def _start_apart(arguments: Sequence[str], **options: Any) -> Process:
    """Ctrl-C then reaches only this process, which saves what it has before it ends the others."""
    flags = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
    return subprocess.Popen(arguments, start_new_session=True, creationflags=flags, **options)


def how_it_ended(status: int) -> str:
    """A phrase for a process's return code."""
    if status >= 0:
        return f"ended with exit status {status}"
    names = {number.value: number.name for number in signal.Signals}
    return f"was killed by {names.get(-status, f'signal {-status}')}"
