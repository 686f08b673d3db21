"""The built-in models and their inputs, as they describe themselves."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, cast

from robustline.models import find_model
from robustline.models.model import Model
from robustline.models.registry import BUILT_IN
from robustline.models.simulation.replications import SimulatedInputs
from robustline.studies.errors import StudyError

STATIONS, NAMES, TIME_UNIT = "stations", "names", "time_unit"
_METHOD = "method"


@dataclass(frozen=True, kw_only=True)
class InputField:
    """One input.

    Attributes:
        types: The JSON types that it may have, or that each station's value may have.
        words: The texts that it may be.
        default: None if it has none. For an input per station, that of each.
        missing: How many fewer values it has than there are stations. None if it has just one.
        is_about_method: It says how the line is evaluated, and not what the line is.
        is_record: It tells of the line as it was, which no search can change.
        names_station: Each of its values is a station, and by default the next.
    """

    name: str
    description: str
    types: frozenset[str]
    words: tuple[str, ...]
    default: Any
    is_required: bool
    missing: int | None
    is_about_method: bool
    is_record: bool
    names_station: bool

    @property
    def label(self) -> str:
        return _as_labels(self.name)

    @property
    def is_table(self) -> bool:
        """No field of a form can hold it, so it comes from a sheet."""
        return "object" in self.types

    @property
    def can_vary(self) -> bool:
        is_fixed = self.is_about_method or self.is_record or self.may_be_sheet
        return not is_fixed and "string" not in self.types

    @property
    def may_be_sheet(self) -> bool:
        return self.is_table or self.name == STATIONS


def built_in(kind: str) -> type[Model[Any]]:
    """Never a model of another package, since loading one runs its code."""
    if kind not in BUILT_IN:
        raise StudyError(
            f"The app runs only the built-in models, and {kind!r} is not one. "
            f"They are: {', '.join(BUILT_IN)}.",
            key="model.kind",
        )
    return cast(type[Model[Any]], find_model(kind))


@cache
def input_fields(model: type[Model[Any]]) -> Mapping[str, InputField]:
    inputs = model().inputs
    schema, columns = inputs.model_json_schema(), inputs.station_columns()
    about_method = {_METHOD}
    if issubclass(inputs, SimulatedInputs):
        about_method |= {inputs.length_input, *SimulatedInputs.model_fields} - {STATIONS, NAMES}
    found = {}
    for name, own in schema["properties"].items():
        branches, default = list(_branches(own, schema)), own.get("default")
        if name in columns:
            branches = [item for branch in branches for item in _branches(branch["items"], schema)]
            default = default and default[0]
        if isinstance(default, float) and default.is_integer():
            default = int(default)
        words = [word for branch in branches for word in _words(branch)]
        if name == _METHOD:
            words = [default, *(method.name for method in model().methods)]
        found[name] = InputField(
            name=name,
            description=_as_labels(own.get("description", "").replace("`", "")),
            types=frozenset(b["type"] for b in branches if name != _METHOD and not _words(b)),
            words=tuple(words),
            default=default,
            is_required=name in schema.get("required", ()),
            missing=int(columns[name].per_buffer) if name in columns else None,
            is_about_method=name in about_method,
            is_record=name in {*inputs.records, TIME_UNIT},
            names_station=name in columns and columns[name].names_station,
        )
    return found


def _as_labels(text: str) -> str:
    return text.replace("_", " ")


def _branches(part: Mapping[str, Any], schema: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    """The alternatives that a part of a JSON schema allows, but for null."""
    if "$ref" in part:
        yield from _branches(schema["$defs"][part["$ref"].rpartition("/")[2]], schema)
    elif "anyOf" in part:
        for branch in part["anyOf"]:
            yield from _branches(branch, schema)
    elif part.get("type") != "null":
        yield part


def _words(branch: Mapping[str, Any]) -> list[str]:
    return [branch["const"]] if "const" in branch else list(branch.get("enum", ()))
