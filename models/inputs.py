"""Checked inputs of a production line, many of which have one value per station."""

from collections.abc import Collection, Mapping
from enum import IntEnum
from functools import cache
from typing import Annotated, Any, ClassVar, Self, TypeVar, get_args

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic.fields import FieldInfo

from robustline.models.columns import Headings, StationColumn, usual_column
from robustline.models.errors import ModelError
from robustline.models.evaluator import Setting
from robustline.models.outcomes import split_index
from robustline.models.registry import input_hint
from robustline.models.validation import Count, Positive, first_mistake

# `Positive` is offered here too, because the manual's own model imports it with the others.
__all__ = ["MAX_STATIONS", "Inputs", "PerBuffer", "PerStation", "Positive"]

MAX_STATIONS = 1_000

_EXACT_INTEGERS = 2**53
"""Beyond this, a float no longer tells one whole number from the next."""

_NO_LAST_BUFFER = " No buffer follows the last station: in a station table, leave its cell empty."


class Per(IntEnum):
    """What an input has one value for. The value is how many fewer of them than stations."""

    STATION = 0
    BUFFER = 1

    @property
    def noun(self) -> str:
        return self.name.lower()


_T = TypeVar("_T")
PerStation = Annotated[tuple[_T, ...], Per.STATION]
PerBuffer = Annotated[tuple[_T, ...], Per.BUFFER]
Alternatives = tuple[tuple[set[str], set[str]], ...]


class Inputs(BaseModel):
    """The inputs that every line has. A model's subclass adds its own as fields.

    A per-station default is written as a tuple of one. Validators raise `ModelError`.
    `Headings` beside a field declares what else its column may be called in a sheet of stations.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    alternatives: ClassVar[Alternatives] = ()
    """Pairs of ways to say the same thing. A setting that uses one replaces the fixed other."""

    records: ClassVar[frozenset[str]] = frozenset()
    """Inputs that describe the line as it was with its fixed inputs, and not as it is changed."""

    log_input: ClassVar[str | None] = None
    """The input that holds each station's stops, which a study may read from a sheet."""

    stations: Count = Field(
        description="The number of stations, from 1 to 1,000. Not needed if another input is a list"
    )
    names: PerStation[Annotated[str, Field(coerce_numbers_to_str=True)]] | None = Field(
        default=None, description="A name for each station, for messages and reports"
    )
    method: str = Field(default="auto", description="One of the model's methods, or `auto`")

    @classmethod
    def parse(cls, setting: Setting) -> Self:
        """Spread single values over the stations, apply keys like `mttr[2]`, and check it all."""
        values = {key: _plain(value) for key, value in setting.items() if value is not None}
        fields, sizes = cls.model_fields, cls.sizes(values)
        values["stations"] = sizes["stations"]
        for name in _list_inputs(cls):
            default = fields[name].default
            value = values.get(name, default[0] if isinstance(default, tuple) else None)
            if value is not None:
                values[name] = list(value) if isinstance(value, list) else [value] * sizes[name]
        for key in [key for key in values if key not in fields]:
            _set_one(cls, values, key)
        cls._check_alternatives(values.keys())
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise _refusal(cls, error, setting) from None

    @classmethod
    def sizes(cls, setting: Setting) -> dict[str, int]:
        """The number of stations, and the length of each per-station or per-buffer input."""
        implied, given = cls._implied_stations(setting), setting.get("stations")
        if given is None and implied:
            source, stations = next(iter(implied.items()))
        else:
            source, stations = "stations", _plain(given)
        if type(stations) is not int or not 1 <= stations <= MAX_STATIONS:
            found = "is not given" if stations is None else f"is {stations!r}"
            raise ModelError(
                f"stations {found}. Give a whole number from 1 to {MAX_STATIONS:,}, "
                "or a list with one value per station for another input.",
                key=source,
            )
        lists = _list_inputs(cls)
        for name, count in implied.items():
            if count != stations:
                has_one_per_station = len(setting[name]) == stations
                raise ModelError(
                    f"{name} has {_values(len(setting[name]))}, but {source} gives {stations} "
                    f"stations. Give {_values(stations - lists[name])}, one per "
                    f"{lists[name].noun}, or a single value for all."
                    + (_NO_LAST_BUFFER if has_one_per_station else ""),
                    key=name,
                )
        return {"stations": stations} | {name: stations - per for name, per in lists.items()}

    @classmethod
    def per_station(cls) -> tuple[str, ...]:
        """The inputs that have one value per station or buffer."""
        return tuple(_list_inputs(cls))

    @classmethod
    def station_columns(cls) -> Mapping[str, StationColumn]:
        """The column of a sheet of stations for each input of `per_station`, `names` included."""
        columns = {}
        for name, per in _list_inputs(cls).items():
            headings = _mark(cls.model_fields[name], Headings) or usual_column(name)
            columns[name] = StationColumn(
                headings.aliases,
                per_buffer=per is Per.BUFFER,
                names_station=headings.names_station,
                stands_for=headings.stands_for,
                blank=headings.blank,
            )
        return columns

    @classmethod
    def merge(cls, fixed: Setting, changes: Setting) -> dict[str, Any]:
        """Lay changes over fixed inputs, dropping those that the changes say another way."""
        replaced: set[str] = set()
        for one, other in cls.alternatives:
            given = {name for name in one | other if changes.get(name) is not None}
            if one & given:
                replaced |= other
            if other & given:
                replaced |= one
        merged = {key: v for key, v in fixed.items() if key.partition("[")[0] not in replaced}
        merged.update(changes)
        if merged.get("stations") is None and not cls._implied_stations(merged):
            # The list that gave the number of stations may just have been replaced.
            counts = list(cls._implied_stations(fixed).values())
            if counts:
                merged["stations"] = counts[-1]
        return merged

    @classmethod
    def _check_alternatives(cls, given: Collection[str]) -> None:
        for one, other in cls.alternatives:
            if one.isdisjoint(given) or other.isdisjoint(given):
                continue
            first, second = min(one.intersection(given)), max(other.intersection(given))
            raise ModelError(
                f"{first} and {second} are both given, but they belong to two ways of saying the "
                "same thing. Keep one way, and leave out the other.",
                key=second,
            )

    @classmethod
    def _implied_stations(cls, setting: Setting) -> dict[str, int]:
        """The number of stations that each list implies."""
        return {
            name: len(setting[name]) + per
            for name, per in _list_inputs(cls).items()
            if name in setting and _is_list(setting[name])
        }

    def resolved(self) -> dict[str, Any]:
        """Every input that has a value. A model adds those that it works out from others."""
        return {name: value for name, value in self if value is not None}

    def station_name(self, index: int) -> str:
        """How messages name a station; `index` counts from 0."""
        return f"station {index + 1}" + (f" ({self.names[index]})" if self.names else "")


@cache
def _list_inputs(inputs: type[Inputs]) -> dict[str, Per]:
    """The inputs that have one value per station or buffer, and which of the two."""
    marks = {name: _mark(info, Per) for name, info in inputs.model_fields.items()}
    return {name: per for name, per in marks.items() if per is not None}


def _mark(field: FieldInfo, kind: type[_T]) -> _T | None:
    """What `Annotated` attaches to a field, of one kind."""
    marks = list(field.metadata)
    for branch in get_args(field.annotation):  # An optional input has its marks inside the union.
        marks += get_args(branch)
    return next((mark for mark in marks if isinstance(mark, kind)), None)


def _is_list(value: object) -> bool:
    return isinstance(value, (list, tuple, range)) or getattr(value, "ndim", 0) > 0


def _plain(value: Any) -> Any:
    """Python's own types, with 3.0 as 3 so that it may serve as a count."""
    if type(value) is int:
        return value
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < _EXACT_INTEGERS else float(value)
    if isinstance(value, np.generic):
        return _plain(value.item())
    return [_plain(item) for item in value] if _is_list(value) else value


def _set_one(inputs: type[Inputs], values: dict[str, Any], key: str) -> None:
    name, place = split_index(key)
    if name not in inputs.model_fields:
        raise ModelError(
            f"There is no input {name!r}. {input_hint(name, inputs.model_fields)}", key=key
        )
    if name not in _list_inputs(inputs):
        raise ModelError(
            f"{key}: {name} does not have one value per station. Write {name} alone.", key=key
        )
    if values.get(name) is None:
        raise ModelError(
            f"{key} sets one value, but the others are not given. Give {name} too.", key=key
        )
    if not place or place > len(values[name]):
        unit = _list_inputs(inputs)[name].noun
        raise ModelError(
            f"{key}: there is no such {unit}. They count 1 to {len(values[name])}.", key=key
        )
    values[name][place - 1] = values.pop(key)


def _refusal(inputs: type[Inputs], error: ValidationError, setting: Setting) -> ModelError:
    lists = _list_inputs(inputs)

    def item_name(name: str, item: int) -> str:
        return f"{name} of {lists[name].noun} {item}" if name in lists else name

    mistake = first_mistake(error, item_name=item_name)
    key = mistake.key
    if key in lists and mistake.item:
        key = f"{key}[{mistake.item}]"
    if key and key not in setting:
        name = split_index(key)[0]
        if not _is_list(setting.get(name)):  # One value was given for all stations.
            key = name
    return ModelError(mistake.message, key=key)


def _values(count: int) -> str:
    return "1 value" if count == 1 else f"{count} values"
