"""The inputs of a closed line with sampling inspection."""

import math
from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from robustline.models.errors import ModelError
from robustline.models.inputs import PerStation
from robustline.models.outcomes import station_key
from robustline.models.simulation.replications import RunLength, SimulatedInputs
from robustline.models.validation import Cost, Count, Money, Probability, Rate

MAX_PALLETS = 1_000_000

_RAREST_ESCAPE = 1e-100
"""A smaller chance of passing every inspection counts as none: the visits could overflow."""


class InspectionLoopInputs(SimulatedInputs):
    """Stations in a ring, with a fixed number of pallets that each carry one part."""

    pallets: Annotated[Count, Field(le=MAX_PALLETS)] = Field(
        description="The number of pallets, from 1 to 1,000,000, and at most the sum of `capacity`"
    )
    service_rate: PerStation[Rate] = Field(description="Operations per unit of time on one machine")
    machines: PerStation[Annotated[Count, Field(le=MAX_PALLETS)]] = Field(
        default=(1,), description="Machines side by side. It must be 1 if `capacity` is given"
    )
    defect_rate: PerStation[Probability] = Field(
        default=(0.0,), description="The probability that an operation spoils the part"
    )
    inspection_rate: PerStation[Probability] = Field(
        default=(0.0,), description="The probability that a part is inspected after the operation"
    )
    capacity: PerStation[Count] | None = Field(
        default=None,
        description="The most parts at the station, including the one on the machine. Unlimited if "
        "`inf` or not given",
    )
    good_profit: Money = Field(
        default=0.0, description="The earnings from one good part that is shipped"
    )
    defective_profit: Money = Field(
        default=0.0,
        description="The earnings from one defective part that is shipped. Negative for a loss",
    )
    inspection_cost: PerStation[Cost] = Field(
        default=(0.0,), description="The cost of one inspection"
    )
    operating_cost: PerStation[Cost] = Field(
        default=(0.0,), description="The cost of one working machine per unit of time"
    )
    parts: RunLength = Field(
        default=20_000, description="Shipped parts per replication, after the warm-up"
    )

    @property
    def places(self) -> tuple[int, ...]:
        """The most pallets that each station can come to hold."""
        if self.capacity is None:
            return (self.pallets,) * self.stations
        return tuple(min(places, self.pallets) for places in self.capacity)

    @property
    def fewest(self) -> tuple[int, ...]:
        """The fewest pallets that each station holds, which is when all others are full."""
        empty = sum(self.places) - self.pallets
        return tuple(max(0, places - empty) for places in self.places)

    def check_parts_leave(self, inspection_rate: Sequence[float]) -> None:
        """Refuse inspection rates under which a part would be reworked for ever."""
        escape = 1.0
        for station in reversed(range(self.stations)):
            escape *= 1 - inspection_rate[station]
            if self.defect_rate[station] == 1 and escape < _RAREST_ESCAPE:
                strictest = max(range(station, self.stations), key=inspection_rate.__getitem__)
                raise ModelError(
                    f"No part can ever leave: defect_rate of {self.station_name(station)} is 1, "
                    f"and inspection_rate of {self.station_name(strictest)} is "
                    f"{inspection_rate[strictest]:g}, so all are sent back. Lower one of them.",
                    key=station_key("inspection_rate", strictest),
                )

    @field_validator("capacity", mode="before")
    @classmethod
    def _allow_unlimited(cls, capacity: Sequence[object] | None) -> Sequence[object] | None:
        """`inf` at a station is room for every pallet; at all, it is the same as no capacity."""
        if capacity is None or all(places == math.inf for places in capacity):
            return None
        return [MAX_PALLETS if places == math.inf else places for places in capacity]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if 1 in self.defect_rate:
            self.check_parts_leave(self.inspection_rate)
        if self.capacity is None:
            return self
        if self.pallets > sum(self.capacity):
            raise ModelError(
                f"pallets is {self.pallets:,}, but capacity gives only {sum(self.capacity):,} "
                "places, machines included. Use fewer pallets or raise capacity.",
                key="pallets",
            )
        for station, machines in enumerate(self.machines):
            if machines > 1:
                raise ModelError(
                    f"machines of {self.station_name(station)} is {machines}, but a line with "
                    "capacity has one machine per station. "
                    "Set machines to 1 or leave out capacity.",
                    key=station_key("machines", station),
                )
        return self
