"""The plan, worked out again at every change of its form."""

from typing import Any

from markupsafe import Markup

from robustline.doe.arrays.catalog import MERGED, STANDARD
from robustline.doe.planning.surfaces import SURFACES
from robustline.studies.app.form_studies import about_the_form, saved_study
from robustline.studies.app.forms.problems import for_the_app, problem_of
from robustline.studies.app.page import WorkPage, sheet_bytes, written_report_file
from robustline.studies.app.plan.form import FACTOR_ROLES, control_names, plan_study
from robustline.studies.app.task_page import STUDY_DOWNLOAD
from robustline.studies.reports import html
from robustline.studies.results.design import DesignResult
from robustline.studies.tasks.design import design

RUN_SHEETS = {"run-sheet.xlsx": "Download the run sheet", "run-sheet.csv": "As CSV"}
_STEM = "plan"
_ARRAYS = {
    "": "the smallest that fits",
    **{entry.name: entry.name for entry in (*STANDARD, *MERGED)},
    **{name: name for name in SURFACES},
}
_FITS = {"": "main effects", "interactions": "all interactions", "quadratic": "quadratic"}


class PlanPage(WorkPage):
    template = "plan.html"
    section = "plan"

    def context(self) -> dict[str, Any]:
        form = {
            "roles": FACTOR_ROLES,
            "arrays": _ARRAYS,
            "fits": _FITS,
            "factors": control_names(self.fields),
        }
        try:
            result = self._planned()
            report = html.sections(for_the_app(result.report(), self.work.folder))
        except Exception as error:
            problem = about_the_form(problem_of(error, self.work.folder), _STEM)
            return form | {"problem": problem, "report": None}
        path = result.source.inputs[0]
        sheet = {"path": path.with_name("runs.xlsx")}
        return form | {
            "problem": None,
            "report": Markup(report),
            "run_sheets": RUN_SHEETS,
            "command": self.services.commands.repeating("design", str(path), sheet),
        }

    def download(self, name: str) -> bytes:
        result = self._planned()
        if name in RUN_SHEETS:
            return sheet_bytes(result.write_sheet, name)
        if name == STUDY_DOWNLOAD:
            return result.source.text.encode()
        return written_report_file(result, self.work.output(f"{_STEM}-results"), name)

    def _planned(self) -> DesignResult:
        return design(saved_study(self.work, _STEM, plan_study(self.fields)))
