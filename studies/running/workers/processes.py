"""A worker in a process of its own, where a crash or a time-out costs one evaluation."""

import math
import pickle
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, suppress
from typing import Any

from robustline.models import Failure, FailureKind, Outcome, Setting
from robustline.models.function import explain
from robustline.studies.errors import StudyError
from robustline.studies.running.compiling import listening_once_imported
from robustline.studies.running.hooks import hooks_of
from robustline.studies.running.limits import timed_out
from robustline.studies.running.process_control.children import Children, how_it_ended
from robustline.studies.running.process_control.python_process import (
    WATCH_SECONDS,
    Parent,
    ProcessLostError,
    PythonProcess,
)
from robustline.studies.running.workers.chunks import BatchRequest
from robustline.studies.running.workers.packing import pack
from robustline.studies.running.workers.pool import Parcel, ThreadWorker, Worker

_COMPILING, _COMPILED = "compiling", "compiled"


class ProcessWorker(Worker):
    """Starts its process when first needed, and again after each crash.

    Args:
        packed: The evaluator, from `pack`.
        timeout: The seconds allowed for one chunk, besides any compiling.
    """

    def __init__(self, packed: bytes, timeout: float | None, children: Children) -> None:
        self._packed, self._timeout, self._children = packed, timeout, children
        self._process: PythonProcess | None = None
        self._deadline: float | None = None
        self._overdue = self._stopped = False

    def work(self, parcel: Parcel, request: BatchRequest) -> Iterator[list[Outcome]]:
        done = 0
        try:
            for outcomes in self._exchange(parcel, request):
                done += 1
                yield outcomes
        except ProcessLostError:
            failure = self._close_process()
            # The kill may have come from outside, so each setting has one more chance, alone.
            yield [
                failure if self._overdue or self._stopped else self._alone(setting, request)
                for setting in parcel[done]
            ]

    def stop(self) -> None:
        self._stopped = True
        if process := self._process:
            process.kill()

    def close(self) -> None:
        self._close_process()

    def _alone(self, setting: Setting, request: BatchRequest) -> Outcome:
        try:
            ((outcome,),) = self._exchange([[setting]], request)
        except ProcessLostError:
            return self._close_process()
        return outcome

    def _exchange(self, parcel: Parcel, request: BatchRequest) -> Iterator[list[Outcome]]:
        message = pack((parcel, request))
        self._overdue = False
        process = self._process or self._start()
        process.send(message)
        last = False
        while not last:
            outcomes, last = self._receive_in_time(process)
            if outcomes:
                yield outcomes

    def _receive_in_time(self, process: PythonProcess) -> Any:
        """The next reply, with the clock stopped while the process compiles."""
        left = self._timeout or math.inf
        while True:
            self._deadline = deadline = time.monotonic() + left
            try:
                reply = process.receive()
            finally:
                self._deadline = None
            if reply != _COMPILING:
                return reply
            left = deadline - time.monotonic()
            process.receive()  # It has finished compiling.

    def _start(self) -> PythonProcess:
        self._process = process = PythonProcess(serve, self._children)
        if self._stopped:
            raise ProcessLostError
        process.send(self._packed)
        process.receive()
        if self._timeout:
            threading.Thread(target=self._watch, args=[process], daemon=True).start()
        return process

    def _watch(self, process: PythonProcess) -> None:
        while self._process is process:
            if (deadline := self._deadline) and time.monotonic() > deadline:
                self._overdue = True
                process.kill()
                return
            time.sleep(WATCH_SECONDS)

    def _close_process(self) -> Failure:
        """Close the process, and say how it ended."""
        process, self._process = self._process, None
        if process is None:
            return Failure("The worker was stopped.")
        status = process.close()
        if self._overdue and self._timeout:
            return timed_out(self._timeout)
        cause = f"The model crashed: its process {how_it_ended(status)}."
        return Failure(cause, kind=FailureKind.CRASH)


def serve() -> None:
    """The worker's side: load the evaluator, then answer parcels until the pipe closes."""
    parent = Parent()
    with suppress(EOFError, BrokenPipeError):
        try:
            evaluator = _unpack(parent.receive())
            hooks_of(evaluator).enter_worker()
            with _reporting_compilation(parent):
                _answer(parent, ThreadWorker(evaluator))
        except (ValueError, OSError) as error:
            parent.send(error)


def _answer(parent: Parent, worker: Worker) -> None:
    parent.send("ready")
    while True:
        parcel, request = _unpack(parent.receive())
        done = 0
        for done, outcomes in enumerate(worker.work(parcel, request), start=1):
            parent.send((outcomes, done == len(parcel)))
        if done < len(parcel):
            parent.send(([], True))


def _reporting_compilation(parent: Parent) -> AbstractContextManager[Any]:
    """Tell the parent while numba compiles, or loads what it has compiled before."""
    depth = 0

    def report(step: int) -> None:
        nonlocal depth
        # Another thread's message could cut into a reply.
        if threading.current_thread() is threading.main_thread():
            depth += step
            if depth == 0:
                parent.send(_COMPILED)
            elif depth == step == 1:
                parent.send(_COMPILING)

    return listening_once_imported("numba:compiler_lock", lambda _: report(1), lambda _: report(-1))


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
