"""Evaluating on a Dask cluster."""

import logging
import math
import pickle
import time
import weakref
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

from robustline.models import Failure, Outcome
from robustline.studies.errors import StudyError
from robustline.studies.running.limits import MAX_JOBS
from robustline.studies.running.process_control.children import Children
from robustline.studies.running.workers.chunks import BatchRequest
from robustline.studies.running.workers.packing import pack
from robustline.studies.running.workers.pool import Parcel, ThreadWorker, Worker
from robustline.studies.running.workers.processes import ProcessWorker

CONNECT_SECONDS = 5
NO_WORKERS_SECONDS = 30
RECOUNT_SECONDS = 1.0

_RESUME = "Results saved so far are intact, and running the study again goes on from them."


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler at an address. Raises `StudyError` if there is none."""
    try:
        dask = import_module("distributed")
    except ImportError:
        raise StudyError(
            'A scheduler needs Dask, which is not installed. Run: pip install "robustline[dask]"'
        ) from None
    try:
        client = dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise StudyError(
            f"No Dask scheduler answers at {address} ({str(error) or 'timed out'}). Start one with "
            "`dask scheduler` and its workers with `dask worker ADDRESS`, and give the address "
            "that it prints, such as tcp://127.0.0.1:8786."
        ) from error
    try:
        yield client
    finally:
        _disconnect(client)


def _disconnect(client: Any) -> None:
    # A client that is closed while it looks for a lost scheduler logs a needless traceback.
    def silence(record: logging.LogRecord) -> bool:
        return False

    log = logging.getLogger("distributed.client")
    log.addFilter(silence)
    try:
        with suppress(OSError):
            client.close(timeout=CONNECT_SECONDS)
    finally:
        log.removeFilter(silence)


class Cluster:
    """A client, and how many parcels its workers can take.

    Args:
        wait_for_workers: Whether to wait for ever, as a cluster that scales itself needs.
    """

    def __init__(self, client: Any, *, wait_for_workers: bool) -> None:
        self.client = client
        self._wait_for_workers = wait_for_workers
        self._threads = 0
        self._counted = -math.inf
        self._empty_since: float | None = None

    def size(self) -> int:
        """How many parcels to keep on the cluster."""
        # Spare parcels hide the time of a message, and tell a scaling cluster that work is waiting.
        return min(MAX_JOBS, 2 * self.threads())

    def threads(self) -> int:
        """Those of all workers, and at least 1. Workers come and go, so they are counted again."""
        if time.monotonic() - self._counted > RECOUNT_SECONDS:
            with _reporting_loss():
                self._threads = sum(self.client.nthreads().values())
            self._counted = now = time.monotonic()
            self._check_for_workers(now)
        return max(1, self._threads)

    def _check_for_workers(self, now: float) -> None:
        if self._threads or self._wait_for_workers:
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = now
        elif now - self._empty_since > NO_WORKERS_SECONDS:
            raise StudyError(
                f"The Dask scheduler has had no workers for {NO_WORKERS_SECONDS} s. Start some "
                f"with `dask worker {self.client.scheduler.address}`. {_RESUME}"
            )

    def send(self, packed: bytes, timeout: float | None, *, isolated: bool) -> Any:
        """Send an evaluator once, as a task, so that Dask can make it again if a worker dies."""
        with _reporting_loss():
            return self.client.submit(_RemoteEvaluator, packed, timeout, isolated, pure=False)


class ClusterWorker(Worker):
    """Keeps one parcel at a time on the cluster."""

    def __init__(self, cluster: Cluster, remote: Any) -> None:
        self._client, self._remote = cluster.client, remote
        self._future: Any = None

    def work(self, parcel: Parcel, request: BatchRequest) -> Iterator[list[Outcome]]:
        from distributed import KilledWorker

        with _reporting_loss():
            message = pack((parcel, request))
            self._future = self._client.submit(_evaluate, self._remote, message, pure=False)
            try:
                reply = pickle.loads(self._future.result())
            except KilledWorker:
                reply = self._one_by_one(parcel, request)
        if isinstance(reply, Exception):
            raise reply
        yield from reply

    def stop(self) -> None:
        if self._future is not None:
            self._future.release()

    def close(self) -> None:
        self._future = self._remote = None

    def _one_by_one(self, parcel: Parcel, request: BatchRequest) -> list[list[Outcome]]:
        if len(parcel) == len(parcel[0]) == 1:
            return [[Failure("Every Dask worker that took this evaluation died.")]]
        return [[next(self.work([[setting]], request))[0] for setting in parcel[0]]]


@contextmanager
def _reporting_loss() -> Iterator[None]:
    try:
        yield
    except StudyError:
        raise
    except ImportError as error:
        raise StudyError(
            f"The Dask cluster cannot load the model: {error}. Install the same robustline, and "
            "what the model imports, for the scheduler and every worker."
        ) from error
    except (OSError, CancelledError, RuntimeError) as error:
        raise StudyError(
            f"The Dask scheduler was lost or dropped the work ({type(error).__name__}). "
            f"See that it is running. {_RESUME}"
        ) from error


class _RemoteEvaluator:
    """An evaluator on a Dask worker. Its processes end when Dask forgets it."""

    def __init__(self, packed: bytes, timeout: float | None, isolated: bool) -> None:
        self._arguments = packed, timeout, isolated
        self._children = Children()
        self._idle: list[Worker] = []
        weakref.finalize(self, _close_all, self._idle)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._arguments

    def evaluate(self, parcel: Parcel, request: BatchRequest) -> list[list[Outcome]]:
        try:
            worker = self._idle.pop()
        except IndexError:
            worker = self._start_worker()
        try:
            outcomes = list(worker.work(parcel, request))
        except BaseException:
            worker.close()
            raise
        self._idle.append(worker)
        return outcomes

    def _start_worker(self) -> Worker:
        packed, timeout, isolated = self._arguments
        if isolated:
            return ProcessWorker(packed, timeout, self._children)
        return ThreadWorker(pickle.loads(packed))


def _close_all(workers: list[Worker]) -> None:
    for worker in workers:
        worker.close()


def _evaluate(remote: _RemoteEvaluator, message: bytes) -> bytes:
    """Bytes both ways, for Dask would search lists and mappings for tasks of its own."""
    try:
        return pickle.dumps(remote.evaluate(*pickle.loads(message)))
    except (ValueError, OSError) as error:
        return pickle.dumps(error)
