"""A page whose study is run by a worker process."""

from abc import abstractmethod
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from markupsafe import Markup

from robustline.studies.app.forms.problems import FormProblem
from robustline.studies.app.forms.wording import FormWords
from robustline.studies.app.page import Submission, WorkPage, report_file
from robustline.studies.app.working.worker import JobRequest
from robustline.studies.definition.study import Study

STUDY_DOWNLOAD = "study.toml"


class TaskPage(WorkPage):
    """Its latest outcome is kept beside the folder of results, with the study that gave it."""

    @property
    def form_words(self) -> FormWords | None:
        """None unless a form writes its study."""
        return None

    @property
    @abstractmethod
    def task(self) -> str:
        """The name of the command."""

    @property
    @abstractmethod
    def stem(self) -> str:
        """Names the folder of results."""

    @property
    @abstractmethod
    def source(self) -> str:
        """The study as a command names it."""

    @abstractmethod
    def study_to_run(self) -> Study:
        """Saved in a file, and safe to run."""

    def submit(self, form: Submission) -> None:
        super().submit(form)
        if form.action == "start":
            self.start()
        elif form.action == "cancel" and (running := self.services.jobs.running(self._results)):
            running.cancel()

    def start(self) -> None:
        study = self.study_to_run()
        assert study.path is not None
        request = JobRequest(self.task, study.path, self._results, self.form_words)
        self.services.jobs.start(request, partial(self._keep, study.text))

    def progress(self) -> dict[str, Any] | None:
        running = self.services.jobs.running(self._results)
        return asdict(running.progress) | {"seconds": int(running.seconds)} if running else None

    def outcome(self) -> dict[str, Any]:
        """A part of the context. `ran` gave the report, and `tried` was started last."""
        progress = self.progress()  # First, or a task that ends just now would seem stopped.
        kept = self.work.read(self._record)
        return {
            "progress": progress,
            "ran": kept.get("study"),
            "tried": kept.get("tried"),
            "report": Markup(kept.get("sections", "")),
            "failure": FormProblem(**kept["problem"]) if "problem" in kept else None,
            "command": self.services.commands.repeating(self.task, self.source, {}),
        }

    def download(self, name: str) -> bytes:
        kept = self.work.read(self._record)
        if name == STUDY_DOWNLOAD and (text := kept.get("study") or kept.get("tried")):
            return str(text).encode()
        return report_file(self._results, name)

    @property
    def _results(self) -> Path:
        return self.work.output(f"{self.stem}-results")

    @property
    def _record(self) -> str:
        return f".{self.stem}-outcome.json"

    def _keep(self, study: str, outcome: str | FormProblem) -> None:
        """A report may have taken long, so only another report replaces it."""
        record: dict[str, Any]
        if isinstance(outcome, str):
            record = {"study": study, "sections": outcome}
        else:
            record = self.work.read(self._record) | {"problem": asdict(outcome)}
        self.work.write(self._record, record | {"tried": study})
