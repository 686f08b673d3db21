"""A study's factors: their levels, and the model inputs that each level sets."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from robustline.doe import Factor, Level
from robustline.doe.planning import Normal, Tolerance, Uniform
from robustline.models import Setting
from robustline.studies.definition.schema import NormalTable, ToleranceTable, UniformTable, checked
from robustline.studies.errors import StudyError


@dataclass(frozen=True)
class ListedFactor:
    """A factor with listed levels.

    Attributes:
        inputs: What each level sets.
        values: Each level as the study file gives it, which may be a list or true or false.
    """

    factor: Factor
    inputs: Mapping[Level, Setting]
    values: Mapping[Level, Any]


Continuous = Uniform | Normal
NoiseFactor = ListedFactor | Tolerance | Continuous


def listed(table: str, name: str, levels: object) -> ListedFactor:
    """Read `name = [levels]`, or a table of named levels."""
    if isinstance(levels, list):
        labels = [as_level(value, f"{table}.{name}") for value in levels]
        values, inputs = levels, [{name: value} for value in levels]
    elif isinstance(levels, dict) and not ({"from", "tolerance"} & levels.keys()):
        labels = values = list(levels)
        inputs = [v if isinstance(v, dict) else {name: v} for v in levels.values()]
    else:
        raise StudyError(
            f"{table}.{name} is {levels!r:.80}, but it should list the factor's levels, as in "
            "[1, 2, 3]. A value that does not vary belongs under [model].",
            key=f"{table}.{name}",
        )
    factor = Factor(name, labels)
    if len({str(label).strip().casefold() for label in labels}) < len(labels):
        raise StudyError(
            f"{table}.{name} has two levels that read the same. Rename one.", key=f"{table}.{name}"
        )
    return ListedFactor(
        factor,
        dict(zip(labels, plain(inputs), strict=True)),
        dict(zip(labels, values, strict=True)),
    )


def noise_factor(name: str, spec: object) -> NoiseFactor:
    """Read listed levels, `{ tolerance = "5%" }`, `{ from, to }` or `{ mean, sd }`."""
    place = f"noise.{name}"
    if not isinstance(spec, dict):
        return listed("noise", name, spec)
    keys = {key for key, value in spec.items() if not isinstance(value, dict)}
    if not keys & {"tolerance", "from", "to", "sd"}:
        return listed("noise", name, spec)
    if "tolerance" in keys:
        return _tolerance(name, checked(ToleranceTable, spec, place))
    if "sd" in keys:
        normal = checked(NormalTable, spec, place)
        return Normal(normal.mean, normal.sd)
    uniform = checked(UniformTable, spec, place)
    return Uniform(uniform.start, uniform.to)


def _tolerance(name: str, table: ToleranceTable) -> Tolerance:
    limit = plain(table.tolerance)
    if not isinstance(limit, str):
        return Tolerance(name, absolute=limit, levels=table.levels)
    try:
        share = float(limit.removeprefix("±").removesuffix("%")) / 100
    except ValueError:
        share = None
    if share is None or not limit.endswith("%"):
        raise StudyError(
            f'noise.{name}.tolerance is {limit!r}. Write a share as "5%", or an amount as 0.05.',
            key=f"noise.{name}.tolerance",
        )
    return Tolerance(name, relative=share, levels=table.levels)


def as_level(value: object, place: str) -> Level:
    """A value of the study file as a level: lists and true or false become their own text."""
    if isinstance(value, bool | list):
        return json.dumps(value, ensure_ascii=False, default=str)
    if isinstance(value, int | float | str) and value != "":
        return value
    raise StudyError(
        f"{place} has the level {value!r:.80}. A level is a number, text, a list, or true or "
        "false; levels that set several inputs need names, as in new = { a = 1, b = 2 }.",
        key=place,
    )


def as_levels(setting: Mapping[str, Any]) -> dict[str, Level]:
    """A setting from a study file or an option, in the levels of the table of readings."""
    return {name: as_level(value, name) for name, value in setting.items()}


def plain(value: Any) -> Any:
    """A value for a model: ordinary floats in place of those that remember their spelling."""
    if isinstance(value, list):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return float(value) if isinstance(value, float) else value
