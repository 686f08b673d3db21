"""Choosing where a batch is evaluated: in this thread, in threads, in processes or on a cluster."""

from collections.abc import Callable, Sequence
from functools import partial

from robustline.models import Evaluator
from robustline.studies.running.hooks import Placement, hooks_of
from robustline.studies.running.limits import usable_cores
from robustline.studies.running.process_control.children import Children
from robustline.studies.running.workers.chunks import (
    Arrival,
    BatchRequest,
    WorkItem,
    attempt,
    plan_chunks,
)
from robustline.studies.running.workers.cluster import Cluster, ClusterWorker
from robustline.studies.running.workers.packing import pack_evaluator
from robustline.studies.running.workers.pool import Pool, ThreadWorker
from robustline.studies.running.workers.processes import ProcessWorker

HANDOVER_SECONDS = 0.002
"""A batch that takes less than this is done before a worker could have taken it over."""
INTERPRETED_SECONDS = 3e-4
"""A setting that takes less than this spends it in Python, where threads only get in the way."""

Receiver = Callable[[list[Arrival]], None]


class Dispatcher:
    """Evaluates settings, and keeps the workers that it has started until it is closed."""

    def __init__(
        self, evaluator: Evaluator, jobs: int | None, timeout: float | None, cluster: Cluster | None
    ) -> None:
        self._evaluator, self._jobs, self._cluster = evaluator, jobs, cluster
        hooks = hooks_of(evaluator)
        self._placement = hooks.placement
        enforced = hooks.timeout and timeout and hooks.timeout <= timeout
        self._timeout = None if enforced else timeout
        self._pools: dict[bool, Pool] = {}

    def run(
        self, items: Sequence[WorkItem], request: BatchRequest, receive: Receiver, *, compiled: bool
    ) -> None:
        """Evaluate the items, and pass outcomes to `receive`, in this thread, as they arrive."""
        if self._stays_here(items, compiled):
            for chunk in plan_chunks(items, 1):
                outcomes = attempt(self._evaluator, [item.setting for item in chunk], request)
                receive(list(zip(chunk, outcomes, strict=True)))
            return
        if compiled not in self._pools:
            self._pools[compiled] = self._pool(compiled)
        pool = self._pools[compiled]
        chunks = [[item] for item in items] if self._timeout else plan_chunks(items, pool.size())
        try:
            pool.run(chunks, request, receive)
        except BaseException:
            del self._pools[compiled]
            raise

    def parallelism(self, *, compiled: bool) -> int:
        """How many evaluations can make progress at once."""
        if self._cluster:
            return self._cluster.threads()
        if compiled:
            return min(self._jobs or usable_cores(), usable_cores())
        return self._jobs or 1

    def close(self) -> None:
        while self._pools:
            self._pools.popitem()[1].close()

    def _stays_here(self, items: Sequence[WorkItem], compiled: bool) -> bool:
        if self._timeout or self._placement is not Placement.ANYWHERE:
            return False
        costs = [item.seconds for item in items if item.seconds is not None]
        known = len(costs) == len(items)
        if compiled and known and sum(costs) < HANDOVER_SECONDS:
            return True
        if self._cluster:
            return False
        if compiled:
            return known and max(costs) < INTERPRETED_SECONDS
        return self._jobs in (None, 1)

    def _pool(self, compiled: bool) -> Pool:
        threaded = (compiled or self._placement is Placement.OWN_PROGRAM) and not self._timeout
        if self._cluster:
            packed = pack_evaluator(self._evaluator)
            remote = self._cluster.send(packed, self._timeout, isolated=not threaded)
            return Pool(partial(ClusterWorker, self._cluster, remote), self._cluster.size)
        jobs = self._jobs or (usable_cores() if compiled else 1)
        if threaded:
            return Pool(partial(ThreadWorker, self._evaluator), lambda: jobs)
        packed = pack_evaluator(self._evaluator)
        return Pool(partial(ProcessWorker, packed, self._timeout, Children()), lambda: jobs)
