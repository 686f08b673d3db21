"""What an evaluator returns for one setting: an evaluation or a failure."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum, auto
from functools import partial
from types import MappingProxyType
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robustline.models.errors import ModelError

Value = float | tuple[float, ...]
"""One number, or one for each station or buffer. NaN stands for undefined."""

_NOTHING: Mapping[str, Any] = MappingProxyType({})
_UPPER_QUANTILE = 0.975
"""Leaves 2.5% on each side of a 95% interval."""
_INDEXED = re.compile(r"(.+)\[(\d{1,9})\]")


def split_index(name: str) -> tuple[str, int | None]:
    """Split `busy[2]` into the name and the station, which counts from 1."""
    match = _INDEXED.fullmatch(name)
    return (match[1], int(match[2])) if match else (name, None)


def station_key(name: str, index: int) -> str:
    """The key of one station's value, such as `mttr[2]`; `index` counts from 0."""
    return f"{name}[{index + 1}]"


def as_value(numbers: ArrayLike) -> Value:
    """Turn a number or a one-dimensional array into plain, immutable floats."""
    plain = np.asarray(numbers, dtype=float).tolist()
    return tuple(plain) if isinstance(plain, list) else float(plain)


def half_width(samples: ArrayLike) -> Value:
    """Half the width of the 95% interval for the mean of independent samples (first axis)."""
    from scipy.special import stdtrit

    values = np.asarray(samples, dtype=float)
    count = len(values)
    if count < 2:
        return as_value(np.full(values.shape[1:], math.nan))
    return as_value(
        stdtrit(count - 1, _UPPER_QUANTILE) * values.std(axis=0, ddof=1) / math.sqrt(count)
    )


@dataclass(frozen=True, slots=True, kw_only=True)
class Evaluation:
    """The measures of one setting, and how far they can be trusted.

    Attributes:
        measures: The values by name; means over the replications where simulated.
        method: The method that was used.
        exact: Whether the values are free of both sampling error and approximation.
        converged: False where an iteration stopped short of its tolerance.
        replications: Each replication's value, by measure; empty unless simulated.
        details: Findings that are not measures, such as the bottleneck, as JSON-like data.
        warnings: Sentences that whoever relies on the values should read.
    """

    measures: Mapping[str, Value]
    method: str
    exact: bool = False
    converged: bool = True
    replications: Mapping[str, tuple[Value, ...]] = field(default_factory=lambda: _NOTHING)
    details: Mapping[str, Any] = field(default_factory=lambda: _NOTHING)
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in ("measures", "replications", "details"):
            # Shortcut: with one empty mapping for all, large batches make far less garbage.
            given = getattr(self, name)
            if given is not _NOTHING:
                object.__setattr__(self, name, MappingProxyType(dict(given)) if given else _NOTHING)

    def __reduce__(self) -> tuple[Any, ...]:
        # Read-only mappings cannot be pickled.
        return partial(Evaluation, **self.as_dict()), ()

    def as_dict(self) -> dict[str, Any]:
        """The fields as plain data, from which the constructor makes an equal evaluation."""
        values = ((name, getattr(self, name)) for name in self.__dataclass_fields__)
        return {name: v.copy() if type(v) is MappingProxyType else v for name, v in values}

    @property
    def half_widths(self) -> dict[str, Value]:
        """The 95% half-width of each simulated measure."""
        return {name: half_width(values) for name, values in self.replications.items()}

    def value(self, name: str) -> float:
        """One number, such as `throughput` or `busy[2]`; NaN if there is no such number."""
        return _pick(self.measures, name)

    def samples(self, name: str) -> NDArray[np.float64]:
        """Each replication's value of one number; empty unless simulated."""
        measure = name if name in self.replications else split_index(name)[0]
        return np.array([_pick({measure: v}, name) for v in self.replications.get(measure, ())])


def amended(
    evaluation: Evaluation, details: Mapping[str, Any] | None = None, warnings: Iterable[str] = ()
) -> Evaluation:
    """An evaluation with more details and warnings after its own."""
    return replace(
        evaluation,
        details={**evaluation.details, **(details or {})},
        warnings=(*evaluation.warnings, *warnings),
    )


def _pick(values: Mapping[str, Value], name: str) -> float:
    if name in values:
        found = values[name]
        return math.nan if isinstance(found, tuple) else found
    measure, station = split_index(name)
    series = values.get(measure)
    if isinstance(series, tuple) and station and station <= len(series):
        return series[station - 1]
    return math.nan


class FailureKind(StrEnum):
    """Why a setting gave no measures, for code that must tell. People read `Failure.cause`."""

    ERROR = auto()
    """The model refused the setting, raised an exception, or gave something unusable."""
    MISSING_MEASURE = auto()
    """The model ran, but did not give a measure that was wanted."""
    TIMEOUT = auto()
    CRASH = auto()
    """The process that held the model died."""


@dataclass(frozen=True, slots=True)
class Failure:
    """A setting that gave no measures.

    Attributes:
        cause: What went wrong, in a sentence.
        refused: True where the setting itself is invalid, so that trying again is pointless.
        kind: Why it failed, for code that must tell.
        key: The input at fault, where a refusal names one.
    """

    cause: str
    refused: bool = False
    kind: FailureKind = FailureKind.ERROR
    key: str | None = field(default=None, compare=False)

    @classmethod
    def refusal(cls, error: ModelError) -> Self:
        """The outcome of a setting for which a model raised this error."""
        return cls(str(error), refused=True, key=error.key)


Outcome = Evaluation | Failure
