"""The analysis of a sheet, done again at every change of its form."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from markupsafe import Markup

from robustline.doe.regression.models import MODELS
from robustline.doe.wording import setting_text
from robustline.studies.app.analysis import roles
from robustline.studies.app.analysis.arguments import USE_ROW
from robustline.studies.app.analysis.attempt import AnalysisAttempt
from robustline.studies.app.analysis.choices import button_for
from robustline.studies.app.analysis.sheet_context import sheet_context
from robustline.studies.app.forms.problems import (
    FormProblem,
    UnfinishedError,
    for_the_app,
    problem_of,
)
from robustline.studies.app.forms.responses import GOAL_LABELS, takes
from robustline.studies.app.page import Submission, WorkPage, sheet_bytes, written_report_file
from robustline.studies.app.storage.uploads import keep, pasted
from robustline.studies.errors import StudyError
from robustline.studies.messages import Option
from robustline.studies.reports import html
from robustline.studies.results.experiment import ExperimentResult
from robustline.studies.results.next_runs import NextRunsResult
from robustline.studies.results.result import Result
from robustline.studies.tasks.next_runs import next_runs

_NEXT_SHEET = "next-runs.xlsx"
_NEXT_WANTED = "next.wanted"
_USUAL_RUNS = 4
_USUAL_GOALS = ("larger", "smaller", "nominal")
_FILES = ("sheet", "design", "confirm.sheet")


class AnalysisPage(WorkPage):
    template = "analysis.html"
    section = "analyse"

    def submit(self, form: Submission) -> None:
        sent = dict(form.fields)
        roles.take_chosen_roles(sent)
        uploads = {name: own[0] for name, own in form.files.items() if name in _FILES}
        if (cells := sent.pop("cells", None)) is not None:
            uploads["sheet"] = pasted(cells)
        sent |= {name: keep(self.work, upload).name for name, upload in uploads.items()}
        sent[_NEXT_WANTED] = "yes" if form.action == "next" else ""
        with self.work.editing() as fields:
            outdated = _outdated(fields, sent, form.action)
            fields.update(sent)
            for name in outdated:
                del fields[name]

    def context(self) -> dict[str, Any]:
        attempt, result, refusal = AnalysisAttempt(self.work), None, None
        context: dict[str, Any] = dict.fromkeys(("problem", "report", "next", "unconfirmed"))
        try:
            result = attempt.run()
            context["report"] = self._sections(result)
            context["command"] = self._command("analyze", attempt)
        except Exception as error:
            refusal = error if isinstance(error, StudyError) else None
            context["problem"] = self._problem(error, attempt)
        if attempt.unconfirmed:
            context["unconfirmed"] = problem_of(attempt.unconfirmed, self.work.folder)
        if result and attempt.fields.text(_NEXT_WANTED):
            context["next"] = self._next_context(attempt)
        return context | sheet_context(attempt, result, refusal) | _form(attempt, result)

    def download(self, name: str) -> bytes:
        attempt = AnalysisAttempt(self.work)
        if name == _NEXT_SHEET:
            attempt.run()
            return sheet_bytes(_next_runs(attempt).write_sheet, name)
        return written_report_file(attempt.run(), self.work.output("results"), name)

    def _sections(self, result: Result) -> Markup:
        return Markup(html.sections(for_the_app(result.report(), self.work.folder)))

    def _command(self, task: str, attempt: AnalysisAttempt, **more: Any) -> str | None:
        return self.services.commands.repeating(task, str(attempt.path), attempt.arguments | more)

    def _problem(self, error: Exception, attempt: AnalysisAttempt) -> FormProblem:
        problem, responses = problem_of(error, self.work.folder), list(attempt.responses)
        choices = error.choices if isinstance(error, StudyError) else ()
        if isinstance(error, UnfinishedError) and (error.key or "").startswith("goal."):
            responses = [str(error.key).removeprefix("goal.")]
            choices = tuple((Option("goal", (goal,)),) for goal in _usual_goals(attempt))
        buttons = [button_for(own, attempt.names, attempt.roles, responses) for own in choices]
        # A doubt about the whole sheet that a button settles is no mistake of the user's.
        is_doubt = isinstance(error, StudyError) and bool(buttons) and not error.cell
        return replace(problem, choices=buttons, is_question=problem.is_question or is_doubt)

    def _next_context(self, attempt: AnalysisAttempt) -> dict[str, Any]:
        try:
            found = _next_runs(attempt)
        except Exception as error:
            return {"problem": problem_of(error, self.work.folder)}
        report = for_the_app(found.report(), self.work.folder)
        # The analysis below says how it was made, and its sections have the same addresses.
        sections = html.sections(replace(report, sections=report.sections[:-1]), prefix="next")
        return {
            "problem": None,
            "report": Markup(sections),
            "sheet": _NEXT_SHEET if found.has_old_readings else None,
            "command": self._command("next_runs", attempt, runs=_run_count(attempt)),
        }


def _outdated(fields: Mapping[str, str], sent: Mapping[str, str], action: str) -> set[str]:
    """The fields that no longer hold once these have been sent."""
    prefixes: tuple[str, ...] = ("confirm.",) if action == "unconfirm" else ()
    worksheet = fields.get("worksheet", "")
    if "sheet" in sent:  # It may hold the confirmation as a run, which would then count twice.
        prefixes = ("confirm.", USE_ROW, "worksheet", "range")
    elif sent.get("worksheet", worksheet) != worksheet:
        prefixes = ("confirm.", USE_ROW, "range")
    found = {name for name in (*fields, *sent) if name.startswith(prefixes)}
    if "goal." in sent:  # Such a goal would go on deciding how the sheet is read.
        unseen = [name for name in fields if name.startswith("goal.") and name not in sent]
        found |= {name for name in unseen if takes(fields[name], "categories")}
    return found


def _usual_goals(attempt: AnalysisAttempt) -> Sequence[str]:
    """Any other goal would take the effect of a signal for noise."""
    if attempt.results and attempt.results.roles.signal:
        return [name for name in GOAL_LABELS if takes(name, "line")]
    return _USUAL_GOALS


def _run_count(attempt: AnalysisAttempt) -> Any:
    count = attempt.fields.number("next.runs")
    return _USUAL_RUNS if count is None else count


def _next_runs(attempt: AnalysisAttempt) -> NextRunsResult:
    return next_runs(attempt.path, runs=_run_count(attempt), **attempt.arguments)


def _form(attempt: AnalysisAttempt, result: ExperimentResult | None) -> dict[str, Any]:
    results, advised = attempt.results, {}
    if result and result.responses:
        advice = result.compromise_advice or next(iter(result.responses.values())).advice
        advised = {name: str(level) for name, level in advice.setting.items()}
    factors = results.roles.control if results else ()
    fields = attempt.fields
    typed_in = [fields.text(f"confirm.readings.{name}") for name in ("", *attempt.responses)]
    is_confirmed = any(typed_in) or bool(fields.text("confirm.sheet"))
    confirm_at = fields.under("confirm.at.") if is_confirmed else advised
    taken_at = attempt.arguments.get("confirm_at", {}) if is_confirmed else advised
    return {
        "fields": fields,
        "responses": attempt.responses,
        "is_read": results is not None,
        "has_signal": bool(results and results.roles.signal),
        "has_plan": bool(results and results.plan),
        "levels": {n: [*map(str, results.readings[n].cat.categories)] for n in factors if results},
        "is_confirmed": is_confirmed,
        "confirm_at": confirm_at,
        "confirmed_at": setting_text(taken_at),
        "fits": {"": "chosen by itself", **{name: name for name in ("none", *MODELS)}},
        "usual_runs": _USUAL_RUNS,
    }
