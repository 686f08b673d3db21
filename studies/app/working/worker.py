"""The process that runs one task and writes its report."""

import logging
import os
import threading
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from robustline import studies
from robustline.studies.app.forms.problems import FormProblem, for_the_app, problem_of
from robustline.studies.app.forms.wording import FormWords
from robustline.studies.errors import StorageError
from robustline.studies.reports import html
from robustline.studies.reports.document import Caution, Report, Section
from robustline.studies.reports.folder import write_report
from robustline.studies.results.result import Result
from robustline.studies.running.compiling import listening
from robustline.studies.running.process_control.python_process import Parent
from robustline.studies.tasks.run import task_of

_COMPILING = "Compiling the model. This happens once, and can take a minute"
_NICENESS = 5  # The pages answer first.
_REPORT_SECONDS = 0.2  # A page asks less often than this.


@dataclass(frozen=True)
class JobRequest:
    """What a worker is to do.

    Attributes:
        task: The name of a command.
        results: The folder of its store and its report.
        form_words: None unless a form wrote the study.
    """

    task: str
    study: Path
    results: Path
    form_words: FormWords | None


@dataclass(frozen=True)
class JobProgress:
    """`done` and `total` count the evaluations of the present batch."""

    stage: str
    done: int = 0
    total: int = 0
    note: str = ""


def main() -> None:
    """Sends `JobProgress` as it goes, and then the report's sections or a `FormProblem`."""
    parent = Parent()
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    request: JobRequest = parent.receive()
    reporter = _Reporter(parent)
    logging.getLogger("robustline").addHandler(reporter)
    logging.getLogger().addHandler(logging.StreamHandler())  # The console still gets a traceback.
    outcome: str | FormProblem
    try:
        reporter.describe("Evaluating")
        with listening("numba:compile", reporter.compiling, lambda _: None):
            result = _perform(request, reporter)
        reporter.describe("Writing the report")
        outcome = html.sections(_saved(result, request))
    except Exception as error:
        outcome = problem_of(error, request.results.parent)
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


def _saved(result: Result, request: JobRequest) -> Report:
    """The report. A file that cannot be written, being open in Excel, only adds a warning."""
    report = for_the_app(result.report(), request.results.parent, form_words=request.form_words)
    try:
        write_report(report, request.results, result.source.inputs)
    except StorageError as error:
        warning = Section("Not all was saved", [Caution(str(error))], summary=True)
        return replace(report, sections=[warning, *report.sections])
    return report


class _Reporter(logging.Handler):
    """Any thread may call it. As a handler, it passes on how long the work is expected to take."""

    def __init__(self, parent: Parent) -> None:
        super().__init__(logging.WARNING)
        self._parent, self._sending = parent, threading.Lock()
        self._progress, self._stage, self._last_sent = JobProgress(""), "", 0.0

    def describe(self, stage: str) -> None:
        self._stage = stage
        self._send(JobProgress(stage, note=self._progress.note))

    def compiling(self, compilation: Any) -> None:
        """numba compiles its own helpers in every process, so only our kernels count."""
        function = getattr(compilation.get("dispatcher"), "py_func", None)
        if getattr(function, "__module__", "").startswith("robustline."):
            self._send(JobProgress(_COMPILING, note=self._progress.note))

    def emit(self, record: logging.LogRecord) -> None:
        """An estimate stays on the page, so it says when it was made."""
        self._send(replace(self._progress, note=f"{time.strftime('%H:%M')} {record.getMessage()}"))

    def advance(self, done: int, total: int) -> None:
        if time.monotonic() > self._last_sent + _REPORT_SECONDS:
            self._send(replace(self._progress, stage=self._stage, done=done, total=total))

    def _send(self, progress: JobProgress) -> None:
        with self._sending:
            self._progress, self._last_sent = progress, time.monotonic()
            self._parent.send(progress)
