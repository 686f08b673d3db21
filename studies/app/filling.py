"""Filling a form from a study, where the form can say all that the study says."""

from typing import Any

from robustline.models import ModelError
from robustline.studies.app.forms.fields import FormFields
from robustline.studies.app.lines.line_form import line_fields
from robustline.studies.app.lines.page import line_study
from robustline.studies.app.lines.search_form import search_fields
from robustline.studies.app.lines.station_sheets import SHEET_NAME, SHEET_WARNINGS, take_sheet
from robustline.studies.app.plan.form import plan_fields, plan_study
from robustline.studies.app.storage.inputs import STATIONS, TIME_UNIT, built_in
from robustline.studies.definition.evaluators import study_model
from robustline.studies.definition.factors import plain
from robustline.studies.definition.schema import ModelTable, StudyFile, checked
from robustline.studies.definition.study import Study
from robustline.studies.errors import StudyError


def filled_form(study: Study) -> dict[str, str] | None:
    """The fields. None unless they give the same study back."""
    file, table = study.file, study.file.model
    fields = {"title": study.title, "seed": str(study.seed)}
    wanted: dict[str, Any] = file.model_dump() | {"title": study.title}
    try:
        if table is None:
            fields |= plan_fields(file)
            again = plan_study(FormFields(fields))
        elif table.kind is None or table.derive is not None:
            return None
        else:
            model = built_in(table.kind)
            inputs, about_sheet = _line(study, table)
            wanted["model"] |= inputs
            fields |= about_sheet | line_fields(model, inputs)
            if file.search:
                fields |= search_fields(model, file.search)
            again = line_study(model, FormFields(fields), search=file.search is not None)
        found = checked(StudyFile, again).model_dump()
    except (StudyError, ModelError):
        return None
    return fields if found == wanted and _varying(found) == _varying(wanted) else None


def _line(study: Study, table: ModelTable) -> tuple[dict[str, Any], dict[str, str]]:
    """The inputs, with all that a sheet of stations gives; and the fields about that sheet."""
    with study_model(study) as built:
        core: Any = built.core
    inputs = {**core.fixed, STATIONS: core.inputs.sizes(core.fixed)[STATIONS]}
    written, log = table.model_extra or {}, core.inputs.log_input
    if log in written:  # The form holds the sheet's name, and not the stops in it.
        inputs[log] = written[log]
    of_sheet: dict[str, str] = {}
    if isinstance(written.get(STATIONS), str):
        take_sheet(type(core), study.folder / written[STATIONS], of_sheet)
    if unit := of_sheet.get(f"model.{TIME_UNIT}"):
        inputs[TIME_UNIT] = unit
    return inputs, {key: of_sheet.get(key, "") for key in (SHEET_NAME, SHEET_WARNINGS)}


def _varying(study: dict[str, Any]) -> str:
    """As text, because 0 and 0.0 are equal but mean different ranges."""
    return repr(plain((study["search"] or {}).get("vary")))
