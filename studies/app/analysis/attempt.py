"""One attempt to analyse the work's sheet, with all that it learnt before any refusal."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from robustline.studies.app.analysis import arguments
from robustline.studies.app.analysis.roles import check_enough, given_roles, role_arguments
from robustline.studies.app.analysis.sheet_view import shown_columns
from robustline.studies.app.forms.fields import FormFields
from robustline.studies.app.storage.work import Work
from robustline.studies.errors import StudyError
from robustline.studies.results.experiment import ExperimentResult
from robustline.studies.sheets import Results, read_results
from robustline.studies.sheets.formats.grid import Grid
from robustline.studies.sheets.formats.opening import read_grids
from robustline.studies.sheets.roles.results import table_of_results
from robustline.studies.sheets.table.table import SheetTable
from robustline.studies.tasks.analyze import analyze
from robustline.studies.tasks.sheet_study import read_sheet_study

_ANY_GOAL = "maximize"  # It takes any numbers, so that it stands in the way of no choice.


class AnalysisAttempt:
    """`run` fills the attributes from the top down, as far as it gets.

    Attributes:
        fields: The form's, over the goals of a run sheet.
        grids: Every worksheet, as it stands.
        roles: Those that the user has given.
        arguments: Those of `analyze`.
        unconfirmed: Why the confirmation is not in the result, if it was refused.
    """

    def __init__(self, work: Work) -> None:
        self._work = work
        self.fields = FormFields(work.fields())
        self.grids: dict[str, Grid] = {}
        self.table: SheetTable | None = None
        self.roles: dict[str, str] = {}
        self.results: Results | None = None
        self.arguments: dict[str, Any] = {}
        self.unconfirmed: StudyError | None = None

    @property
    def path(self) -> Path:
        return self._work.file(self.fields.text("sheet"))

    @property
    def names(self) -> list[str]:
        return [column.name for column in shown_columns(self.table)] if self.table else []

    @property
    def responses(self) -> dict[str, str]:
        """The titles of those that have a goal. Until they are known, one goal stands for all."""
        if self.arguments.get("counts"):
            return {}
        if self.results is None:
            return {"": ""}
        return {own: arguments.response_title(self.results, own) for own in self.results.responses}

    def run(self) -> ExperimentResult:
        """A slip in the confirmation does not take the rest of the result away."""
        results, refusal = self._prepare(), None
        try:
            if confirmation := arguments.confirmation_arguments(self._work, self.fields, results):
                result = analyze(self.path, **self.arguments, **confirmation)
                self.arguments |= confirmation
                return result
        except StudyError as error:
            refusal = error
        result = analyze(self.path, **self.arguments)
        self.unconfirmed = refusal
        return result

    def _prepare(self) -> Results:
        """Read the sheet, because what the other fields mean depends on its columns."""
        try:
            results = self.results = self._read()
        except StudyError as error:
            raise self._with_choices(error) from None
        self.fields = fields = self._with_default_goals(results)
        if self.responses:
            self.arguments |= arguments.goal_arguments(fields, results)
        self.arguments |= arguments.analysis_arguments(fields, results)
        return results

    def _read(self) -> Results:
        fields, options = self.fields, arguments.sheet_options(self._work, self.fields)
        ordinal = arguments.is_ordinal(fields)
        self.arguments = {"options": options}
        self.grids = read_grids(self.path, replace(options, worksheet=None))
        self.table, _ = table_of_results(self.path, options, ordinal=ordinal)
        self.roles = given_roles(fields, self.names)
        self.arguments = {}  # A refusal of the roles themselves has no choices to try.
        check_enough(self.roles, self.names)
        self.arguments = role_arguments(self.roles, fields.number("count")) | {"options": options}
        columns, counts = self.arguments["columns"], self.arguments["counts"]
        return read_results(
            self.path,
            columns=replace(columns, responses=counts) if counts else columns,
            options=options,
            ordinal=ordinal and not counts,
            covariates=self.arguments.get("covariates"),
        )

    def _with_choices(self, error: StudyError) -> StudyError:
        """The task's own refusal of the sheet, which has tried each choice that it offers."""
        if not self.arguments:
            return error
        goals = [] if self.arguments.get("counts") else [self.fields.text("goal.") or _ANY_GOAL]
        try:
            read_sheet_study(self.path, goals, **self.arguments)
        except StudyError as tried:
            return error.reworded(error.message, choices=tried.choices)
        return error

    def _with_default_goals(self, results: Results) -> FormFields:
        """A goal that was chosen before the responses were known holds for each of them."""
        for_all = {f"goal.{name}": self.fields.text("goal.") for name in results.responses}
        values = dict(self.fields.values)
        for defaults in (for_all, arguments.planned_fields(results)):
            values |= {name: text for name, text in defaults.items() if not values.get(name)}
        return FormFields(values)
