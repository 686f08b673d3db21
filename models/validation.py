"""The ranges that values must lie in, and pydantic's errors as plain sentences.

Models' inputs, study files and options are all checked with these. No numba is loaded.
"""

import reprlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import Annotated, Any, get_args

import numpy as np
from pydantic import BaseModel, Field, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from robustline.models.errors import ModelError, suggestion
from robustline.models.evaluator import SEED_LIMIT

MAX_MAGNITUDE = 1e30
"""Keeps every product of a cost, a rate and a count finite."""

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
PositiveOrInfinite = Annotated[float, Field(strict=True, gt=0)]
NonNegativeOrInfinite = Annotated[float, Field(strict=True, ge=0)]
PositiveUpToOne = Annotated[Positive, Field(le=1)]
Probability = Annotated[Number, Field(ge=0, le=1)]
Rate = Annotated[Positive, Field(ge=1e-30, le=MAX_MAGNITUDE)]
Cost = Annotated[NonNegative, Field(le=MAX_MAGNITUDE)]
Money = Annotated[Number, Field(ge=-MAX_MAGNITUDE, le=MAX_MAGNITUDE)]
Whole = Annotated[int, Field(strict=True, ge=0)]
Count = Annotated[int, Field(strict=True, ge=1)]
Seed = Annotated[Whole, Field(lt=SEED_LIMIT)]

_UNION_BRANCHES = ("int", "float", "str", "list", "tuple", "constrained-int", "constrained-float")
"""Pydantic puts the branch of a union, such as `list[int]`, among the keys of a location."""

_EXPECTED = {
    "float_type": "a number",
    "string_type": "text",
    "list_type": "a list",
    "tuple_type": "a list",
    "dict_type": "a table",
    "model_type": "a table",
}


@dataclass(frozen=True)
class Mistake:
    """What is wrong with some values.

    Attributes:
        message: One or two sentences.
        key: The dotted key at fault, such as `design.inner`; None if no single one is.
        item: The item at fault, counting from 1, where the key holds a list.
    """

    message: str
    key: str | None
    item: int | None = None


def check_value(name: str, value: object, kind: Any, *, remedy: str = "") -> Any:
    """Check one value against a type of this module, and return it as Python's own number.

    Args:
        name: What the value is called. The message begins with it.
        value: numpy's numbers count as Python's. A bool is not a number.
        kind: A constrained type, such as `Count` or `Positive | None`.
        remedy: A sentence to end the message with.

    Raises:
        ModelError: If the value does not fit. Its `key` is the name.

    Example:
        >>> check_value("jobs", np.int64(2), Count)
        2
    """
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Decimal):  # Pydantic accepts it, but arithmetic with floats does not.
        raise ModelError(f"{name} is {value!r}, but it should be an int or a float.", key=name)
    try:
        return _adapter(kind).validate_python(value)
    except ValidationError as error:
        message = first_mistake(error, place=name).message
        raise ModelError(f"{message} {remedy}".rstrip(), key=name) from None


def first_mistake(
    error: ValidationError,
    *,
    schema: type[BaseModel] | None = None,
    place: str = "",
    item_name: Callable[[str, int], str] | None = None,
) -> Mistake:
    """The most useful of pydantic's complaints, in plain words.

    Args:
        error: What pydantic raised. A validator's own `ModelError` keeps its message.
        schema: The class that was validated, whose keys are offered in place of an unknown one.
        place: The dotted key at which the values stand.
        item_name: Names one item of a list, given its key and number. By default the key does.
    """
    problems = error.errors()
    # A misspelt key also makes the right one missing, and is the better thing to report.
    problem = next((p for p in problems if p["type"] == "extra_forbidden"), problems[0])
    location = problem["loc"]
    path = [p for p in location if isinstance(p, str) and p.split("[")[0] not in _UNION_BRANCHES]
    key = ".".join([place, *path] if place else path)

    raised = problem.get("ctx", {}).get("error")
    if isinstance(raised, ModelError):
        return Mistake(str(raised), raised.key or key or None)
    if problem["type"] == "extra_forbidden":
        known = _keys_at(schema, path[:-1]) if schema else []
        return Mistake(f"Unknown key {key}. {suggestion(str(location[-1]), known)}".rstrip(), key)
    if problem["type"] == "missing":
        return Mistake(f"{key} is missing. Add it.", key)

    item = next((part + 1 for part in location if isinstance(part, int)), None)
    subject = item_name(key, item) if item_name and item else key or "The input"
    message = f"{subject} is {reprlib.repr(problem['input'])}, but it {_rule(problem)}."
    return Mistake(message, key or None, item)


@lru_cache(maxsize=64)
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _rule(problem: ErrorDetails) -> str:
    """The end of a sentence that begins with "it", such as "should be greater than 0"."""
    if problem["type"] in _EXPECTED:
        return f"should be {_EXPECTED[problem['type']]}"
    value = problem["input"]
    # Not for 3.0, which is a whole number, and is refused only because it is not an integer.
    if problem["type"] == "int_type" and isinstance(value, float) and not value.is_integer():
        return "should be a whole number"
    _, should, requirement = problem["msg"].partition("should ")
    if not should:
        return f"is not valid: {problem['msg'].removeprefix('Value error, ').rstrip('.')}"
    for name, bound in problem.get("ctx", {}).items():
        if name in ("gt", "ge", "lt", "le"):  # Pydantic writes 1e30 with all its zeros.
            written = f"{bound:,}" if isinstance(bound, int) else f"{bound:g}"
            requirement = f"{requirement.rpartition(' ')[0]} {written}"
    return f"should {requirement.replace(' after validation', '')}"


def _keys_at(schema: type[BaseModel], path: Sequence[str]) -> list[str]:
    for part in path:
        if part in schema.model_fields:
            schema = _schema_in(schema.model_fields[part].annotation) or schema
    return [info.alias or name for name, info in schema.model_fields.items()]


def _schema_in(annotation: object) -> type[BaseModel] | None:
    """The class within an annotation such as `dict[str, ResponseTable] | None`."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    for argument in get_args(annotation):
        if schema := _schema_in(argument):
            return schema
    return None
