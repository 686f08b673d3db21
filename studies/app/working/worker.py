"""The process that runs one task and writes its report."""

import os
import threading
import time
from dataclasses import dataclass
from pathlib import Path

from robustline import studies
from robustline.studies.app.forms.problems import FormProblem, for_the_app, problem_of
from robustline.studies.reports import html
from robustline.studies.reports.folder import write_report
from robustline.studies.results.result import Result
from robustline.studies.running.process_control.python_process import Parent
from robustline.studies.tasks.run import task_of

_NICENESS = 5  # The pages answer first.
_REPORT_SECONDS = 0.2  # A page asks less often than this.


@dataclass(frozen=True)
class JobRequest:
    """`task` is the name of a command, and `results` the folder of its store and its report."""

    task: str
    study: Path
    results: Path


@dataclass(frozen=True)
class JobProgress:
    """`done` and `total` count the evaluations of the present batch."""

    stage: str
    done: int = 0
    total: int = 0


def main() -> None:
    """Sends `JobProgress` as it goes, and then the report's sections or a `FormProblem`."""
    parent = Parent()
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    request: JobRequest = parent.receive()
    reporter, folder = _Reporter(parent), request.results.parent
    outcome: str | FormProblem
    try:
        reporter.describe("Evaluating")
        result = _perform(request, reporter)
        reporter.describe("Writing the report")
        report = for_the_app(result.report(), folder)
        write_report(report, request.results, result.source.inputs)
        outcome = html.sections(report)
    except Exception as error:
        outcome = problem_of(error, folder)
    parent.send(outcome)


def _perform(request: JobRequest, reporter: "_Reporter") -> Result:
    study, workers = studies.load_study(request.study), studies.Workers(progress=reporter.advance)
    if request.task == "design":
        return studies.design(study)
    if request.task == "evaluate":
        return studies.evaluate(study, workers=workers)
    if request.task == "optimize":
        return studies.optimize(
            study, store=request.results, workers=workers, progress=reporter.describe
        )
    return task_of(study)(study, store=request.results, workers=workers)


class _Reporter:
    """Any thread may call it."""

    def __init__(self, parent: Parent) -> None:
        self._parent, self._lock = parent, threading.Lock()
        self._stage, self._last_sent = "", 0.0

    def describe(self, stage: str) -> None:
        self._stage = stage
        self._send(JobProgress(stage))

    def advance(self, done: int, total: int) -> None:
        if time.monotonic() > self._last_sent + _REPORT_SECONDS:
            self._send(JobProgress(self._stage, done, total))

    def _send(self, progress: JobProgress) -> None:
        with self._lock:
            self._last_sent = time.monotonic()
            self._parent.send(progress)
