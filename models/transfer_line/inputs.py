"""The inputs of a transfer line."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from robustline.models.columns import (
    BUFFER_HEADINGS,
    MTBF_HEADINGS,
    MTTR_HEADINGS,
    PROCESS_TIME_HEADINGS,
)
from robustline.models.errors import ModelError
from robustline.models.inputs import Alternatives, PerBuffer, PerStation
from robustline.models.outcomes import station_key
from robustline.models.simulation.replications import RunLength, SimulatedInputs
from robustline.models.simulation.variates import SMALLEST_CV, Distribution
from robustline.models.transfer_line.rules import Rule, Shape, allocate
from robustline.models.transfer_line.run_length import default_parts
from robustline.models.transfer_line.station import Duration, Station
from robustline.models.validation import NonNegative, Positive, PositiveOrInfinite, Whole

MAX_TOTAL_BUFFER = 1_000_000
MAX_CV = 10
MAX_SCALE = 1e12
"""Times and rates lie between this and its inverse."""

Places = Annotated[Whole, Field(le=MAX_TOTAL_BUFFER)]
Variation = Annotated[NonNegative, Field(le=MAX_CV)]

FIXED_CV: dict[Distribution, float] = {"exponential": 1.0, "constant": 0.0}

_GivenTime = tuple[Distribution, float, float]
"""A distribution, a mean and a coefficient of variation."""


class BufferedLineInputs(SimulatedInputs):
    """Stations that fail, and buffers. A buffer counts waiting places only."""

    alternatives: ClassVar[Alternatives] = (
        ({"failure_rate"}, {"mtbf"}),
        ({"repair_rate"}, {"mttr"}),
        ({"buffers"}, {"total_buffer", "buffer_rule"}),
    )

    process_time: Annotated[PerStation[Positive], PROCESS_TIME_HEADINGS] = Field(
        description="The mean time to process one part. It is a time, not a rate"
    )
    processing: Distribution = Field(
        default="exponential",
        description="The distribution of processing times: `exponential`, `constant`, `lognormal`, "
        "`gamma` or `weibull`",
    )
    process_cv: PerStation[Variation] | None = Field(
        default=None,
        description="The standard deviation of the processing time divided by its mean, from 0 "
        "(constant) to 10. For `lognormal`, `gamma` and `weibull`",
    )
    failure_rate: PerStation[NonNegative] | None = Field(
        default=None,
        description="Failures per unit of working time. Without this or `mtbf`, or at 0, the "
        "station never fails",
    )
    mtbf: Annotated[PerStation[PositiveOrInfinite] | None, MTBF_HEADINGS] = Field(
        default=None,
        description="The mean working time between failures, instead of `failure_rate`. At `inf`, "
        "the station never fails",
    )
    repair_rate: PerStation[NonNegative] | None = Field(
        default=None, description="One divided by the mean time to repair"
    )
    mttr: Annotated[PerStation[NonNegative] | None, MTTR_HEADINGS] = Field(
        default=None, description="The mean time to repair, instead of `repair_rate`"
    )
    repair: Distribution = Field(
        default="exponential",
        description="The distribution of repair times. The choices are those of `processing`",
    )
    repair_cv: PerStation[Variation] | None = Field(
        default=None, description="Like `process_cv`, for the repair time"
    )
    buffers: Annotated[PerBuffer[Places] | None, BUFFER_HEADINGS] = Field(
        default=None, description="The places for waiting parts after each station except the last"
    )
    total_buffer: Places | None = Field(
        default=None, description="The places in all buffers together, instead of `buffers`"
    )
    buffer_rule: Rule | None = Field(
        default=None,
        description="The rule that splits `total_buffer` over the buffers. `uniform` if not given",
    )
    rule_shape: Shape = Field(
        default="ramp", description="How uneven the rule's split is: `ramp` or `quadratic`"
    )
    parts: RunLength | None = Field(
        default=None,
        description="Parts per replication, after the warm-up. If not given: 50,000, or more if "
        "failures are rare",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        for index, station in enumerate(self.station_times):
            self._check_scale(index, station)
        if sum(self.places) > MAX_TOTAL_BUFFER:
            raise ModelError(
                f"buffers has {sum(self.places):,} places in all, and the limit is "
                f"{MAX_TOTAL_BUFFER:,}. Give fewer.",
                key="buffers",
            )
        return self

    @cached_property
    def station_times(self) -> tuple[Station, ...]:
        """One machine of each station, whichever way its inputs were given."""
        failure_rates, repair_times = self._failures()
        process_cv = self._variation("processing", "process_cv")
        repair_cv = self._variation("repair", "repair_cv")
        stations = []
        for i, (rate, time) in enumerate(zip(failure_rates, repair_times, strict=True)):
            if rate > 0 and time == math.inf:
                raise ModelError(
                    f"There are failures at {self.station_name(i)}, but no repairs. "
                    "Give a repair_rate above 0, or mttr.",
                    key=station_key("repair_rate", i),
                )
            process = (self.processing, self.process_time[i], process_cv[i])
            stations.append(_station(process, rate, (self.repair, time, repair_cv[i])))
        return tuple(stations)

    @cached_property
    def places(self) -> tuple[int, ...]:
        """The places of each buffer, whether they were given or follow from a rule."""
        if self.buffers is not None:
            return self.buffers
        if self.total_buffer is None and self.stations > 1:
            raise ModelError(
                "The line has no buffer sizes. Give buffers (0 for none), or total_buffer with "
                "a buffer_rule.",
                key="buffers",
            )
        rule = self.buffer_rule or "uniform"
        return allocate(self.total_buffer or 0, rule, self.rule_shape, self._neighbours())

    @property
    def run_length(self) -> int:
        return self.parts or default_parts(self.station_times)

    def resolved(self) -> dict[str, Any]:
        fields = type(self).model_fields
        given = {name: value for name, value in super().resolved().items() if name in fields}
        return given | {"buffers": self.places, "total_buffer": sum(self.places)}

    def _failures(self) -> tuple[Sequence[float], Sequence[float]]:
        """Each station's failure rate, and its mean time to repair: inf if none is given."""
        return (
            self.failure_rate or _inverses(self.mtbf) or (0.0,) * self.stations,
            self.mttr or _inverses(self.repair_rate) or (math.inf,) * self.stations,
        )

    def _neighbours(self) -> list[tuple[Station, Station]]:
        """The stations before and after each buffer."""
        return list(pairwise(self.station_times))

    def _variation(self, kind: str, name: str) -> Sequence[float]:
        distribution = getattr(self, kind)
        if distribution in FIXED_CV:
            return (FIXED_CV[distribution],) * self.stations
        given: Sequence[float] | None = getattr(self, name)
        if given is None:
            raise ModelError(
                f"{kind} is {distribution!r}, which needs {name}: the standard deviation of the "
                "time divided by its mean.",
                key=name,
            )
        return given

    def _check_scale(self, index: int, station: Station) -> None:
        times = [
            ("processing time", station.process.mean, "process_time"),
            ("time to repair", station.repair.mean, "mttr" if self.mttr else "repair_rate"),
        ]
        if station.failure_rate > 1:  # Failures may be as rare as one likes.
            given_as = "mtbf" if self.mtbf else "failure_rate"
            times.append(("time between failures", 1 / station.failure_rate, given_as))
        for name, time, given_as in times:
            if not 1 / MAX_SCALE <= time <= MAX_SCALE:
                raise ModelError(
                    f"The mean {name} of {self.station_name(index)} is {time:g}, outside "
                    f"{1 / MAX_SCALE:g} to {MAX_SCALE:g}. Use another unit of time.",
                    key=station_key(given_as, index),
                )


class TransferLineInputs(BufferedLineInputs):
    """Stations in series, each with one machine. Blocking is after service."""

    @property
    def machines(self) -> tuple[Station, ...]:
        """Each station's machine."""
        return self.station_times

    def require(self, method: str, *processing: Distribution) -> None:
        """Refuse other processing times than those named, and repairs that are not exponential."""
        if self.processing not in processing:
            instead = "'decomposition' or " if self.processing == "constant" else ""
            raise ModelError(
                f"Method {method!r} needs {' or '.join(processing)} processing times, and these "
                f"are {self.processing}. Use method {instead}'simulation'.",
                key="method",
            )
        if self.repair != "exponential" and any(s.failure_rate for s in self.machines):
            raise ModelError(
                f"Method {method!r} needs exponential repair times, and these are {self.repair}. "
                "Use method 'simulation'.",
                key="method",
            )


def _inverses(values: Sequence[float] | None) -> tuple[float, ...]:
    return tuple(1 / value if value else math.inf for value in values or ())


# A search over buffers gives the same stations thousands of times.
@lru_cache(maxsize=4096)
def _station(process: _GivenTime, failure_rate: float, repair: _GivenTime) -> Station:
    _, repair_time, _ = repair
    # Without a repair time no time is lost, and any positive stand-in will do.
    lost = repair if 0 < repair_time < math.inf else process
    return Station(_duration(*process), failure_rate if repair_time > 0 else 0.0, _duration(*lost))


def _duration(distribution: Distribution, mean: float, cv: float) -> Duration:
    if cv < SMALLEST_CV:
        return Duration("constant", mean, 0.0)
    return Duration(distribution, mean, cv)
