"""The page of a study that no form can hold. It is shown and run as it stands."""

from functools import cached_property
from typing import Any

from robustline.studies import bundled
from robustline.studies.app.forms.problems import problem_of
from robustline.studies.app.page import sheet_bytes
from robustline.studies.app.plan.page import RUN_SHEETS
from robustline.studies.app.storage.vetting import vetted
from robustline.studies.app.storage.work import NotFoundError
from robustline.studies.app.task_page import TaskPage
from robustline.studies.definition.study import Study, load_study
from robustline.studies.errors import StudyError
from robustline.studies.tasks.design import design


class StudyPage(TaskPage):
    """The work's subject is a file of its own, which is vetted whenever it is read."""

    template = "study.html"
    section = ""

    @cached_property
    def _study(self) -> Study:
        return vetted(self.work, self.work.subject)

    @property
    def task(self) -> str:
        return task_for(self._study)

    @property
    def stem(self) -> str:
        return "study"

    @property
    def source(self) -> str:
        return str(self._study.path)

    def study_to_run(self) -> Study:
        return self._study

    def context(self) -> dict[str, Any]:
        try:
            study = self._study
        except StudyError as error:
            return {"problem": problem_of(error, self.work.folder), "study": None}
        sheets = RUN_SHEETS if self.task == "design" else {}
        return {"problem": None, "study": study, "run_sheets": sheets, **self.outcome()}

    def download(self, name: str) -> bytes:
        if name in RUN_SHEETS:
            return sheet_bytes(design(self._study).write_sheet, name)
        return super().download(name)


class ExamplePage(StudyPage):
    """The subject is an example's name. It may name Python, which is then robustline's own.

    So it runs from where it is installed, and never from a copy that someone could have changed.
    """

    @cached_property
    def _study(self) -> Study:
        examples = bundled.examples()
        if self.work.subject not in examples:
            raise NotFoundError(self.work.subject)
        return load_study(examples[self.work.subject].path)

    @property
    def source(self) -> str:
        return self.work.subject


def task_for(study: Study) -> str:
    """The name of the command that takes a study."""
    if study.file.search:
        return "optimize"
    if not study.file.model:
        return "design"
    return "run" if study.control or study.file.procedure or study.file.sweep else "evaluate"
