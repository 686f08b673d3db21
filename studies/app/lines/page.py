"""The two pages of a built-in model: the line, and a search on it."""

import inspect
import re
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from robustline.models.model import Model
from robustline.models.registry import BUILT_IN
from robustline.studies.app.form_studies import about_the_form, saved_study
from robustline.studies.app.forms import typed
from robustline.studies.app.forms.fields import FormFields, given
from robustline.studies.app.forms.problems import FormProblem, UnfinishedError, problem_of
from robustline.studies.app.forms.reading import READING_FIELDS
from robustline.studies.app.forms.wording import FormWords
from robustline.studies.app.lines import prices, search_form, vary_form
from robustline.studies.app.lines.line_form import ANSWERS, model_table, station_names
from robustline.studies.app.lines.station_sheets import (
    SHEET_NAME,
    SHEET_WARNINGS,
    UPLOADED,
    WORKSHEETS,
    note_upload,
    stations_workbook,
    take_sheet,
)
from robustline.studies.app.page import Submission
from robustline.studies.app.storage.inputs import NAMES, STATIONS, TIME_UNIT, built_in, input_fields
from robustline.studies.app.storage.toml_text import toml_text
from robustline.studies.app.storage.uploads import keep
from robustline.studies.app.task_page import TaskPage
from robustline.studies.definition.study import Study, naming_file
from robustline.studies.errors import StudyError

_STATIONS_DOWNLOAD = "stations.xlsx"
_WORD = re.compile(r"\w++(?!\.\w)")  # But not the name of a file.


@dataclass(frozen=True)
class ModelCard:
    """How the app introduces a model."""

    kind: str
    title: str
    summary: str


def model_card(kind: str) -> ModelCard:
    model = built_in(kind)
    summary = (inspect.getdoc(model) or "").partition("\n\n")[0]
    # A word that the model's own module writes in capitals is an acronym.
    own_words = (inspect.getdoc(inspect.getmodule(model().inputs)) or "").split()
    title = " ".join(w.upper() if w.upper() in own_words else w for w in kind.split("_"))
    return ModelCard(kind, title[0].upper() + title[1:], summary)


def model_cards() -> list[ModelCard]:
    """The most general first."""
    kinds = sorted(BUILT_IN, key=lambda kind: -len(input_fields(built_in(kind))))
    return list(map(model_card, kinds))


def line_study(model: type[Model[Any]], fields: FormFields, *, search: bool) -> dict[str, Any]:
    study = {
        "title": fields.text("title"),
        "seed": fields.number("seed"),
        "model": model_table(model, fields),
        "search": search_form.search_table(model, fields) if search else None,
    }
    return given(study)


class LinePage(TaskPage):
    """The work's subject is the model's kind."""

    template = "line.html"
    section = "lines"
    searches: ClassVar[bool] = False

    @property
    def form_words(self) -> FormWords:
        return search_form.short_names(self.model, self.fields) if self.searches else {}

    @property
    def model(self) -> type[Model[Any]]:
        return built_in(self.work.subject)

    @property
    def task(self) -> str:
        return "optimize" if self.searches else "evaluate"

    @property
    def stem(self) -> str:
        return "search" if self.searches else "line"

    @property
    def source(self) -> str:
        return str(self.work.folder / f"{self.stem}.toml")

    def study_to_run(self) -> Study:
        return saved_study(self.work, self.stem, self._checked())

    def context(self) -> dict[str, Any]:
        outcome, problem, text = self.outcome(), None, None
        try:
            text = toml_text(self._checked())
        except StudyError as error:
            problem = self._worded(problem_of(error, self.work.folder))
        if failure := outcome["failure"]:
            is_outdated = text != outcome["tried"]
            outcome["failure"] = None if is_outdated else self._worded(failure)
        page = {"problem": problem, "is_current": text == outcome["ran"], "tab": self.stem}
        return outcome | page | {"card": model_card(self.model.kind)} | self._form()

    def submit(self, form: Submission) -> None:
        inputs, sent = input_fields(self.model), dict(form.fields)
        with self.work.editing() as fields:
            for name, (upload, *_) in form.files.items():
                if name == STATIONS:
                    note_upload(keep(self.work, upload), fields)
                elif name in inputs and inputs[name].is_table:
                    sent[f"model.{name}"] = keep(self.work, upload).name
            changed = {name for name in sent if sent[name] != fields.get(name, "")}
            fields.update(sent)
        if STATIONS in form.files or changed.intersection(READING_FIELDS):
            with self.work.editing() as fields:
                take_sheet(self.model, self.work.file(fields.get(UPLOADED, "")), fields)
        super().submit(replace(form, fields={}))

    def download(self, name: str) -> bytes:
        if name == _STATIONS_DOWNLOAD:
            return stations_workbook(self.model, self.fields)
        return super().download(name)

    def _worded(self, problem: FormProblem) -> FormProblem:
        """With the inputs' labels. A search keeps their names, since its formulas need those."""
        problem = about_the_form(problem, self.stem)
        labels = {} if self.searches else {n: o.label for n, o in input_fields(self.model).items()}
        return replace(problem, text=_WORD.sub(lambda at: labels.get(at[0], at[0]), problem.text))

    def _checked(self) -> dict[str, Any]:
        """The study. The model checks it as well, if that takes no sheet and no search."""
        study = line_study(self.model, self.fields, search=self.searches)
        inputs, table = input_fields(self.model), study["model"]
        known = {*table, *study.get("search", {}).get("vary", ())}
        where = " under “The line”" if self.searches else ""
        if lacking := [own for own in inputs.values() if own.is_required and own.name not in known]:
            names = ", ".join(own.label for own in lacking)
            raise UnfinishedError(f"Fill in{where}: {names}.", key=f"model.{lacking[0].name}")
        has_log = self.model().inputs.log_input in table
        if has_log and TIME_UNIT not in table:  # A log in hours would pass for one in minutes.
            raise UnfinishedError(
                f"Choose the time unit{where}, so that the stops can be converted to it.",
                key=f"model.{TIME_UNIT}",
            )
        if not self.searches and not has_log:
            with naming_file(None):
                self.model().line({name: table[name] for name in table if name in inputs})
        return study

    def _form(self) -> dict[str, Any]:
        inputs = [own for own in input_fields(self.model).values() if own.name != STATIONS]
        single = [own for own in inputs if own.missing is None]
        return {
            "count": len(station_names(self.fields)),
            "per_station": [own for own in inputs if own.missing is not None and own.name != NAMES],
            "of_line": [own for own in single if not own.is_about_method],
            "of_method": [own for own in single if own.is_about_method],
            "answers": list(ANSWERS),
            "as_text": typed.as_text,
            "uploaded": self.fields.text(UPLOADED),
            "worksheets": self.fields.values.get(WORKSHEETS, "").splitlines(),
            "sheet_name": self.fields.text(SHEET_NAME),
            "sheet_warnings": self.fields.text(SHEET_WARNINGS).splitlines(),
            "stations_download": _STATIONS_DOWNLOAD,
        }


class SearchPage(LinePage):
    template = "search.html"
    searches = True

    def _form(self) -> dict[str, Any]:
        inputs = vary_form.variable_inputs(self.model)
        return {
            "inputs": inputs,
            "input_labels": {name: own.label for name, own in inputs.items()},
            "answers": list(ANSWERS),
            "quantities": prices.quantities(self.model),
            "stations_of": vary_form.stations_of,
            "total_cost": prices.total_cost(self.model, self.fields),
            "price_name": prices.usual_name,
            "aims": search_form.AIMS,
            "relations": search_form.RELATIONS,
            "ways_of": vary_form.ways_of,
            "way_of": vary_form.way_of,
            "way_keys": vary_form.WAY_KEYS,
        }
