"""The two pages of a built-in model: the line, and a search on it."""

import inspect
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from robustline.models.model import Model
from robustline.models.registry import BUILT_IN
from robustline.studies.app.form_studies import about_the_form, saved_study
from robustline.studies.app.forms import typed
from robustline.studies.app.forms.fields import FormFields, given
from robustline.studies.app.forms.problems import UnfinishedError, in_our_words, problem_of
from robustline.studies.app.lines import search_form, vary_form
from robustline.studies.app.lines.line_form import ANSWERS, line_fields, model_table, station_count
from robustline.studies.app.page import Submission
from robustline.studies.app.storage.inputs import NAMES, STATIONS, built_in, input_fields
from robustline.studies.app.storage.toml_text import toml_text
from robustline.studies.app.storage.uploads import Upload, keep
from robustline.studies.app.task_page import TaskPage
from robustline.studies.definition.study import Study, naming_file
from robustline.studies.errors import StudyError
from robustline.studies.messages import joined
from robustline.studies.sheets import read_stations

SHEET_NOTES = "stations.notes"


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
    return list(map(model_card, BUILT_IN))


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
            problem = about_the_form(problem_of(error, self.work.folder), self.stem)
        if failure := outcome["failure"]:
            is_outdated = text != outcome["ran"]
            outcome["failure"] = None if is_outdated else about_the_form(failure, self.stem)
        page = {"problem": problem, "is_current": text == outcome["ran"], "tab": self.stem}
        return outcome | page | {"card": model_card(self.model.kind)} | self._form()

    def submit(self, form: Submission) -> None:
        inputs, sheets = input_fields(self.model), {}
        for name, (upload, *_) in form.files.items():
            if name == STATIONS:
                self._read_stations(upload)
            elif name in inputs and inputs[name].is_table:
                sheets[f"model.{name}"] = keep(self.work, upload).name
        super().submit(replace(form, fields={**form.fields, **sheets}))

    def _checked(self) -> dict[str, Any]:
        """The study. The model checks it as well, if that takes no sheet and no search."""
        study = line_study(self.model, self.fields, search=self.searches)
        inputs, table = input_fields(self.model), study["model"]
        known = {*table, *study.get("search", {}).get("vary", ())}
        if lacking := [own for own in inputs.values() if own.is_required and own.name not in known]:
            where = " under “The line”" if self.searches else ""
            names = ", ".join(own.label for own in lacking)
            raise UnfinishedError(f"Fill in{where}: {names}.", key=f"model.{lacking[0].name}")
        if not self.searches and not any(inputs[name].is_table for name in known - {"kind"}):
            with naming_file(None):
                self.model().line({name: table[name] for name in table if name in inputs})
        return study

    def _form(self) -> dict[str, Any]:
        inputs = [own for own in input_fields(self.model).values() if own.name != STATIONS]
        count = 0
        with suppress(StudyError):  # `context` reports it.
            count = station_count(self.fields)
        single = [own for own in inputs if own.missing is None]
        return {
            "count": count,
            "per_station": [own for own in inputs if own.missing is not None and own.name != NAMES],
            "of_line": [own for own in single if not own.is_about_method],
            "of_method": [own for own in single if own.is_about_method],
            "answers": list(ANSWERS),
            "as_text": typed.as_text,
            "sheet_notes": self.fields.text(SHEET_NOTES),
        }

    def _read_stations(self, upload: Upload) -> None:
        """The sheet takes the place of all that the table of stations held."""
        path, inputs = keep(self.work, upload), self.model().inputs
        sheet = read_stations(path, inputs=inputs.station_columns())
        with naming_file(path):
            values = {**sheet.values, STATIONS: inputs.sizes(sheet.values)[STATIONS]}
        # A sheet may tell an input of the whole line too, such as the unit of its times.
        values |= given({n: own for n, own in vars(sheet).items() if n in inputs.model_fields})
        notes = joined(" ", [f"Read from {path.name}.", *sheet.warnings])
        with self.work.editing() as fields:
            for name in list(fields):
                if name.removeprefix("model.").partition("[")[0] in inputs.per_station():
                    del fields[name]
            fields.update(line_fields(self.model, values))
            fields[SHEET_NOTES] = in_our_words(notes, self.work.folder)


class SearchPage(LinePage):
    template = "search.html"
    searches = True

    def _form(self) -> dict[str, Any]:
        return {
            "inputs": search_form.variable_inputs(self.model),
            "quantities": search_form.quantities(self.model),
            "total_cost": search_form.total_cost(self.model, self.fields),
            "aims": search_form.AIMS,
            "relations": search_form.RELATIONS,
            "ways_to_vary": vary_form.ways_to_vary,
            "way_of": vary_form.way_of,
            "way_keys": vary_form.WAY_KEYS,
        }
