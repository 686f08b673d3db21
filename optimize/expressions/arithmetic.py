"""Computing the value of a parsed expression.

Values are arrays with the axes (station, noise condition, column), of which a single number lacks
the first. Column 0 holds the measures' means, and any others hold the means without one
replication each, for the jackknife.
"""

import math
from collections.abc import Callable
from functools import reduce
from typing import Protocol

import numpy as np

from robustline.doe import DesignError
from robustline.doe.ratios import Floats
from robustline.optimize.errors import SearchError
from robustline.optimize.expressions.grammar import (
    SUMMARIES,
    Call,
    Chain,
    Name,
    Node,
    Number,
    NumberList,
)
from robustline.optimize.noise import Noise

STATION_NDIM = 3
"""The number of axes of a value that has one number per station."""

_OPERATIONS: dict[str, Callable[..., Floats]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "min": np.minimum,
    "max": np.maximum,
    "abs": np.abs,
    "sqrt": np.sqrt,
    "log": np.log,
    "exp": np.exp,
}
_PLAIN_SUMMARIES: dict[str, Callable[..., Floats]] = {
    "mean": np.mean,
    "lowest": np.min,
    "highest": np.max,
}


class UndefinedError(ArithmeticError):
    """An expression has no value for one candidate."""


class Scope(Protocol):
    """Where the names in an expression get their values."""

    @property
    def noise(self) -> Noise:
        """The goals and ideals of the measures."""

    def look_up(self, name: Name, *, noisy: bool) -> Floats:
        """The value at each noise condition, or at the candidate's own setting."""


def compute_number(node: Node, scope: Scope) -> Floats:
    """The columns of an expression that must give one finite number."""
    with np.errstate(all="ignore"):
        value = _single(node, _compute(node, scope, noisy=False))[0]
    if not np.isfinite(value[0]):
        raise UndefinedError(f"{node.text} has no finite value.")
    columns: Floats = value
    return columns


def _compute(node: Node, scope: Scope, *, noisy: bool) -> Floats:
    if isinstance(node, Number):
        return np.array([[node.value]])
    if isinstance(node, NumberList):
        return np.array(node.values)[:, None, None]
    if isinstance(node, Name):
        return scope.look_up(node, noisy=noisy)
    if isinstance(node, Call) and node.function in SUMMARIES:
        return _summary(node, _compute(node.operands[0], scope, noisy=True), scope.noise)
    operands = [_compute(operand, scope, noisy=noisy) for operand in node.operands]
    if isinstance(node, Call):
        return _function(node.function, operands)
    return _chain(node, operands)


def _chain(node: Chain, operands: list[Floats]) -> Floats:
    lengths = {len(operand) for operand in operands if operand.ndim == STATION_NDIM}
    if len(lengths) > 1:
        raise SearchError(
            f"{node.text} combines lists of different lengths: {min(lengths)} and {max(lengths)}. "
            "Give each one value per station, or one per buffer."
        )
    value = operands[0]
    for operator, operand in zip(node.operators, operands[1:], strict=True):
        value = _OPERATIONS[operator](value, operand)
    return value


def _function(function: str, operands: list[Floats]) -> Floats:
    items = [
        item for value in operands for item in (value if value.ndim == STATION_NDIM else [value])
    ]
    if function == "count":
        return np.full((1, 1), float(len(items)))
    if function == "sum":
        return reduce(np.add, items, np.zeros((1, 1)))
    if function in ("min", "max"):
        return reduce(_OPERATIONS[function], items) if items else np.full((1, 1), math.nan)
    return _OPERATIONS[function](operands[0])


def _summary(call: Call, readings: Floats, noise: Noise) -> Floats:
    """One value from the readings at all the noise conditions."""
    if call.function in _PLAIN_SUMMARIES:
        return _PLAIN_SUMMARIES[call.function](readings, axis=-2, keepdims=True)
    (measure,) = call.operands
    readings = _single(measure, readings)
    key = goal_key(call, noise)
    if call.function == "worst":
        return _farthest(readings, noise.ideals[key])
    try:
        return np.array([[noise.goals[key](column) for column in readings.T]])
    except DesignError as error:
        raise UndefinedError(f"{call.text} has no value: {error}") from None


def goal_key(call: Call, noise: Noise) -> str:
    """The name under which the measure in `sn` or `worst` has its goal."""
    (measure,) = call.operands
    known = noise.goals if call.function == "sn" else noise.ideals
    if not isinstance(measure, Name):
        raise SearchError(
            f"{call.function}() takes one measure. Use mean(), lowest() or highest() on a formula."
        )
    for key in (f"{measure.name}[{measure.station}]", measure.name):
        if key in known:
            return key
    raise SearchError(
        f"{call.text} needs a goal that suits {call.function}(). Give {measure.name} one under "
        "[responses], or use mean(), lowest() or highest()."
    )


def _farthest(readings: Floats, ideal: float | None) -> Floats:
    if ideal is None:
        distances = np.abs(readings - readings.mean(axis=0))
    elif ideal == math.inf:
        distances = -readings
    elif ideal == -math.inf:
        distances = readings
    else:
        distances = np.abs(readings - ideal)
    return np.take_along_axis(readings, distances.argmax(axis=0, keepdims=True), axis=0)


def _single(node: Node, value: Floats) -> Floats:
    if value.ndim == STATION_NDIM:
        raise SearchError(
            f"{node.text} gives a list of {len(value)} values where one number is needed. "
            "Use sum(), min() or max(), or pick a station, as in busy[2]."
        )
    return value
