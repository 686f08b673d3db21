"""What `help()` says of a model: its inputs and measures, from their own descriptions."""

import inspect
import json
import textwrap
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from pydantic.fields import FieldInfo

from robustline.models.inputs import Inputs
from robustline.models.simulation.replications import SimulatedInputs

_WIDTH = 92
"""`help()` indents by a few columns more, and the result should fit in 100."""


class InputHelp(NamedTuple):
    """One input, in words.

    Attributes:
        name: With `[]` after it if the input has one value per station or buffer.
        default: As a study file would give it. Empty if there is none.
    """

    name: str
    meaning: str
    default: str
    required: bool


def input_help(inputs: type[Inputs]) -> list[InputHelp]:
    """The inputs of a model: first its own, and then those that it shares with others."""
    lists = inputs.per_station()
    rows = []
    for name in sorted(inputs.model_fields, key=lambda name: name in SimulatedInputs.model_fields):
        field = inputs.model_fields[name]
        default = _default(field, one_for_all=name in lists)
        required = field.is_required() and name != "stations"  # A list can give their number.
        rows.append(InputHelp(_marked(name, lists), field.description or "", default, required))
    return rows


def measure_help(measures: Mapping[str, str], series: Collection[str]) -> dict[str, str]:
    """The meaning of each measure, by its name with `[]` where there is one per station."""
    return {_marked(name, series): text[:1].upper() + text[1:] for name, text in measures.items()}


class ListedInHelp:
    """Adds a model's inputs and measures to its docstring, when its class is defined."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        inputs, measures = getattr(cls, "inputs", None), getattr(cls, "measures", None)
        if inputs is None or measures is None:  # It is only a base for other models.
            return
        lines = [
            inspect.cleandoc(cls.__doc__ or ""),
            "",
            "Give the inputs as keyword arguments, here or to `solve`. A name with `[]` has one",
            "value per station or buffer. For such an input, one value may stand for all.",
            "",
            "Inputs:",
        ]
        for row in input_help(inputs):
            default = f"Default: `{row.default}`" if row.default else ""
            lines.append(_entry(row.name, row.meaning, "Required" if row.required else default))
        lines += ["", "Measures:"]
        for name, meaning in measure_help(measures, getattr(cls, "series", ())).items():
            lines.append(_entry(name, meaning))
        cls.__doc__ = "\n".join(lines).strip()


def _marked(name: str, lists: Collection[str]) -> str:
    return f"{name}[]" if name in lists else name


def _default(field: FieldInfo, *, one_for_all: bool) -> str:
    if field.is_required() or field.default_factory or field.default is None:
        return ""
    value = field.default
    if one_for_all and isinstance(value, tuple) and value:
        value = value[0]
    return json.dumps(value, default=str)


def _entry(name: str, *sentences: str) -> str:
    text = " ".join(f"{sentence.removesuffix('.')}." for sentence in sentences if sentence)
    return textwrap.fill(
        f"{name}: {text}", _WIDTH, initial_indent=" " * 4, subsequent_indent=" " * 8
    )
