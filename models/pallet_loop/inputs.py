"""The inputs of a pallet loop."""

from itertools import accumulate, pairwise
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from robustline.models.columns import BUFFER_HEADINGS
from robustline.models.errors import ModelError
from robustline.models.inputs import PerStation
from robustline.models.kernels import Ints
from robustline.models.simulation.replications import RunLength, SimulatedInputs
from robustline.models.validation import Count, Probability

BufferSize = Annotated[Count, Field(le=1_000_000)]


class PalletLoopInputs(SimulatedInputs):
    """Machines in a ring, each followed by a buffer. The last buffer returns empty pallets."""

    length_input: ClassVar[str] = "slots"

    pallets: Count = Field(description="The number of pallets, from 1 to the sum of `buffers`")
    down_probability: PerStation[Probability] = Field(
        description="The probability that the machine is down in a slot"
    )
    defect_rate: PerStation[Probability] = Field(
        default=(0.0,), description="The probability that the machine spoils a part"
    )
    buffers: Annotated[PerStation[BufferSize], BUFFER_HEADINGS] = Field(
        description="The places after the machine, from 1 to 1,000,000"
    )
    inspects: PerStation[bool] = Field(
        default=(True,),
        description="Whether the machine inspects: true or false, 1 or 0. At the last machine this "
        "makes no difference",
    )
    slots: RunLength = Field(
        default=100_000, description="Slots per replication, after the warm-up"
    )

    @model_validator(mode="after")
    def _check_ring(self) -> Self:
        if self.stations < 2:
            raise ModelError("stations is 1, but a loop needs at least 2 machines.", key="stations")
        if self.pallets > self.places:
            raise ModelError(
                f"pallets is {self.pallets:,}, but the buffers have only {self.places:,} places. "
                "Use fewer pallets or larger buffers.",
                key="pallets",
            )
        return self

    @property
    def places(self) -> int:
        """The room in all buffers together."""
        return sum(self.buffers)

    @property
    def scrap_rates(self) -> list[float]:
        """The share of its parts that each machine discards, with defects from unchecked ones.

        The last machine counts as inspecting: either way its pallets return, and only good parts
        count as throughput.
        """
        rates, hidden = [], 0.0
        for defect, inspects in zip(self.defect_rate, (*self.inspects[:-1], True), strict=True):
            spoiled = hidden + (1 - hidden) * defect
            rates.append(spoiled if inspects else 0.0)
            hidden = 0.0 if inspects else spoiled
        return rates

    @property
    def start(self) -> Ints:
        """The pallets in each buffer at first: in proportion to its size."""
        before = [room * self.pallets // self.places for room in accumulate((0, *self.buffers))]
        return np.array([high - low for low, high in pairwise(before)], dtype=np.int64)
