"""Starting a piece of work: from nothing, from uploaded files, or from an example."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from robustline.studies import bundled
from robustline.studies.app.analysis.page import AnalysisPage
from robustline.studies.app.filling import filled_form
from robustline.studies.app.forms.problems import UnfinishedError
from robustline.studies.app.lines.page import LinePage, SearchPage, model_card
from robustline.studies.app.page import Services, WorkPage
from robustline.studies.app.plan.page import PlanPage
from robustline.studies.app.storage.inputs import built_in
from robustline.studies.app.storage.uploads import STUDY_SUFFIX, Upload, keep, pasted
from robustline.studies.app.storage.vetting import vetted
from robustline.studies.app.storage.work import NotFoundError, Work
from robustline.studies.app.study_page import ExamplePage, StudyPage
from robustline.studies.app.task_page import TaskPage
from robustline.studies.definition.study import Study, load_study
from robustline.studies.errors import StudyError

PAGES: dict[str, dict[str, type[WorkPage]]] = {
    "analysis": {"": AnalysisPage},
    "plan": {"": PlanPage},
    "line": {"": LinePage, "search": SearchPage},
    "study": {"": StudyPage},
    "example": {"": ExamplePage},
}
"""For each kind of work, its pages by the last part of their address."""

Opened = tuple[Work, str]
"""New work, and which of its pages to show."""


def page_of(services: Services, work: Work, tab: str) -> WorkPage:
    if tab not in PAGES.get(work.kind, {}):
        raise NotFoundError(tab)
    return PAGES[work.kind][tab](work, services)


def new_plan(services: Services, title: str) -> Opened:
    with services.workspace.creating("plan", "", title or "Experiment") as work:
        return work, ""


def new_line(services: Services, kind: str) -> Opened:
    with services.workspace.creating("line", kind, model_card(kind).title) as work:
        return work, ""


def open_pasted(services: Services, cells: str) -> Opened:
    return _open_sheet(services, pasted(cells), "Pasted cells")


def open_files(services: Services, uploads: Sequence[Upload]) -> Opened:
    """One sheet; or one study, with the sheets that it names."""
    studies = [upload for upload in uploads if upload.suffix == STUDY_SUFFIX]
    if len(uploads) == 1 and not studies:
        return _open_sheet(services, uploads[0], uploads[0].stem)
    if len(studies) != 1:
        raise StudyError("Choose one sheet, or one study file with the sheets that it names.")
    with services.workspace.creating("study", "", studies[0].stem) as work:
        name = keep(work, studies[0], [STUDY_SUFFIX]).name
        for upload in uploads:
            if upload is not studies[0]:
                keep(work, upload)
        return _open_study(services, replace(work, subject=name), vetted(work, name))


def open_example(services: Services, name: str) -> Opened:
    example = bundled.examples().get(name)
    if example is None:
        raise NotFoundError(name)
    if example.path.suffix != STUDY_SUFFIX:
        upload = Upload(example.path.name, example.path.read_bytes())
        return _open_sheet(services, upload, example.name)
    with services.workspace.creating("example", name, name) as work:
        study = load_study(example.path)
        _copy_log(study, work)
        return _open_study(services, work, study)


def _copy_log(example: Study, work: Work) -> None:
    """A form names its log of stops, which must then be among the work's files."""
    if (table := example.file.model) and table.kind:
        name = (table.model_extra or {}).get(built_in(table.kind)().inputs.log_input or "")
        if isinstance(name, str):
            keep(work, Upload(name, (example.folder / name).read_bytes()))


def _open_sheet(services: Services, upload: Upload, title: str) -> Opened:
    with services.workspace.creating("analysis", "", title) as work, work.editing() as fields:
        fields["sheet"] = keep(work, upload).name
    return work, ""


def _open_study(services: Services, work: Work, study: Study) -> Opened:
    """In a form if one can hold all of it. What takes a worker is started at once."""
    tab, values = "", {"title": study.title}
    if (filled := filled_form(study)) is not None:
        kind = study.file.model.kind if study.file.model else None
        work = replace(work, kind="line" if kind else "plan", subject=kind or "")
        tab, values = "search" if study.file.search else "", filled
    with work.editing() as fields:
        fields.update(values)
    if isinstance(page := page_of(services, work, tab), TaskPage):
        with suppress(UnfinishedError):  # The page asks for the rest.
            page.start()
    return work, tab
