"""The rows that say what may vary, as a `[search.vary]` table, and such a table as those rows."""

from collections.abc import Mapping
from typing import Any

from robustline.models.model import Model
from robustline.models.outcomes import split_index
from robustline.studies.app.forms import typed
from robustline.studies.app.forms.fields import FormFields, given, row_fields
from robustline.studies.app.forms.problems import UnfinishedError
from robustline.studies.app.lines.line_form import station_names, typed_input
from robustline.studies.app.storage.inputs import InputField, input_fields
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


def variable_inputs(model: type[Model[Any]]) -> dict[str, InputField]:
    inputs = input_fields(model).items()
    return {name: own for name, own in inputs if own.can_vary and _ways(own, is_list=False)}


def ways_of(fields: FormFields, row: str, own: InputField) -> dict[str, str]:
    """The labels of those that suit a row's input."""
    return _ways(own, is_list=own.missing is not None and not _station(fields, row, own))


def _ways(own: InputField, *, is_list: bool) -> dict[str, str]:
    if "array" in own.types:  # With words, it is a plan of inspections.
        return {"any": "in every way"} if own.words else {}
    if "boolean" in own.types:
        return {"any": "in every way"} if is_list else {"choices": "listed values"}
    ways: dict[str, str] = {}
    if is_list:
        ways |= {"range": "a range, each by itself", "same": "a range, all alike"}
    elif own.types:
        ways["range"] = "a range"
    if is_list and own.types == {"integer"}:
        ways |= {"split": "share out a total", "up to": "share out up to a total"}
    return ways | {"choices": "listed values"}


def way_of(fields: FormFields, row: str, own: InputField) -> str:
    """The way that a row shows. One that was chosen for another input gives way to the first."""
    ways, chosen = ways_of(fields, row, own), fields.text(f"{row}.way")
    return chosen if chosen in ways else next(iter(ways))


def stations_of(fields: FormFields, row: str, own: InputField) -> dict[str, str]:
    """The labels of those that a row may name. One that has gone stays, to be refused."""
    names = station_names(fields)
    names = [] if own.missing is None else names[: len(names) - own.missing]
    labels = {str(number): f"at {number} {name}".strip() for number, name in enumerate(names, 1)}
    if chosen := _station(fields, row, own):
        labels.setdefault(chosen, f"at {chosen}")
    return labels


def _station(fields: FormFields, row: str, own: InputField) -> str:
    """The number of the one station at which the input varies. Empty for all."""
    return "" if own.missing is None else fields.text(f"{row}.station")


def vary_table(fields: FormFields, inputs: Mapping[str, InputField]) -> dict[str, Any]:
    """`inputs` are those that can vary."""
    table = {}
    for row in fields.filled_rows("vary", "input"):
        if (own := inputs.get(fields.text(f"{row}.input"))) is None:
            continue
        station = _station(fields, row, own)
        key = f"{own.name}[{station}]" if station else own.name
        if key in table:
            raise StudyError(f"{own.label} is listed twice. Keep one row.", key=f"{row}.input")
        table[key] = _form(fields, row, own)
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
    form = given({key: _bound(fields, f"{row}.{key}", own) for key in WAY_KEYS[way]})
    if way == "up to":
        form = {"max_total": form.pop("total"), **form}
    return form | {"same": True} if way == "same" else form


def _bound(fields: FormFields, key: str, own: InputField) -> Any:
    """In the input's own type, because a study takes 0 to 1 as two values, and 1.0 to 3 as all."""

    def converted(number: float) -> float:
        if "number" in own.types:
            return float(number)
        if not float(number).is_integer():
            raise StudyError(f"{own.label} takes whole numbers, and not {number}.", key=key)
        return int(number)

    value = fields.number_or_list(key)
    if isinstance(value, list):
        return list(map(converted, value))
    return None if value is None else converted(value)


def vary_fields(table: Mapping[str, Any]) -> dict[str, str]:
    rows = []
    for key, form in table.items():
        name, station = split_index(key)
        row = {"input": name, "station": station}
        if isinstance(form, Mapping):
            marks = {"same": "same", "total": "split", "max_total": "up to"}
            way = next((way for mark, way in marks.items() if mark in form), "range")
            rows.append({**row, "way": way, "total": form.get("max_total"), **form})
        else:
            rows.append({**row, "way": "any" if form == "any" else "choices", "choices": form})
    return row_fields("vary", rows)
