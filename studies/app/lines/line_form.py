"""The line's form as a `[model]` table, and such a table as that form.

The field `model.mttr` holds the value for all stations, and `model.mttr[2]` that for one.
"""

from collections.abc import Mapping
from typing import Any

from robustline.models.inputs import MAX_STATIONS
from robustline.models.model import Model
from robustline.studies.app.forms import typed
from robustline.studies.app.forms.fields import FormFields, given
from robustline.studies.app.forms.problems import UnfinishedError
from robustline.studies.app.storage.inputs import NAMES, STATIONS, InputField, input_fields
from robustline.studies.definition.study import naming_key
from robustline.studies.errors import StudyError
from robustline.studies.sheets.formats.cells import fold

ANSWERS = {"yes": True, "no": False}
_FIRST_STATIONS = 3


def station_count(fields: FormFields) -> int:
    count = fields.number(f"model.{STATIONS}")
    if count is None:
        return _FIRST_STATIONS
    if not isinstance(count, int) or not 1 <= count <= MAX_STATIONS:
        raise StudyError(
            f"The number of stations must be a whole number from 1 to {MAX_STATIONS:,}.",
            key=f"model.{STATIONS}",
        )
    return count


def station_names(fields: FormFields) -> list[str]:
    """Empty for a station without a name. There are none while their number is not usable."""
    try:
        count = station_count(fields)
    except StudyError:
        return []
    return [fields.text(f"model.{NAMES}[{number}]") for number in range(1, count + 1)]


def model_table(model: type[Model[Any]], fields: FormFields) -> dict[str, Any]:
    count = station_count(fields)
    table: dict[str, Any] = {"kind": model.kind, STATIONS: count}
    for name, own in input_fields(model).items():
        if name == STATIONS:
            continue
        table[name] = _value(fields, f"model.{name}", own)
        if own.missing is not None:
            table[name] = _by_station(fields, own, count - own.missing, table[name])
    return given(table)


def typed_input(text: str, own: InputField) -> Any:
    """One value of an input."""
    if text in own.words or own.is_table or own.types <= {"string"}:
        return text
    if "boolean" in own.types:
        return ANSWERS.get(fold(text), text)
    if "array" in own.types:
        return typed.numbers(text)
    return typed.level(text) if "string" in own.types else typed.number(text)


def _value(fields: FormFields, key: str, own: InputField) -> Any:
    with naming_key(key):
        return typed_input(fields.text(key), own) if fields.text(key) else None


def _by_station(fields: FormFields, own: InputField, count: int, for_all: Any) -> Any:
    keys = [f"model.{own.name}[{number}]" for number in range(1, count + 1)]
    values = [_value(fields, key, own) for key in keys]
    if all(value is None for value in values):
        return for_all
    if own.name == NAMES:
        return [name or str(number) for number, name in enumerate(values, 1)]
    if own.names_station and for_all is None:
        return [number + 1 if value is None else value for number, value in enumerate(values, 1)]
    if for_all is not None and None not in values and set(values) != {for_all}:
        raise _overruled(fields, own, keys)
    otherwise = own.default if for_all is None else for_all
    if otherwise is None and None in values:
        at = values.index(None)
        raise UnfinishedError(
            f"Give {own.label} for station {at + 1} too, or a value for all.", key=keys[at]
        )
    return [otherwise if value is None else value for value in values]


def _overruled(fields: FormFields, own: InputField, keys: list[str]) -> UnfinishedError:
    """The user would take the result for that of the value for all, which has no effect."""
    key = f"model.{own.name}"
    return UnfinishedError(
        f"Every station has its own value of {own.label}, and there is one for all stations too. "
        "Which is meant?",
        key=key,
        buttons=[
            (f"{fields.text(key)} at all stations", dict.fromkeys(keys, "")),
            ("Each station's own", {key: ""}),
        ],
    )


def line_fields(model: type[Model[Any]], values: Mapping[str, Any]) -> dict[str, str]:
    """The fields that hold these inputs."""
    inputs = input_fields(model)
    fields: dict[str, Any] = {}
    for name, value in values.items():
        if name in inputs and inputs[name].missing is not None and isinstance(value, list):
            fields |= {f"model.{name}[{number}]": own for number, own in enumerate(value, 1)}
        else:
            fields[f"model.{name}"] = value
    return {name: typed.as_text(value) for name, value in fields.items()}
