"""A sheet of stations into the line's form, and that form as such a sheet."""

from collections.abc import MutableMapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from robustline.models.model import Model
from robustline.models.outcomes import split_index
from robustline.studies.app.forms import typed
from robustline.studies.app.forms.fields import FormFields
from robustline.studies.app.forms.problems import in_our_words
from robustline.studies.app.forms.reading import READING_FIELDS, reading_options
from robustline.studies.app.forms.wording import in_form_words
from robustline.studies.app.lines.line_form import line_fields, model_table
from robustline.studies.app.storage.inputs import NAMES, STATIONS, TIME_UNIT, input_fields
from robustline.studies.definition.study import naming_file
from robustline.studies.errors import StudyError
from robustline.studies.sheets import SheetOptions, read_stations
from robustline.studies.sheets.formats.opening import read_grids
from robustline.studies.sheets.formats.writing import workbook_bytes

SHEET_NAME, SHEET_WARNINGS = "stations.sheet", "stations.warnings"
UPLOADED, WORKSHEETS = "stations.uploaded", "stations.worksheets"


def note_upload(path: Path, fields: MutableMapping[str, str]) -> None:
    """Also one that will be refused, since the user may then say how to read it."""
    fields.update(dict.fromkeys((*READING_FIELDS, WORKSHEETS), ""), **{UPLOADED: path.name})
    with suppress(StudyError):  # Reading its stations gives the same complaint.
        fields[WORKSHEETS] = "\n".join(read_grids(path, SheetOptions()))


def take_sheet(model: type[Model[Any]], path: Path, fields: MutableMapping[str, str]) -> None:
    """It replaces every station's own values, and the other fields that say what it says."""
    inputs, options = model().inputs, reading_options(FormFields(fields))
    sheet = read_stations(path, inputs=inputs.station_columns(), options=options)
    with naming_file(path):
        values = {**sheet.values, STATIONS: inputs.sizes(sheet.values)[STATIONS]}
    if TIME_UNIT in inputs.model_fields:  # Also if it has none, since an earlier one may be wrong.
        values[TIME_UNIT] = sheet.time_unit
    earlier = FormFields(fields).under("model.")
    kept = inputs.merge(earlier, values).keys() - values.keys()
    for key in earlier:
        if key not in kept or split_index(key)[1]:
            del fields[f"model.{key}"]
    warnings = (in_form_words(in_our_words(own, path.parent)) for own in sheet.warnings)
    fields.update(line_fields(model, values))
    fields.update({SHEET_NAME: path.name, SHEET_WARNINGS: "\n".join(warnings)})


def stations_workbook(model: type[Model[Any]], fields: FormFields) -> bytes:
    """With the inputs that are given or needed, since a sheet may have no empty column."""
    table = model_table(model, fields)
    count = table[STATIONS]
    columns = {"name": table.get(NAMES) or [str(number) for number in range(1, count + 1)]}
    for name, own in input_fields(model).items():
        if own.missing is not None and name != NAMES and (name in table or own.is_required):
            values = table.get(name)
            values = values if isinstance(values, list) else [values] * (count - own.missing)
            columns[own.label] = [_cell(value) for value in values] + [None] * own.missing
    return workbook_bytes({"Stations": pd.DataFrame(columns, dtype=object)})


def _cell(value: Any) -> Any:
    return typed.as_text(value) if isinstance(value, bool) else value
