"""Filling a form from a study, where the form can say all that the study says."""

from typing import Any

from robustline.models import ModelError
from robustline.studies.app.forms.fields import FormFields
from robustline.studies.app.forms.problems import in_our_words
from robustline.studies.app.lines.line_form import line_fields
from robustline.studies.app.lines.page import SHEET_NOTES, line_study
from robustline.studies.app.lines.search_form import search_fields
from robustline.studies.app.plan.form import plan_fields, plan_study
from robustline.studies.app.storage.inputs import STATIONS, built_in
from robustline.studies.definition.evaluators import study_model
from robustline.studies.definition.factors import plain
from robustline.studies.definition.schema import StudyFile, checked
from robustline.studies.definition.study import Study
from robustline.studies.errors import StudyError
from robustline.studies.messages import joined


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
            inputs, fields[SHEET_NOTES] = _inputs(study)
            wanted["model"] |= inputs
            model = built_in(table.kind)
            fields |= line_fields(model, inputs) | (
                search_fields(file.search) if file.search else {}
            )
            again = line_study(model, FormFields(fields), search=file.search is not None)
        found = checked(StudyFile, again).model_dump()
    except (StudyError, ModelError):
        return None
    return fields if found == wanted and _varying(found) == _varying(wanted) else None


def _inputs(study: Study) -> tuple[dict[str, Any], str]:
    """With the number of stations and what a sheet of them gives; and that sheet's warnings."""
    with study_model(study) as built:
        model: Any = built.core
    inputs = {**model.fixed, STATIONS: model.inputs.sizes(model.fixed)[STATIONS]}
    return inputs, in_our_words(joined(" ", built.warnings), study.folder)


def _varying(study: dict[str, Any]) -> str:
    """As text, because 0 and 0.0 are equal but mean different ranges."""
    return repr(plain((study["search"] or {}).get("vary")))
