"""Starting, watching and cancelling the worker processes."""

import threading
import time
from collections.abc import Callable
from pathlib import Path

from robustline.studies.app.forms.problems import FormProblem
from robustline.studies.app.working import worker
from robustline.studies.app.working.worker import JobProgress, JobRequest
from robustline.studies.running.process_control.children import Children
from robustline.studies.running.process_control.python_process import (
    ProcessLostError,
    PythonProcess,
)

STOPPED = FormProblem(
    "This was stopped before its end. Start it again, and it takes up any saved evaluations.",
    is_question=True,
)

Keeper = Callable[[str | FormProblem], None]
"""Saves the report's sections, or why there are none."""


class BackgroundTask:
    """One task in one process."""

    def __init__(self, request: JobRequest, keep: Keeper, children: Children) -> None:
        self.progress = JobProgress("Starting")
        self._started = time.monotonic()
        self._process = PythonProcess(worker.main, children)
        self._watcher = threading.Thread(target=self._watch, args=(request, keep), daemon=True)
        self._watcher.start()

    @property
    def is_running(self) -> bool:
        return self._watcher.is_alive()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def cancel(self) -> None:
        """At once. That is safe, because the store and files are written whole or not at all."""
        self._process.kill()
        self._watcher.join()

    def _watch(self, request: JobRequest, keep: Keeper) -> None:
        try:
            self._process.send(request)
            while isinstance(message := self._process.receive(), JobProgress):
                self.progress = message
            keep(message)
        except ProcessLostError:
            keep(STOPPED)
        finally:
            self._process.close()


class Jobs:
    """The tasks that are running, at most one for each folder of results."""

    def __init__(self) -> None:
        self._children, self._lock = Children(), threading.Lock()
        self._tasks: dict[Path, BackgroundTask] = {}

    def start(self, request: JobRequest, keep: Keeper) -> None:
        with self._lock:
            if earlier := self.running(request.results):
                earlier.cancel()
            keep(STOPPED)  # This stands if the app itself is ended meanwhile.
            self._tasks[request.results] = BackgroundTask(request, keep, self._children)

    def running(self, results: Path) -> BackgroundTask | None:
        task = self._tasks.get(results)
        return task if task and task.is_running else None

    def close(self) -> None:
        self._children.end_all()
