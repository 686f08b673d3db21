"""The wrapper that gives any evaluator a store, workers and retries."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from robustline.models import Description, Evaluator, Failure, ModelError, Outcome, Setting
from robustline.models.evaluator import Wrapper
from robustline.studies.errors import StudyError
from robustline.studies.running.fingerprints import canonical
from robustline.studies.running.limits import MAX_JOBS, MAX_RETRIES, check_count, check_timeout
from robustline.studies.running.store import Store
from robustline.studies.running.user_models.command import Command
from robustline.studies.running.workers.chunks import Arrival, BatchRequest, WorkItem
from robustline.studies.running.workers.cluster import Cluster, connected
from robustline.studies.running.workers.dispatch import Dispatcher
from robustline.studies.running.workers.packing import layers

WORTH_SAVING_SECONDS = 0.001
WORKSPACE = "evaluations"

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
        timeout: The seconds allowed for one evaluation.
        progress: Called with the settings done and their total, during each batch.
    """
    jobs = None if jobs is None else check_count("jobs", jobs, 1, MAX_JOBS)
    retries, timeout = check_count("retries", retries, 0, MAX_RETRIES), check_timeout(timeout)
    if scheduler is not None and client is not None:
        raise StudyError("Both a scheduler and a client are given. Give one of them.")
    with ExitStack() as stack:
        if scheduler is not None:
            client = stack.enter_context(connected(scheduler))
        cluster = None if client is None else Cluster(client, patient=scheduler is None)
        store = None if folder is None else _open(Path(folder).resolve(), evaluator, stack)
        dispatcher = stack.enter_context(closing(Dispatcher(evaluator, jobs, timeout, cluster)))
        yield Managed(evaluator, dispatcher, store, retries, progress)


def _open(folder: Path, evaluator: Evaluator, stack: ExitStack) -> Store | None:
    if isinstance(core := layers(evaluator)[-1], Command):
        stack.callback(setattr, core, "workspace", core.workspace)
        core.workspace = folder / WORKSPACE
    fingerprint = evaluator.fingerprint()
    return None if fingerprint is None else stack.enter_context(closing(Store(folder, fingerprint)))


class Managed(Wrapper):
    """What `managed` yields. It takes one batch at a time.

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
    ) -> None:
        super().__init__(inner)
        self.evaluated = self.reused = 0
        self._core, self._describer = layers(inner)[-1], _Describer(inner)
        self._dispatcher, self._store = dispatcher, store
        self._retries, self._progress = retries, progress

    def evaluate(
        self, settings: Sequence[Setting], *, seed: int, measures: Collection[str] | None = None
    ) -> list[Outcome]:
        request = BatchRequest(int(seed), None if measures is None else tuple(measures))
        batch = _Batch(self._identify(settings), settings, self._progress)
        tasks, compiled = self._describe(batch)
        tasks = self._reuse(tasks, request, batch)
        batch.report()
        for retries_left in range(self._retries, -1, -1):
            if tasks:
                self._run(tasks, request, batch, compiled=compiled, final=not retries_left)
                tasks = [task for task in tasks if task.key not in batch.outcomes]
        return [batch.outcomes[key] for key in batch.keys]

    def _identify(self, settings: Sequence[Setting]) -> list[str]:
        if isinstance(self._core, Command):
            return self._core.identify(settings)
        return [canonical(setting) for setting in settings]

    def _describe(self, batch: "_Batch") -> tuple[list[WorkItem], bool]:
        """The tasks for the settings that are not refused, and whether all are compiled."""
        tasks, compiled = [], True
        self._describer.begin_batch()
        for key, setting in batch.distinct.items():
            try:
                description = self._describer.describe(setting)
            except ModelError as error:
                batch.settle(key, Failure(str(error), refused=True))
                self.evaluated += 1
            else:
                tasks.append(WorkItem.of(key, setting, description))
                compiled &= description.compiled
        return tasks, compiled

    def _reuse(
        self, tasks: list[WorkItem], request: BatchRequest, batch: "_Batch"
    ) -> list[WorkItem]:
        keys = [task.key for task in tasks if _worth_saving(task)]
        saved = self._store.find(keys, request) if self._store and keys else {}
        for key, evaluation in saved.items():
            batch.settle(key, evaluation)
        self.reused += len(saved)
        return [task for task in tasks if task.key not in saved]

    def _run(
        self,
        tasks: list[WorkItem],
        request: BatchRequest,
        batch: "_Batch",
        *,
        compiled: bool,
        final: bool,
    ) -> None:
        def receive(arrivals: list[Arrival]) -> None:
            if self._store and (kept := [(t.key, o) for t, o in arrivals if _worth_saving(t)]):
                self._store.save(kept, request)
            for task, outcome in arrivals:
                settled = final or not isinstance(outcome, Failure) or outcome.refused
                # After Ctrl-C, the last arrivals may be received a second time.
                if settled and task.key not in batch.outcomes:
                    batch.settle(task.key, outcome)
                    self.evaluated += 1
            batch.report()

        self._dispatcher.run(tasks, request, receive, compiled=compiled)


def _worth_saving(work: WorkItem | Description) -> bool:
    return work.seconds is None or work.seconds >= WORTH_SAVING_SECONDS


class _Describer:
    """A shortcut for cheap models, whose settings take as long to describe as to evaluate.

    While every setting so far has been cheap, most borrow their neighbour's description. A costly
    one that slips through is evaluated as ever, and only goes unsaved.
    """

    TRUST_AFTER = 256
    LOANS = 12

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._described = self._loans_left = 0
        self._all_cheap = True
        self._last = Description(inputs={})

    def begin_batch(self) -> None:
        """A search turns from a cheap method to a costly one between batches."""
        self._loans_left = 0

    def describe(self, setting: Setting) -> Description:
        if self._loans_left:
            self._loans_left -= 1
            return self._last
        self._last = self._evaluator.describe(setting)
        self._described += 1
        self._all_cheap &= not _worth_saving(self._last) and not self._last.batch_key
        if self._all_cheap and self._described > self.TRUST_AFTER:
            self._loans_left = self.LOANS
        return self._last


class _Batch:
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
