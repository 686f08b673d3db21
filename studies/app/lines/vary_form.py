"""The rows that say what may vary, as a `[search.vary]` table, and such a table as those rows."""

from collections.abc import Mapping
from typing import Any

from robustline.studies.app.forms import typed
from robustline.studies.app.forms.fields import FormFields, given, row_fields
from robustline.studies.app.forms.problems import UnfinishedError
from robustline.studies.app.lines.line_form import typed_input
from robustline.studies.app.storage.inputs import InputField
from robustline.studies.definition.study import naming_key
from robustline.studies.errors import StudyError

_RANGE = {"from": "from", "to": "to", "step": "step"}
_SPLIT = {"total": "total", "min": "each at least", "max": "each at most"}
WAY_KEYS: Mapping[str, Mapping[str, str]] = {
    "range": _RANGE,
    "same": _RANGE,
    "split": _SPLIT,
    "up to": _SPLIT,
    "choices": {"choices": "values"},
    "any": {},
}
"""For each way to vary, its fields with their labels. They are named after the table's keys."""
_OPTIONAL = ("step", "min", "max")


def ways_to_vary(own: InputField) -> dict[str, str]:
    """The labels of those that suit an input. Empty if it cannot vary."""
    ways: dict[str, str] = {}
    if own.is_about_method or own.may_be_sheet or "string" in own.types:
        return ways
    if own.types & {"array", "boolean"}:
        is_plan = "array" in own.types and own.words
        return {"any": "in every way"} if is_plan or own.missing is not None else ways
    if own.missing is not None and own.types == {"integer"}:
        ways |= {"split": "share out a total", "up to": "share out up to a total"}
    if own.missing is not None:
        ways |= {"range": "a range, each by itself", "same": "a range, all alike"}
    elif own.types:
        ways["range"] = "a range"
    return ways | {"choices": "listed values"}


def way_of(fields: FormFields, row: str, own: InputField) -> str:
    """The way that a row shows. One that was chosen for another input gives way to the first."""
    ways, chosen = ways_to_vary(own), fields.text(f"{row}.way")
    return chosen if chosen in ways else next(iter(ways))


def vary_table(fields: FormFields, inputs: Mapping[str, InputField]) -> dict[str, Any]:
    """`inputs` are those that can vary."""
    table = {}
    for row in fields.filled_rows("vary", "input"):
        name = fields.text(f"{row}.input")
        if name in table:
            raise StudyError(f"{name} is listed twice. Keep one row.", key=f"{row}.input")
        if name in inputs:
            table[name] = _form(fields, row, inputs[name])
    if not table:
        raise UnfinishedError("Choose an input that may vary.", key="vary.0.input")
    return table


def _form(fields: FormFields, row: str, own: InputField) -> Any:
    way = way_of(fields, row, own)
    for key, label in WAY_KEYS[way].items():
        if key not in _OPTIONAL and not fields.text(f"{row}.{key}"):
            raise UnfinishedError(f"Fill in “{label}” for {own.label}.", key=f"{row}.{key}")
    if way == "any":
        return way
    if way == "choices":
        with naming_key(f"{row}.choices"):
            return [typed_input(word, own) for word in typed.words(fields.text(f"{row}.choices"))]
    form = given({key: fields.number(f"{row}.{key}") for key in WAY_KEYS[way]})
    if "number" in own.types:  # In a study, 0 to 1 would mean only those two.
        form = {key: float(value) for key, value in form.items()}
    if way == "up to":
        form = {"max_total": form.pop("total"), **form}
    return form | {"same": True} if way == "same" else form


def vary_fields(table: Mapping[str, Any]) -> dict[str, str]:
    rows = []
    for name, form in table.items():
        if isinstance(form, Mapping):
            marks = {"same": "same", "total": "split", "max_total": "up to"}
            way = next((way for key, way in marks.items() if key in form), "range")
            rows.append({"input": name, "way": way, "total": form.get("max_total"), **form})
        else:
            rows.append(
                {"input": name, "way": "any" if form == "any" else "choices", "choices": form}
            )
    return row_fields("vary", rows)
