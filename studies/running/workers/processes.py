"""A worker in a process of its own, where a crash or a time-out costs one evaluation."""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, BinaryIO, cast

from robustline.models import Failure, Outcome
from robustline.models.function import explain
from robustline.studies.errors import StudyError
from robustline.studies.running.limits import timed_out
from robustline.studies.running.process_control.children import Children, Process, how_it_ended
from robustline.studies.running.workers.chunks import BatchRequest
from robustline.studies.running.workers.packing import pack
from robustline.studies.running.workers.pool import Direct, Parcel, Worker

GRACE_SECONDS = 2.0
WATCH_SECONDS = 0.05

# Unlike multiprocessing, this neither forks our threads nor runs the caller's script again.
_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


class _LostError(Exception):
    """The process is gone."""


class ProcessWorker(Worker):
    """Starts its process when first needed, and again after each crash.

    Args:
        packed: The evaluator, from `pack`.
        timeout: The seconds allowed for one chunk.
    """

    def __init__(self, packed: bytes, timeout: float | None, children: Children) -> None:
        self._packed, self._timeout, self._children = packed, timeout, children
        self._process: Process | None = None
        self._deadline: float | None = None
        self._overdue = self._stopped = False

    def work(self, parcel: Parcel, request: BatchRequest) -> Iterator[list[Outcome]]:
        done = 0
        try:
            for outcomes in self._exchange(parcel, request):
                done += 1
                yield outcomes
        except _LostError:
            failure = self._bury()
            # The kill may have come from outside, so each setting has one more chance, alone.
            yield [
                failure if self._overdue or self._stopped else self._alone([[setting]], request)
                for setting in parcel[done]
            ]

    def stop(self) -> None:
        self._stopped = True
        if process := self._process:
            self._children.end(process)

    def close(self) -> None:
        self._bury()

    def _alone(self, parcel: Parcel, request: BatchRequest) -> Outcome:
        try:
            ((outcome,),) = self._exchange(parcel, request)
        except _LostError:
            return self._bury()
        return outcome

    def _exchange(self, parcel: Parcel, request: BatchRequest) -> Iterator[list[Outcome]]:
        message = pack((parcel, request))
        self._overdue = False
        process = self._process or self._start()
        _send(process, message)
        last = False
        while not last:
            self._deadline = self._timeout and time.monotonic() + self._timeout
            try:
                outcomes, last = _receive(process)
            finally:
                self._deadline = None
            if outcomes:
                yield outcomes

    def _start(self) -> Process:
        # With one hash seed, a model that loops over a set gives the same numbers in every worker.
        self._process = process = self._children.start(
            [sys.executable, "-u", "-c", _PROGRAM, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={"PYTHONHASHSEED": "0", **os.environ},
        )
        if self._stopped:
            raise _LostError
        _send(process, self._packed)
        _receive(process)
        if self._timeout:
            threading.Thread(target=self._watch, args=[process], daemon=True).start()
        return process

    def _watch(self, process: Process) -> None:
        while self._process is process:
            if (deadline := self._deadline) and time.monotonic() > deadline:
                self._overdue = True
                self._children.end(process)
                return
            time.sleep(WATCH_SECONDS)

    def _bury(self) -> Failure:
        """Let the process flush its files and leave, end it if it stays, and say how it went."""
        process, self._process = self._process, None
        if process is None:
            return Failure("The worker was stopped.")
        with suppress(OSError):
            cast(BinaryIO, process.stdin).close()
        with suppress(subprocess.TimeoutExpired):
            process.wait(GRACE_SECONDS)
        self._children.end(process)
        cast(BinaryIO, process.stdout).close()
        if self._overdue and self._timeout:
            return timed_out(self._timeout)
        return Failure(f"The model crashed: its process {how_it_ended(process.returncode)}.")


def _send(process: Process, message: bytes) -> None:
    try:
        _write(cast(BinaryIO, process.stdin), message)
    except (OSError, ValueError):
        raise _LostError from None


def _receive(process: Process) -> Any:
    try:
        reply = pickle.load(cast(BinaryIO, process.stdout))
    except (EOFError, OSError, ValueError, pickle.UnpicklingError):
        raise _LostError from None
    if isinstance(reply, BaseException):
        raise reply
    return reply


def _write(pipe: BinaryIO, message: Any) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve() -> None:
    """The worker's side: load the evaluator, then answer parcels until the pipe closes."""
    inbox, outbox = _take_pipes()
    with suppress(EOFError, BrokenPipeError):
        try:
            worker = Direct(_unpack(pickle.load(inbox)))
            _write(outbox, "ready")
            while True:
                parcel, request = _unpack(pickle.load(inbox))
                done = 0
                for done, outcomes in enumerate(worker.work(parcel, request), start=1):
                    _write(outbox, (outcomes, done == len(parcel)))
                if done < len(parcel):
                    _write(outbox, ([], True))
        except (ValueError, OSError) as error:
            _write(outbox, error)


def _unpack(message: bytes) -> Any:
    try:
        return pickle.loads(message)
    except StudyError:
        raise
    except Exception as error:
        raise StudyError(
            f"A worker cannot load the model: {explain(error)}. "
            "Install what it imports wherever workers run."
        ) from None


def _take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move our pipes out of the model's reach: it reads nothing and prints to standard error."""
    pipes = os.dup(0), os.dup(1)
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(2, 1)
    sys.stdout = sys.__stdout__ = sys.stderr  # type: ignore[misc,assignment]
    if hasattr(os, "register_at_fork"):
        # A fork that kept the pipe open would hide this process's death.
        os.register_at_fork(after_in_child=lambda: os.dup2(nothing, pipes[1], inheritable=False))
    return os.fdopen(pipes[0], "rb"), os.fdopen(pipes[1], "wb")
