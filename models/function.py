"""A plain function of one setting as an evaluator, and the checks on what users' models return."""

import hashlib
import inspect
import math
import reprlib
import site
import sysconfig
import traceback
from collections.abc import Callable, Collection, Sequence
from copy import deepcopy
from decimal import Decimal
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from robustline.models.errors import ModelError, suggestion
from robustline.models.evaluator import Description, Evaluator, Setting
from robustline.models.outcomes import Evaluation, Failure, FailureKind, Outcome, Value, split_index

MAX_CAUSE_LENGTH = 1_000
"""In characters. An exception's message may hold a whole data set."""


class FunctionEvaluator(Evaluator):
    """Calls a function once for each setting, with the inputs as keyword arguments.

    The function returns a mapping of measures, or one number. If it has a parameter `seed` it gets
    one below 2**32; otherwise it is taken to be exact. It may raise `ModelError` to refuse a
    setting. Nothing tells when a function has changed, so its results are never reused.

    Args:
        function: The model.
        fixed: Inputs that every setting shares, unless it gives them itself.
        measure: The name of the measure, where the function returns one number.

    Example:
        >>> area = FunctionEvaluator(lambda width, height: width * height, fixed={"height": 2})
        >>> [outcome] = area.evaluate([{"width": 3}], seed=1)
        >>> outcome.value("y")
        6.0
    """

    def __init__(
        self, function: Callable[..., Any], *, fixed: Setting | None = None, measure: str = "y"
    ) -> None:
        self.function = function
        self.fixed = dict(fixed or {})
        self.measure = measure
        self._name = getattr(function, "__name__", "the function")
        parameters = _parameters(function, self._name)
        named = [p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
        inputs = [p for p in named if p.name != "seed"]
        self._takes_seed = len(inputs) < len(named)
        self._takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters)
        self._names = tuple(p.name for p in inputs)
        self._defaults = {p.name: p.default for p in inputs if p.default is not p.empty}

    @property
    def input_names(self) -> Collection[str] | None:
        return None if self._takes_any else self._names

    def describe(self, setting: Setting) -> Description:
        inputs = self._defaults | self._arguments(setting)
        random = self._takes_seed and "seed" not in inputs
        return Description(inputs=inputs, exact=not self._takes_seed, random=random)

    def evaluate(
        self, settings: Sequence[Setting], *, seed: int, measures: Collection[str] | None = None
    ) -> list[Outcome]:
        seeding = {"seed": short_seed(seed)} if self._takes_seed else {}
        return [self._call(setting, seeding, measures) for setting in settings]

    def _call(
        self, setting: Setting, seeding: dict[str, int], wanted: Collection[str] | None
    ) -> Outcome:
        try:
            result = self.function(**seeding | self._arguments(setting))
            measures = read_measures(result, self.measure, wanted)
        except ModelError as error:
            return Failure.refusal(error)
        except (Exception, SystemExit) as error:
            return Failure(explain(error))
        if isinstance(measures, Failure):
            return measures
        return Evaluation(measures=measures, method="function", exact=not self._takes_seed)

    def _arguments(self, setting: Setting) -> dict[str, Any]:
        arguments = merge_inputs(self.fixed, setting, self._defaults)
        for name in arguments:
            is_seed = name == "seed" and self._takes_seed
            if not (self._takes_any or is_seed or name in self._names):
                hint = suggestion(name, self._names) or "Add it to the parameters."
                raise ModelError(f"{self._name} has no parameter {name!r}. {hint}", key=name)
        for name in self._names:
            if name not in arguments and name not in self._defaults:
                raise ModelError(
                    f"{self._name} needs {name!r}. Give it as a factor or as a fixed input.",
                    key=name,
                )
        return arguments


def _parameters(function: Callable[..., Any], name: str) -> list[inspect.Parameter]:
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        parameters = None
    if parameters is None or any(
        p.kind is p.POSITIONAL_ONLY and p.default is p.empty for p in parameters
    ):
        raise ModelError(
            f"{name} cannot be called with its inputs by name. "
            "Wrap it in a function with one named parameter for each input."
        )
    return parameters


def short_seed(seed: int) -> int:
    """The seed itself if it fits the 32 bits that every generator takes, or else a hash of it."""
    if seed < 2**32:
        return int(seed)
    return int.from_bytes(hashlib.sha256(str(seed).encode()).digest()[:4])


def merge_inputs(fixed: Setting, setting: Setting, defaults: Setting) -> dict[str, Any]:
    """Lay a setting over the fixed inputs; a key such as `mttr[2]` changes one item of a list."""
    # Copies, so that a model which changes a list cannot affect the next setting.
    inputs = {
        key: deepcopy(value) if isinstance(value, list | dict | set) else value
        for key, value in {**fixed, **setting}.items()
    }
    for key in [key for key in inputs if key.endswith("]")]:
        name, place = split_index(key)
        series = inputs.get(name, defaults.get(name))
        if place is not None and isinstance(series, list | tuple):
            if not 1 <= place <= len(series):
                raise ModelError(
                    f"{key}: the values of {name} count from 1 to {len(series)}.", key=key
                )
            inputs[name] = [*series[: place - 1], inputs.pop(key), *series[place:]]
    return inputs


def read_measures(
    result: Any, name: str, wanted: Collection[str] | None
) -> dict[str, Value] | Failure:
    """The measures in what a model returned. What is unusable is dropped, unless it is wanted."""
    if hasattr(result, "items"):
        given = {str(key): value for key, value in result.items()}
    elif result is None or isinstance(result, list | tuple) or np.ndim(result) > 0:
        return Failure(
            f"The model gave {reprlib.repr(result)}, not one number or a mapping of measures."
        )
    else:
        given = {name: result}
    measures = {}
    for key, raw in given.items():
        value = _value(raw)
        if value is not None:
            measures[key] = value
        elif wanted is None or is_among(key, wanted):
            return Failure(f"The measure {key!r} is {reprlib.repr(raw)}, not a finite number.")
    absent = first_missing(wanted or (), measures)
    if absent is not None:
        cause = f"The model gave no measure {absent!r}. {suggestion(absent, given)}".strip()
        return Failure(cause, kind=FailureKind.MISSING_MEASURE)
    return measures or Failure("The model gave no measures.")


def is_among(key: str, wanted: Collection[str]) -> bool:
    """Whether a measure is wanted, under its own name or without its station number."""
    return key in wanted or split_index(key)[0] in wanted


def first_missing(wanted: Collection[str], given: Collection[str]) -> str | None:
    """A wanted measure that is not given, if there is one."""
    for name in wanted:
        if name not in given and not any(is_among(key, [name]) for key in given):
            return name
    return None


def _value(raw: Any) -> Value | None:
    if isinstance(raw, np.ndarray):
        raw = raw.tolist()
    if not isinstance(raw, list | tuple):
        return _number(raw)
    numbers = []
    for item in raw:
        number = _number(item)
        if number is None:
            return None
        numbers.append(number)
    return tuple(numbers) or None


def _number(raw: Any) -> float | None:
    if isinstance(raw, bool) or not isinstance(raw, float | Real | Decimal):
        return None
    try:
        return float(raw) if math.isfinite(raw) else None
    except OverflowError:
        return None


def explain(error: BaseException) -> str:
    """An exception in one line, with the last place in the user's own code that it came through."""
    frames = traceback.walk_tb(error.__traceback__)
    places = [(frame.f_code.co_filename, line) for frame, line in frames]
    own = [place for place in places if not is_library(place[0])] or places
    message = " ".join(str(error).split())[:MAX_CAUSE_LENGTH]
    cause = f"{type(error).__name__}: {message}" if message else type(error).__name__
    if not own:
        return cause
    file, line = own[-1]
    return f"{cause} ({Path(file).name}, line {line})"


def is_library(file: str) -> bool:
    """Whether a source file belongs to Python or to an installed package, not to the user."""
    return file.startswith(_library_folders())


@cache
def _library_folders() -> tuple[str, ...]:
    installed = [*site.getsitepackages(), site.getusersitepackages()]
    return ("<frozen", sysconfig.get_path("stdlib"), str(Path(__file__).parent), *installed)
