"""Independent replications of a simulation: their inputs, their means, and run-length control."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, ClassVar, Self, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from robustline.models.errors import ModelError
from robustline.models.inputs import Inputs
from robustline.models.outcomes import Evaluation, as_value, half_width
from robustline.models.validation import Count, Positive, Whole

MAX_RUN_LENGTH = 10**9
MAX_STATION_REPLICATIONS = 2_000_000
"""Limits memory, since every replication's per-station measures are kept."""
MAX_HOURS = 24
MAX_SECONDS = 3600.0 * MAX_HOURS

_LARGEST_BIAS = 0.5
"""In standard errors. At this, a 95% interval still covers 92%."""

_USUAL_SPREAD = 1.5
"""A relative half-width, times the root of all replications' length. Long repairs give more."""
_GUESS_MARGIN = 4
"""The factor by which a guess at the run length may be too high."""

RunLength = Annotated[Count, Field(le=MAX_RUN_LENGTH)]

Samples = Mapping[str, NDArray[np.float64]]
"""Each measure's values, with the replications along the first axis."""


class SimulatedInputs(Inputs):
    """The inputs of a line that can be simulated. A subclass adds the run length as a field."""

    length_input: ClassVar[str] = "parts"
    main_measure: ClassVar[str] = "throughput"

    replications: Annotated[Count, Field(ge=2, le=100_000)] = Field(
        default=16, description="The number of independent simulations, from 2 to 100,000"
    )
    precision: Annotated[Positive, Field(lt=1)] | None = Field(
        default=None,
        description="Simulate for longer, until the 95% half-width of the main measure is this "
        "share of its value",
    )
    warmup: Annotated[Whole, Field(le=MAX_RUN_LENGTH)] | None = Field(
        default=None,
        description="The length of the warm-up, in the unit of the run length. Automatic if not "
        "given",
    )

    @property
    def run_length(self) -> int:
        """The length of one replication, after its warm-up."""
        return int(getattr(self, self.length_input))

    def with_run_length(self, length: int) -> Self:
        """The same line, run for longer or shorter."""
        return self.model_copy(update={self.length_input: length})


LineT = TypeVar("LineT", bound=SimulatedInputs)


def within_limits(line: SimulatedInputs, seconds: float) -> float:
    """The estimated cost of a simulation, which is refused if it needs too much memory or time."""
    if line.replications * line.stations > MAX_STATION_REPLICATIONS:
        raise ModelError(
            f"replications is {line.replications:,}, and the limit for {line.stations:,} stations "
            f"is {MAX_STATION_REPLICATIONS // line.stations:,}. "
            f"Give fewer, with more {line.length_input} in each.",
            key="replications",
        )
    if seconds > MAX_SECONDS:
        raise ModelError(
            f"This simulation would take about {seconds / 3600:.3g} hours, and the limit is "
            f"{MAX_HOURS}. Lower {line.length_input} or replications, or use another method."
        )
    return seconds


def likely_length(line: SimulatedInputs) -> int:
    """A guess, without simulating, at the run length to which a `precision` will lead."""
    reached = _USUAL_SPREAD / math.sqrt(line.run_length * line.replications)
    length = _lengthened(line, reached, line.precision or math.inf)
    # A precision that is far out of reach is given up after the first run.
    in_reach = length <= _GUESS_MARGIN * MAX_RUN_LENGTH
    return min(length, MAX_RUN_LENGTH) if in_reach else line.run_length


def bias_warnings(line: SimulatedInputs, duration_cv: float) -> Iterator[str]:
    """For runs of a fixed number of parts, whose duration has this coefficient of variation.

    Dividing by a random duration biases a measure by up to that many of its standard deviations.
    More replications narrow the interval, but leave the bias as it is.
    """
    if duration_cv * math.sqrt(line.replications) > _LARGEST_BIAS:
        yield (
            "The replications are so short that their means may be biased by more than the "
            f"intervals show. Give more {line.length_input} and fewer replications."
        )


def throughput_cv(result: Evaluation) -> float:
    """How much the replications' throughputs vary, which is as much as their durations do."""
    throughputs = np.array(result.replications["throughput"])
    return float(throughputs.std() / throughputs.mean())


def replicate(
    lines: Sequence[LineT], sample: Callable[[Sequence[LineT]], Sequence[Samples]]
) -> list[Evaluation]:
    """Simulate a batch with `sample`, and again for longer where a `precision` is not yet met.

    Runs grow in length, not in number, so that start-up bias shrinks along with the interval.
    `sample` must always return the main measure.
    """
    results: dict[int, Evaluation] = {}
    pending = dict(enumerate(lines))
    while pending:
        batch, pending = pending, {}
        for (place, line), samples in zip(batch.items(), sample([*batch.values()]), strict=True):
            results[place] = _summary(line, samples)
            length = _length_needed(line, samples[line.main_measure])
            if length > MAX_RUN_LENGTH:
                results[place] = _short_of_precision(line, results[place])
            elif length > line.run_length:
                pending[place] = line.with_run_length(length)
    return [results[place] for place in range(len(lines))]


def _summary(line: SimulatedInputs, samples: Samples) -> Evaluation:
    # Contiguous rows make the order of summation, and so the last digit, the same on every path.
    means = {name: np.ascontiguousarray(v.T).mean(axis=-1) for name, v in samples.items()}
    return Evaluation(
        measures={name: as_value(mean) for name, mean in means.items()},
        method="simulation",
        replications={name: tuple(map(as_value, values)) for name, values in samples.items()},
        details={"replications": line.replications, line.length_input: line.run_length},
    )


def _length_needed(line: SimulatedInputs, values: NDArray[np.float64]) -> int:
    if line.precision is None:
        return line.run_length
    reached = float(np.asarray(half_width(values)))
    return _lengthened(line, reached, line.precision * abs(values.mean()))


def _lengthened(line: SimulatedInputs, reached: float, wanted: float) -> int:
    if not reached > wanted > 0:
        return line.run_length
    # Powers of two keep neighbouring settings on one run length, where they share random numbers.
    return int(line.run_length * 2 ** math.ceil(2 * math.log2(reached / wanted)))


def _short_of_precision(line: SimulatedInputs, result: Evaluation) -> Evaluation:
    warning = (
        f"A precision of {line.precision:g} would take more than {MAX_RUN_LENGTH:,} "
        f"{line.length_input} per replication, so the interval is wider than asked. "
        "Ask for less precision or more replications."
    )
    return replace(result, converged=False, warnings=(warning,))
