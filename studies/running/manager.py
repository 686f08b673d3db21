"""The wrapper that gives any evaluator a store, workers and retries."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from robustline.models import Evaluator, Failure, ModelError, Outcome, Setting
from robustline.models.evaluator import Wrapper
from robustline.studies.errors import StudyError
from robustline.studies.running.cancelling import Cancel, stop_if_cancelled
from robustline.studies.running.estimates import TimeLeft
from robustline.studies.running.hooks import hooks_of
from robustline.studies.running.store import Store
from robustline.studies.running.workers.chunks import Arrival, BatchRequest, WorkItem
from robustline.studies.running.workers.cluster import Cluster, connected
from robustline.studies.running.workers.dispatch import Dispatcher

WORTH_SAVING_SECONDS = 0.001
"""A quicker evaluation is repeated sooner than it is saved and found again."""

Progress = Callable[[int, int], None]


@contextmanager
def managed(
    evaluator: Evaluator,
    *,
    folder: Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    retries: int = 0,
    timeout: float | None = None,
    progress: Progress | None = None,
    cancel: Cancel | None = None,
) -> Iterator["Managed"]:
    """Put a store, workers and retries around an evaluator. None of them changes a number.

    Args:
        evaluator: The model.
        folder: Where results are saved as they arrive, and reused from. Nothing is saved without
            it, or for an evaluator that has no fingerprint.
        jobs: Evaluations at a time on this machine. By default all cores for compiled models, and
            one for others, which may not be safe to run side by side.
        scheduler: The address of a Dask scheduler to evaluate on.
        client: A Dask client to evaluate on, which is left open.
        retries: How many more times a failed evaluation is tried, unless it was refused.
        timeout: The seconds allowed for one evaluation, besides any compiling by numba.
        progress: Called with the settings done and their total, during each batch.
        cancel: An event that another thread may set. `evaluate` then saves what has arrived, and
            raises `CancelledError`.

    Yields:
        An evaluator to use in place of `evaluator`, until the `with` block ends.
    """
    # Here, because every worker process imports this module and has no use for pydantic.
    from robustline.studies.running.options import check_option

    jobs, retries = check_option("jobs", jobs), check_option("retries", retries)
    timeout = check_option("timeout", timeout)
    if scheduler is not None and client is not None:
        raise StudyError("Both a scheduler and a client are given. Give one of them.")
    with ExitStack() as stack:
        if scheduler is not None:
            client = stack.enter_context(connected(scheduler))
        cluster = None if client is None else Cluster(client, wait_for_workers=scheduler is None)
        store = None if folder is None else _open(Path(folder).resolve(), evaluator, stack)
        dispatcher = stack.enter_context(closing(Dispatcher(evaluator, jobs, timeout, cluster)))
        yield Managed(evaluator, dispatcher, store, retries, progress, cancel)


def _open(folder: Path, evaluator: Evaluator, stack: ExitStack) -> Store | None:
    stack.enter_context(hooks_of(evaluator).saving_in(folder))
    fingerprint = evaluator.fingerprint()
    return None if fingerprint is None else stack.enter_context(closing(Store(folder, fingerprint)))


class Managed(Wrapper):
    """What `managed` yields. It takes one batch at a time.

    Args:
        inner: The model.
        dispatcher: What gives the settings to the workers.
        store: Where results are saved and reused from, if anywhere.
        retries, progress, cancel: As for `managed`.

    Attributes:
        evaluated: The settings evaluated so far, failures included. Equal settings in a batch
            count once, and so does a setting that was retried.
        reused: The settings answered from the store so far.
    """

    def __init__(
        self,
        inner: Evaluator,
        dispatcher: Dispatcher,
        store: Store | None,
        retries: int,
        progress: Progress | None,
        cancel: Cancel | None = None,
    ) -> None:
        super().__init__(inner)
        self.evaluated = self.reused = 0
        self._hooks, self._estimate = hooks_of(inner), TimeLeft()
        self._dispatcher, self._store = dispatcher, store
        self._retries, self._progress, self._cancel = retries, progress, cancel

    def evaluate(
        self, settings: Sequence[Setting], *, seed: int, measures: Collection[str] | None = None
    ) -> list[Outcome]:
        stop_if_cancelled(self._cancel)
        request = BatchRequest(int(seed), None if measures is None else tuple(measures))
        batch = _PendingBatch(self._hooks.identify(settings), settings, self._progress)
        items, compiled = self._describe(batch)
        items = self._reuse(items, request, batch)
        jobs = self._dispatcher.parallelism(compiled=compiled) if items else 1
        self._estimate.begin([item.seconds for item in items], jobs)
        batch.report()
        for retries_left in range(self._retries, -1, -1):
            if items:
                self._run(items, request, batch, compiled=compiled, final=not retries_left)
                items = [item for item in items if item.key not in batch.outcomes]
        return [batch.outcomes[key] for key in batch.keys]

    def expect(self, batches: int) -> None:
        """Let the estimate of the time that is left cover this many like batches."""
        self._estimate.expect(batches)

    def _describe(self, batch: "_PendingBatch") -> tuple[list[WorkItem], bool]:
        """The work for the settings that are not refused, and whether all are compiled."""
        items, compiled = [], True
        for key, setting in batch.distinct.items():
            try:
                description = self.inner.describe(setting)
            except ModelError as error:
                batch.settle(key, Failure.refusal(error))
                self.evaluated += 1
            else:
                items.append(WorkItem.of(key, setting, description))
                compiled &= description.compiled
        return items, compiled

    def _reuse(
        self, items: list[WorkItem], request: BatchRequest, batch: "_PendingBatch"
    ) -> list[WorkItem]:
        keys = [item.key for item in items if _worth_saving(item)]
        saved = self._store.find(keys, request) if self._store and keys else {}
        for key, evaluation in saved.items():
            batch.settle(key, evaluation)
        self.reused += len(saved)
        return [item for item in items if item.key not in saved]

    def _run(
        self,
        items: list[WorkItem],
        request: BatchRequest,
        batch: "_PendingBatch",
        *,
        compiled: bool,
        final: bool,
    ) -> None:
        def receive(arrivals: list[Arrival]) -> None:
            if self._store and (kept := [(t.key, o) for t, o in arrivals if _worth_saving(t)]):
                self._store.save(kept, request)
            costs = []
            for item, outcome in arrivals:
                settled = final or not isinstance(outcome, Failure) or outcome.refused
                # After Ctrl-C, the last arrivals may be received a second time.
                if settled and item.key not in batch.outcomes:
                    batch.settle(item.key, outcome)
                    self.evaluated += 1
                    costs.append(item.seconds)
            self._estimate.advance(costs)
            batch.report()
            stop_if_cancelled(self._cancel)

        self._dispatcher.run(items, request, receive, compiled=compiled)


def _worth_saving(item: WorkItem) -> bool:
    return item.seconds is None or item.seconds >= WORTH_SAVING_SECONDS


class _PendingBatch:
    """The settings of one call, with the outcomes that are known so far."""

    def __init__(
        self, keys: list[str], settings: Sequence[Setting], progress: Progress | None
    ) -> None:
        self.keys = keys
        self.distinct = dict(zip(self.keys, settings, strict=True))
        self.outcomes: dict[str, Outcome] = {}
        self._copies = Counter(self.keys)
        self._progress = progress
        self._done, self._reported = 0, -1

    def settle(self, key: str, outcome: Outcome) -> None:
        self.outcomes[key] = outcome
        self._done += self._copies[key]

    def report(self) -> None:
        if self._progress and self._done > self._reported:
            self._reported = self._done
            self._progress(self._done, len(self.keys))
