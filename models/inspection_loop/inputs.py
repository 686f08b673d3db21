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

    pallets: Annotated[Count, Field(le=MAX_PALLETS)]
    service_rate: PerStation[Rate]
    machines: PerStation[Annotated[Count, Field(le=MAX_PALLETS)]] = (1,)
    defect_rate: PerStation[Probability] = (0.0,)
    inspection_rate: PerStation[Probability] = (0.0,)
    capacity: PerStation[Count] | None = None
    good_profit: Money = 0.0
    defective_profit: Money = 0.0
    inspection_cost: PerStation[Cost] = (0.0,)
    operating_cost: PerStation[Cost] = (0.0,)
    parts: RunLength = 20_000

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
