"""Choosing where a batch is evaluated: in this thread, in threads, in processes or on a cluster."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import partial

from robustline.models import Evaluator
from robustline.studies.running.limits import usable_cores
from robustline.studies.running.process_control.children import Children
from robustline.studies.running.quiet import printing_to_stderr
from robustline.studies.running.user_models.command import Command
from robustline.studies.running.user_models.python_file import PythonFile
from robustline.studies.running.workers.chunks import (
    Arrival,
    BatchRequest,
    WorkItem,
    attempt,
    plan_chunks,
)
from robustline.studies.running.workers.cluster import Cluster, ClusterWorker
from robustline.studies.running.workers.packing import layers, pack_evaluator
from robustline.studies.running.workers.pool import Direct, Pool
from robustline.studies.running.workers.processes import ProcessWorker

HANDOVER_SECONDS = 0.002
"""A batch that takes less than this is done before a worker could have taken it over."""
INTERPRETED_SECONDS = 3e-4
"""A setting that takes less than this spends it in Python, where threads only get in the way."""

Receiver = Callable[[list[Arrival]], None]


class Dispatcher:
    """Evaluates tasks, and keeps the workers that it has started until it is closed."""

    def __init__(
        self, evaluator: Evaluator, jobs: int | None, timeout: float | None, cluster: Cluster | None
    ) -> None:
        self._evaluator, self._jobs, self._cluster = evaluator, jobs, cluster
        self._core = core = layers(evaluator)[-1]
        own_limit = core.timeout if isinstance(core, Command) else None
        self._timeout = None if own_limit and timeout and own_limit <= timeout else timeout
        self._pools: dict[bool, Pool] = {}

    def run(
        self, tasks: Sequence[WorkItem], request: BatchRequest, receive: Receiver, *, compiled: bool
    ) -> None:
        """Evaluate the tasks, and pass outcomes to `receive`, in this thread, as they arrive."""
        # Only a model of our own is sure to print nothing.
        ours = compiled and type(self._core).__module__.startswith("robustline.")
        if self._stays_here(tasks, compiled):
            for chunk in plan_chunks(tasks, 1):
                with nullcontext() if ours else printing_to_stderr():
                    outcomes = attempt(self._evaluator, [task.setting for task in chunk], request)
                receive(list(zip(chunk, outcomes, strict=True)))
            return
        pool = self._pools.get(compiled) or self._pools.setdefault(compiled, self._pool(compiled))
        chunks = [[task] for task in tasks] if self._timeout else plan_chunks(tasks, pool.size())
        try:
            with printing_to_stderr() if compiled and not ours else nullcontext():
                pool.run(chunks, request, receive)
        except BaseException:
            del self._pools[compiled]
            raise

    def close(self) -> None:
        while self._pools:
            self._pools.popitem()[1].close()

    def _stays_here(self, tasks: Sequence[WorkItem], compiled: bool) -> bool:
        if self._timeout or isinstance(self._core, PythonFile | Command):
            return False
        costs = [task.seconds for task in tasks if task.seconds is not None]
        known = len(costs) == len(tasks)
        if compiled and known and sum(costs) < HANDOVER_SECONDS:
            return True
        if self._cluster:
            return False
        return known and max(costs) < INTERPRETED_SECONDS if compiled else self._jobs in (None, 1)

    def _pool(self, compiled: bool) -> Pool:
        threaded = (compiled or isinstance(self._core, Command)) and not self._timeout
        if self._cluster:
            packed = pack_evaluator(self._evaluator)
            site = self._cluster.send(packed, self._timeout, isolated=not threaded)
            return Pool(partial(ClusterWorker, self._cluster, site), self._cluster.size)
        jobs = self._jobs or (usable_cores() if compiled else 1)
        if threaded:
            halt = self._core.stop if isinstance(self._core, Command) else lambda: None
            return Pool(partial(Direct, self._evaluator, halt), lambda: jobs)
        packed = pack_evaluator(self._evaluator)
        return Pool(partial(ProcessWorker, packed, self._timeout, Children()), lambda: jobs)
