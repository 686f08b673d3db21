"""The inputs of a flow line: those of the transfer line, and what a real line has besides."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import compress
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from robustline.models.columns import FLOW_LINE_HEADINGS, Headings
from robustline.models.errors import ModelError
from robustline.models.evaluator import Setting
from robustline.models.flow_line.feeds import assemblies, consumers, station_index
from robustline.models.flow_line.yields import Yields, yields
from robustline.models.inputs import Alternatives, PerBuffer, PerStation
from robustline.models.outcomes import station_key
from robustline.models.transfer_line.inputs import (
    MAX_SCALE,
    BufferedLineInputs,
    TransferLineInputs,
)
from robustline.models.transfer_line.run_length import is_random
from robustline.models.transfer_line.station import Station
from robustline.models.validation import Count, NonNegative, Positive, PositiveUpToOne, Probability

MAX_MACHINES = 10_000
"""In all. The agenda keeps a machine's number in the last bits of a time."""

_MOST_VISITS = 1e9
"""A line that needs more operations at a station per finished part counts as scrapping all."""

Limit = Annotated[Count, Field(le=10**9)]
FixedTime = Annotated[NonNegative, Field(le=MAX_SCALE)]


class FlowLineInputs(BufferedLineInputs):
    """Stations that each feed one later station, so that branches meet but never split."""

    alternatives: ClassVar[Alternatives] = (
        *BufferedLineInputs.alternatives,
        ({"availability"}, {"mtbf", "failure_rate"}),
    )
    records: ClassVar[frozenset[str]] = frozenset({"downtime_log", "parts_made"})
    log_input: ClassVar[str | None] = "downtime_log"

    machines: Annotated[PerStation[Count], FLOW_LINE_HEADINGS["machines"]] = Field(
        default=(1,),
        description="Identical machines side by side. `process_time` and `mtbf` are one machine's",
    )
    feeds: Annotated[PerBuffer[int | str] | None, FLOW_LINE_HEADINGS["feeds"]] = Field(
        default=None,
        description="For each station except the last, the later station that takes its parts, "
        "by number or name. The next if not given",
    )
    transit_time: Annotated[PerBuffer[FixedTime], FLOW_LINE_HEADINGS["transit_time"]] = Field(
        default=(0.0,),
        description="The constant time that a part takes to cross the buffer after the station. "
        "Above 0, the buffer needs a place",
    )
    pallets: Limit | None = Field(
        default=None,
        description="The most parts in the line at once, as pallets or CONWIP cards. Only without "
        "assembly. No limit if not given",
    )
    crews: Limit | None = Field(
        default=None, description="The repairs that can go on at once. No limit if not given"
    )
    defect_rate: Annotated[PerStation[Probability], Headings(blank=0)] = Field(
        default=(0.0,), description="The chance that the station spoils a part, from 0 to 1"
    )
    inspection_rate: Annotated[PerStation[Probability], Headings(blank=0)] = Field(
        default=(0.0,),
        description="The share of parts that is inspected, at random, after the station's work",
    )
    inspection_time: Annotated[PerStation[FixedTime], Headings(blank=0)] = Field(
        default=(0.0,), description="The constant time for which an inspection holds the machine"
    )
    scrap_share: Annotated[PerStation[Probability], Headings(blank=1)] = Field(
        default=(1.0,),
        description="The share of the defective parts found here that is scrapped. The rest are "
        "reworked",
    )
    rework_time: Annotated[PerStation[FixedTime], Headings(blank=0)] = Field(
        default=(0.0,), description="The constant time for which rework holds the machine"
    )
    availability: Annotated[
        PerStation[PositiveUpToOne] | None, FLOW_LINE_HEADINGS["availability"]
    ] = Field(
        default=None,
        description="One machine's `mtbf` / (`mtbf` + `mttr`), up to 1, instead of `mtbf`",
    )
    downtime_log: dict[int | str, tuple[FixedTime, ...]] | None = Field(
        default=None,
        description="A sheet of stops, each with its station and its duration, or its start and "
        "end. It gives the failures and the repair times",
    )
    parts_made: Positive | None = Field(
        default=None, description="The parts that left the line in the period of `downtime_log`"
    )
    time_unit: Literal["ms", "s", "min", "h"] | None = Field(
        default=None,
        description="The unit of the line's times, to which `downtime_log` is converted: `ms`, "
        "`s`, `min` or `h`. Not needed if the station sheet gives it",
    )

    @classmethod
    def parse(cls, setting: Setting) -> Self:
        if setting.get("feeds") is None:  # So that `feeds[2]` may change one of them.
            setting = {**setting, "feeds": range(2, cls.sizes(setting)["stations"] + 1)}
        return super().parse(setting)

    @field_validator("pallets", "crews", mode="before")
    @classmethod
    def _allow_no_limit(cls, limit: object) -> object:
        return None if limit == math.inf else limit

    @field_validator("feeds", mode="before")
    @classmethod
    def _check_feeds_form(cls, feeds: Sequence[object]) -> Sequence[object]:
        for index, given in enumerate(feeds):
            if not isinstance(given, int | str) or isinstance(given, bool):
                raise ModelError(
                    f"feeds of station {index + 1} is {given!r}, but it should be the number or "
                    "the name of a station.",
                    key=station_key("feeds", index),
                )
        return feeds

    @field_validator("downtime_log", mode="before")
    @classmethod
    def _check_log_form(cls, log: object) -> object:
        if not isinstance(log, dict):
            raise ModelError(
                f"downtime_log is {log!r:.60}. Only the [model] table of a study can name a sheet. "
                'Elsewhere, give the durations of each station\'s stops, as {"Saw": [3, 45]}.',
                key="downtime_log",
            )
        return log

    @model_validator(mode="after")
    def _check_layout(self) -> Self:
        if sum(self.machines) > MAX_MACHINES:
            raise ModelError(
                f"machines has {sum(self.machines):,} in all, and the limit is {MAX_MACHINES:,}. "
                "Give fewer.",
                key="machines",
            )
        joins = assemblies(self.consumer)
        if joins and self.pallets:
            raise ModelError(
                f"pallets cannot be used with assembly, and several stations feed "
                f"{self.station_name(joins[0])}. Leave out pallets; buffers limit the stock.",
                key="pallets",
            )
        for index, (time, places) in enumerate(zip(self.transit_time, self.places, strict=True)):
            if time and not places:
                raise ModelError(
                    f"transit_time after {self.station_name(index)} is {time:g}, but that buffer "
                    "has no place, and a part in transit needs one. Give it at least 1 in buffers, "
                    "or set its transit_time to 0.",
                    key=station_key("transit_time", index),
                )
        self._check_parts_leave()
        return self

    @cached_property
    def consumer(self) -> tuple[int, ...]:
        """For each station but the last, the one that takes its parts, from 0."""
        return consumers(self, self.feeds or ())

    @cached_property
    def flows(self) -> Yields:
        """What each station passes, reworks and scraps in the long run."""
        return yields(self.consumer, self.defect_rate, self.inspection_rate, self.scrap_share)

    @cached_property
    def stops(self) -> tuple[tuple[float, ...], ...]:
        """The durations that the log has for each station."""
        stops: list[tuple[float, ...]] = [()] * self.stations
        for given, durations in (self.downtime_log or {}).items():
            index = station_index(self, given, "downtime_log has the station", "downtime_log")
            stops[index] += durations
        return tuple(stops)

    @cached_property
    def as_transfer_line(self) -> TransferLineInputs | None:
        """The same line, if it has nothing that a transfer line lacks."""
        in_series = not assemblies(self.consumer) and sum(self.machines) == self.stations
        limited = self.pallets or self.crews
        used = (self.transit_time, self.defect_rate, self.inspection_rate, self.stops)
        if not in_series or limited or any(map(any, used)):
            return None
        shared = {name: getattr(self, name) for name in BufferedLineInputs.model_fields}
        if self.availability or self.downtime_log is not None:
            shared |= self.failure_inputs()
        return TransferLineInputs.model_validate(shared)

    @property
    def is_deterministic(self) -> bool:
        """Whether chance moves no time. It may still decide which parts are good."""
        shares = [
            *compress(self.inspection_rate, self.inspection_time),
            *compress(self.flows.reworked, self.rework_time),
            *self.flows.passed,
        ]
        return not is_random(self.station_times) and set(shares) <= {0, 1}

    @property
    def run_length(self) -> int:
        usual = super().run_length
        if self.parts or not self.is_deterministic:
            return usual
        # Such a line repeats itself, and only whole rounds give its exact rate.
        conveyors = (n for n, time in zip(self.places, self.transit_time, strict=True) if time)
        period = math.lcm(*self.machines, *conveyors, self.pallets or 1)
        return math.ceil(usual / period) * period if period <= usual else usual

    def with_run_length(self, length: int) -> Self:
        longer = super().with_run_length(length)
        vars(longer).pop("as_transfer_line", None)  # The cached one has the old length.
        return longer

    def failure_inputs(self) -> dict[str, Any]:
        """The failures and repairs as `mtbf` and `mttr`, with None for the other ways."""
        rates, times = self._failures()
        return {
            "mtbf": tuple(1 / rate if rate else math.inf for rate in rates),
            "mttr": tuple(time if time < math.inf else 0.0 for time in times),
            "failure_rate": None,
            "repair_rate": None,
        }

    def resolved(self) -> dict[str, Any]:
        found = super().resolved() | {"feeds": tuple(station + 1 for station in self.consumer)}
        if self.availability or self.downtime_log:
            found |= {name: values for name, values in self.failure_inputs().items() if values}
        return found

    def _failures(self) -> tuple[Sequence[float], Sequence[float]]:
        rates, times = map(list, super()._failures())
        self._check_log_is_whole()
        for i, stops in enumerate(self.stops):
            if stops and (self.parts_made or times[i] == math.inf):
                times[i] = math.fsum(stops) / len(stops)
        for i, share in enumerate(self.availability or ()):
            if share < 1 and not 0 < times[i] < math.inf:
                raise ModelError(
                    f"availability of {self.station_name(i)} is {share:g}, which does not say "
                    "whether its stops are short or long. Give an mttr above 0 too.",
                    key=station_key("mttr", i),
                )
            rates[i] = (1 - share) / share / times[i] if share < 1 else 0.0
        for i, stops in enumerate(self.stops):
            if stops and self.parts_made:
                worked = self.parts_made * self.flows.visits[i] * self.process_time[i]
                rates[i] = len(stops) / worked
        return rates, times

    def _variation(self, kind: str, name: str) -> Sequence[float]:
        """Logged repairs vary as their stops do, which sets the warm-up and the cost."""
        given = super()._variation(kind, name)
        if kind != "repair":
            return given
        pairs = zip(given, self.stops, strict=True)
        return [float(np.std(own) / np.mean(own)) if any(own) else cv for cv, own in pairs]

    def _neighbours(self) -> list[tuple[Station, Station]]:
        times = self.station_times
        return [(times[before], times[after]) for before, after in enumerate(self.consumer)]

    def _check_log_is_whole(self) -> None:
        if self.parts_made and self.downtime_log is None:
            raise ModelError(
                "parts_made belongs to a downtime_log, which is not given. Give both or neither.",
                key="downtime_log",
            )
        how_often = self.parts_made or self.mtbf or self.failure_rate or self.availability
        if self.downtime_log is not None and not how_often:
            raise ModelError(
                "downtime_log does not say how long the stations worked between their stops. "
                "Give parts_made: the parts that left the line in the log's period.",
                key="parts_made",
            )

    def _check_parts_leave(self) -> None:
        if max(self.flows.visits) <= _MOST_VISITS:
            return
        worst = self.flows.passed.index(min(self.flows.passed))
        what = "every part" if self.flows.passed[worst] == 0 else "nearly every part"
        raise ModelError(
            f"The line scraps {what}, so none would leave it: {self.station_name(worst)} scraps "
            f"{1 - self.flows.passed[worst]:.0%} of its parts. Lower defect_rate there or before "
            "it, or lower its inspection_rate or scrap_share. These are shares from 0 to 1.",
            key=station_key("scrap_share", worst),
        )


def with_failures(setting: Setting, failures: Setting) -> dict[str, Any]:
    """A setting in which these inputs replace the records from which its failures came."""
    new = {"availability": None, "parts_made": None, **failures}
    return {key: v for key, v in setting.items() if key.partition("[")[0] not in new} | new


OWN_INPUTS = frozenset(FlowLineInputs.model_fields.keys() - BufferedLineInputs.model_fields.keys())
"""The inputs that a transfer line lacks."""
