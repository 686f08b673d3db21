"""Sharing chunks among workers: threads, processes and a cluster's slots are all served alike."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Protocol

from robustline.models import Evaluator, Failure, Outcome, Setting
from robustline.models.stopping import stopping_when
from robustline.studies.running.hooks import hooks_of
from robustline.studies.running.workers.chunks import Arrival, BatchRequest, Chunk, attempt

PARCEL_SECONDS = 0.2
"""A worker hands back the rest of a parcel after this time."""
QUICK_SECONDS = 0.5
"""Parcels grow while they come back within this time, which allows for a distant cluster."""
MAX_PARCEL = 1_024
POLL_SECONDS = 0.25
"""How often progress is reported and cancelling is noticed, while nothing arrives."""
LAST_CALL_SECONDS = 0.5
"""After Ctrl-C or cancelling, how long results that are already on their way are waited for."""

Parcel = Sequence[Sequence[Setting]]
"""The settings of several chunks, sent together so that quick ones share the cost of a message."""


class Worker(Protocol):
    """Somewhere that evaluates one chunk at a time."""

    def work(self, parcel: Parcel, request: BatchRequest) -> Iterator[list[Outcome]]:
        """The outcomes of each chunk in turn. It may leave off after any, or if stopped."""

    def stop(self) -> None:
        """Give up the work in hand as soon as possible. Called from another thread."""

    def close(self) -> None:
        """Release what the worker holds."""


class ThreadWorker(Worker):
    """Evaluates in the calling thread."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._stopped = False

    def work(self, parcel: Parcel, request: BatchRequest) -> Iterator[list[Outcome]]:
        # Chunks that turn out slow are handed back, so that other workers can take some.
        deadline = time.monotonic() + PARCEL_SECONDS
        for settings in parcel:
            outcomes = None
            with stopping_when(lambda: self._stopped):
                outcomes = attempt(self._evaluator, settings, request)
            if outcomes is not None:
                yield outcomes
            if self._stopped or time.monotonic() > deadline:
                return

    def stop(self) -> None:
        self._stopped = True
        hooks_of(self._evaluator).stop()

    def close(self) -> None:
        """It holds nothing."""


class Pool:
    """Workers that stay alive between batches, each driven by a thread of its own.

    The threads are daemons, because a model that does not work in slices must not hold up
    Ctrl-C. A pool whose `run` has raised is closed.
    """

    def __init__(self, start_worker: Callable[[], Worker], size: Callable[[], int]) -> None:
        self.size = size
        self._start_worker = start_worker
        self._workers: list[Worker] = []
        self._threads: list[threading.Thread] = []
        self._waiting: deque[Chunk] = deque()
        self._changed = threading.Condition()
        self._request = BatchRequest(0, None)
        self._arrivals: SimpleQueue[list[Arrival] | BaseException] = SimpleQueue()
        self._closed = False

    def run(
        self,
        chunks: Sequence[Chunk],
        request: BatchRequest,
        receive: Callable[[list[Arrival]], None],
    ) -> None:
        """Evaluate the chunks, and pass outcomes to `receive`, in this thread, as they arrive."""
        arrived: list[Arrival] = []
        try:
            with self._changed:
                self._request = request
                self._waiting.extend(chunks)
                self._changed.notify(len(chunks))
            outstanding = sum(map(len, chunks))
            while outstanding:
                self._grow(min(outstanding, len(chunks)))
                self._collect(arrived, POLL_SECONDS)
                receive(arrived)
                outstanding -= len(arrived)
                arrived = []
        except BaseException:
            self._abandon()
            with suppress(Exception):  # The first error is the one to report.
                self._collect(arrived, 0)
            with suppress(Exception):
                receive(arrived)
            raise

    def close(self) -> None:
        self._stop_taking()
        while self._workers:
            self._workers.pop().close()

    def _stop_taking(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def _abandon(self) -> None:
        self._stop_taking()
        for worker in self._workers:
            worker.stop()
        deadline = time.monotonic() + LAST_CALL_SECONDS
        for thread in self._threads:
            thread.join(max(0, deadline - time.monotonic()))
        self.close()

    def _grow(self, useful: int) -> None:
        for _ in range(len(self._workers), min(useful, self.size())):
            self._workers.append(self._start_worker())
            thread = threading.Thread(target=self._drive, args=[self._workers[-1]], daemon=True)
            thread.start()
            self._threads.append(thread)

    def _collect(self, arrived: list[Arrival], timeout: float) -> None:
        errors = []
        with suppress(Empty):
            for _ in range(max(1, self._arrivals.qsize())):
                item = self._arrivals.get(timeout=timeout)
                if isinstance(item, BaseException):
                    errors.append(item)
                else:
                    arrived += item
        if errors:
            raise errors[0]

    def _drive(self, worker: Worker) -> None:
        count = 1
        try:
            while chunks := self._take(count):
                started = time.perf_counter()
                done = self._deliver(worker, chunks)
                if done == len(chunks) and time.perf_counter() - started < QUICK_SECONDS:
                    count = min(max(count, 4 * done), MAX_PARCEL)
                else:
                    count = max(1, done)
        except BaseException as error:
            self._arrivals.put(error)

    def _take(self, count: int) -> list[Chunk]:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._closed)
            if self._closed:
                return []
            fair_share = max(1, len(self._waiting) // len(self._workers))
            return [self._waiting.popleft() for _ in range(min(count, fair_share))]

    def _deliver(self, worker: Worker, chunks: list[Chunk]) -> int:
        parcel = [[item.setting for item in chunk] for chunk in chunks]
        done = 0
        for outcomes in worker.work(parcel, self._request):
            arrivals = list(zip(chunks[done], outcomes, strict=True))
            if self._closed:  # A stopped worker's failures are our doing, not the model's.
                arrivals = [pair for pair in arrivals if not isinstance(pair[1], Failure)]
            self._arrivals.put(arrivals)
            done += 1
        with self._changed:
            self._waiting.extendleft(reversed(chunks[done:]))
            self._changed.notify(len(chunks) - done)
        return done
