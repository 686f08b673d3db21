"""Checked inputs of a production line: per-station values, ranges, and plain error messages."""

import reprlib
from collections.abc import Collection, Mapping
from enum import IntEnum
from functools import cache
from typing import Annotated, Any, ClassVar, Self, TypeVar, get_args

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from robustline.models.errors import ModelError, suggestion
from robustline.models.evaluator import Setting
from robustline.models.outcomes import split_index

MAX_STATIONS = 1_000


class Per(IntEnum):
    """What an input has one value for. The value is how many fewer of them than stations."""

    STATION = 0
    BUFFER = 1


_T = TypeVar("_T")
PerStation = Annotated[tuple[_T, ...], Per.STATION]
PerBuffer = Annotated[tuple[_T, ...], Per.BUFFER]

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Probability = Annotated[Number, Field(ge=0, le=1)]
Whole = Annotated[int, Field(strict=True, ge=0)]
Count = Annotated[int, Field(strict=True, ge=1)]
# These bounds keep every product of a cost, a rate and a count finite.
Rate = Annotated[Positive, Field(ge=1e-30, le=1e30)]
Cost = Annotated[NonNegative, Field(le=1e30)]

_PLAIN_WORDS = {
    "a valid tuple": "a list",
    "a valid integer": "a whole number",
    "a valid number": "a number",
    "a valid string": "text",
}


class Inputs(BaseModel):
    """The inputs that every line has. A model's subclass adds its own as fields.

    A per-station default is written as a tuple of one. Validators raise `ModelError`.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    alternatives: ClassVar[tuple[tuple[set[str], set[str]], ...]] = ()
    """Pairs of ways to say the same thing. A setting that uses one replaces the fixed other."""

    stations: Count
    names: PerStation[Annotated[str, Field(coerce_numbers_to_str=True)]] | None = None
    method: str = "auto"

    @classmethod
    def parse(cls, setting: Setting) -> Self:
        """Spread single values over the stations, apply keys like `mttr[2]`, and check it all."""
        values = {key: _plain(value) for key, value in setting.items() if value is not None}
        fields, sizes = cls.model_fields, cls.sizes(values)
        values["stations"] = sizes["stations"]
        for name in _spread(cls):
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
            raise ModelError(_explain(cls, error.errors()[0])) from None

    @classmethod
    def sizes(cls, setting: Setting) -> dict[str, int]:
        """The number of stations, and the length of each per-station or per-buffer input."""
        spread, implied, given = _spread(cls), cls._implied(setting), setting.get("stations")
        stations = next(iter(implied.values()), None) if given is None else _plain(given)
        if type(stations) is not int or not 1 <= stations <= MAX_STATIONS:
            found = "is not given" if stations is None else f"is {stations!r}"
            raise ModelError(
                f"stations {found}. Give a whole number from 1 to {MAX_STATIONS:,}, "
                "or a list with one value a station for another input."
            )
        for name, count in implied.items():
            if count != stations:
                source = next(iter(implied)) if given is None else "stations"
                raise ModelError(
                    f"{name} has {len(setting[name])} value(s), but {source} gives {stations} "
                    f"stations. Give {stations - spread[name]} values, one a "
                    f"{spread[name].name.lower()}, or a single value for all."
                )
        return {"stations": stations} | {name: stations - per for name, per in spread.items()}

    @classmethod
    def per_station(cls) -> tuple[str, ...]:
        """The inputs that have one value a station or buffer."""
        return tuple(_spread(cls))

    @classmethod
    def merge(cls, fixed: Setting, changes: Setting) -> dict[str, Any]:
        """Lay changes over fixed inputs, dropping those that the changes say another way."""
        replaced: set[str] = set()
        for one, other in cls.alternatives:
            given = {name for name in one | other if changes.get(name) is not None}
            replaced |= (other if one & given else set()) | (one if other & given else set())
        merged = {key: v for key, v in fixed.items() if key.partition("[")[0] not in replaced}
        merged.update(changes)
        if merged.get("stations") is None and not cls._implied(merged):
            # The list that gave the number of stations may just have been replaced.
            merged.update(("stations", count) for count in cls._implied(fixed).values())
        return merged

    @classmethod
    def _check_alternatives(cls, given: Collection[str]) -> None:
        for one, other in cls.alternatives:
            if not (one.isdisjoint(given) or other.isdisjoint(given)):
                raise ModelError(
                    f"{min(one.intersection(given))} and {max(other.intersection(given))} are "
                    "both given, but they belong to two ways of saying the same thing. "
                    "Keep one way, and leave out the other."
                )

    @classmethod
    def _implied(cls, setting: Setting) -> dict[str, int]:
        """The number of stations that each list implies."""
        lists = (name for name in _spread(cls) if name in setting and _is_list(setting[name]))
        return {name: len(setting[name]) + _spread(cls)[name] for name in lists}

    def resolved(self) -> dict[str, Any]:
        """Every input that has a value. A model adds those that it works out from others."""
        return {name: value for name, value in self if value is not None}

    def station_name(self, index: int) -> str:
        """How messages name a station; `index` counts from 0."""
        return f"station {index + 1}" + (f" ({self.names[index]})" if self.names else "")


@cache
def _spread(inputs: type[Inputs]) -> dict[str, Per]:
    found: dict[str, Per] = {}
    for name, info in inputs.model_fields.items():
        # An optional input hides its mark one level down, inside the union.
        marks = [*info.metadata, *(m for part in get_args(info.annotation) for m in get_args(part))]
        found.update((name, mark) for mark in marks if isinstance(mark, Per))
    return found


def _is_list(value: object) -> bool:
    return isinstance(value, (list, tuple, range)) or getattr(value, "ndim", 0) > 0


def _plain(value: Any) -> Any:
    """Python's own types, with 3.0 as 3 so that it may serve as a count."""
    if type(value) is int:
        return value
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 2**53 else float(value)
    if isinstance(value, np.generic):
        return _plain(value.item())
    return [_plain(item) for item in value] if _is_list(value) else value


def _set_one(inputs: type[Inputs], values: dict[str, Any], key: str) -> None:
    name, place = split_index(key)
    if name not in inputs.model_fields:
        raise ModelError(f"There is no input {name!r}. {suggestion(name, inputs.model_fields)}")
    if name not in _spread(inputs):
        raise ModelError(f"{key}: {name} does not have one value a station. Write {name} alone.")
    if values.get(name) is None:
        raise ModelError(f"{key} sets one value, but the others are not given. Give {name} too.")
    if not place or place > len(values[name]):
        unit = _spread(inputs)[name].name.lower()
        raise ModelError(f"{key}: there is no such {unit}. They count 1 to {len(values[name])}.")
    values[name][place - 1] = values.pop(key)


def _explain(inputs: type[Inputs], problem: ErrorDetails) -> str:
    context: Mapping[str, Any] = problem.get("ctx", {})
    if isinstance(context.get("error"), ModelError):
        return str(context["error"])
    name = str(problem["loc"][0])
    if problem["type"] == "missing":
        return f"{name} is not given, and the model needs it."
    places = [part for part in problem["loc"] if isinstance(part, int)]
    if places and name in _spread(inputs):
        name += f" of {_spread(inputs)[name].name.lower()} {places[0] + 1}"
    return f"{name} is {reprlib.repr(problem['input'])}, but it {_rule(problem)}."


def _rule(problem: ErrorDetails) -> str:
    """Pydantic's complaint in plain words, with its bounds written so that they can be read."""
    rule = problem["msg"].removeprefix("Input ")
    for jargon, words in _PLAIN_WORDS.items():
        rule = rule.replace(jargon, words)
    for bound in problem.get("ctx", {}).values():
        if isinstance(bound, int | float):
            written = f"{bound:,}" if isinstance(bound, int) else f"{bound:g}"
            rule = f"{rule.rpartition(' ')[0]} {written}"
    return rule
