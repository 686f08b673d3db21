"""The inputs of a CONWIP line, and its processing times as two phases."""

import math
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from robustline.models.columns import PROCESS_TIME_HEADINGS
from robustline.models.errors import ModelError
from robustline.models.inputs import PerStation
from robustline.models.kernels import Floats
from robustline.models.outcomes import station_key
from robustline.models.simulation.replications import RunLength, SimulatedInputs
from robustline.models.validation import Count, NonNegative, Positive, Probability, Whole

LEAST_TWO_PHASE_CV = 0.707
"""Two equal phases have a cv of 1/sqrt(2). It is rounded down so that it can be typed."""

MAX_ORDER_SIZE = 10_000
MAX_SIZE = 500_000
"""The largest product of stations and cards plus backorders."""

_PHASE_INPUTS = ("phase1_rate", "phase2_rate", "phase2_probability")
_SIZES_WANTED = (
    "Give the probabilities that an order is for 1, 2, ... units, such as [0.5, 0.3, 0.2], "
    "or [0, 1] if every order is for 2."
)

_SUM_TOLERANCE = 1e-5
"""Probabilities are typed rounded, such as 0.333333 three times."""

# Times and rates lie between these, so that their squares and ratios stay finite.
_MIN_SCALE, _MAX_SCALE = 1e-12, 1e12
Scale = Annotated[Positive, Field(ge=_MIN_SCALE, le=_MAX_SCALE)]


class Phases(NamedTuple):
    """A processing time: an exponential phase that a second one follows with some probability."""

    first_rate: float
    second_rate: float
    second_probability: float

    @classmethod
    def fit(cls, mean: float, cv: float) -> Self:
        """Match a mean and a coefficient of variation, each phase taking half of the mean."""
        if cv == 1:
            return cls(1 / mean, 1 / mean, 0.0)
        probability = 0.5 / max(cv**2, 0.5)
        return cls(2 / mean, 2 * probability / mean, probability)

    @property
    def mean(self) -> float:
        return 1 / self.first_rate + self.second_probability / self.second_rate

    @property
    def cv(self) -> float:
        first, second, probability = self
        return math.sqrt(1 / first**2 + probability * (2 - probability) / second**2) / self.mean


class ConwipLineInputs(SimulatedInputs):
    """Stations in series that fill a store, with a card on every job and every stored unit."""

    alternatives: ClassVar = ((set(_PHASE_INPUTS), {"process_time", "cv"}),)
    main_measure: ClassVar[str] = "stock"

    cards: Annotated[Count, Field(le=100_000)] = Field(
        description="The number of cards, from 1 to 100,000"
    )
    order_rate: Scale = Field(description="Orders per unit of time")
    order_sizes: tuple[Probability, ...] = Field(
        default=(1.0,),
        description="The probabilities that an order is for 1, 2, ... units. Up to 10,000 values, "
        "which add up to 1",
    )
    backorder_limit: Annotated[Whole, Field(le=100_000)] = Field(
        description="The most units that may be owed to customers, from 0 to 100,000"
    )
    phase1_rate: PerStation[Scale] | None = Field(
        default=None,
        description="The rate of the first exponential phase of processing, instead of "
        "`process_time` and `cv`",
    )
    phase2_rate: PerStation[Annotated[NonNegative, Field(le=_MAX_SCALE)]] | None = Field(
        default=None, description="The rate of the second phase"
    )
    phase2_probability: PerStation[Probability] | None = Field(
        default=None,
        description="The probability that a second phase follows the first. 0 if not given",
    )
    process_time: Annotated[PerStation[Scale] | None, PROCESS_TIME_HEADINGS] = Field(
        default=None, description="The mean time to process one unit"
    )
    cv: PerStation[Annotated[NonNegative, Field(le=100)]] | None = Field(
        default=None,
        description="The standard deviation of the processing time divided by its mean, from 0 to "
        "100. If not given: 1, an exponential time",
    )
    parts: RunLength = Field(
        default=50_000, description="Accepted units per replication, after the warm-up"
    )

    @field_validator("order_sizes", mode="before")
    @classmethod
    def _check_sizes_form(cls, sizes: object) -> object:
        if isinstance(sizes, list | tuple):
            return sizes
        if sizes == 1:  # As a size or as a probability, it means single units.
            return [sizes]
        raise ModelError(f"order_sizes is {sizes!r}. {_SIZES_WANTED}", key="order_sizes")

    @model_validator(mode="after")
    def _check_orders(self) -> Self:
        if len(self.order_sizes) > MAX_ORDER_SIZE:
            raise ModelError(
                f"order_sizes has {len(self.order_sizes):,} values, and the limit is "
                f"{MAX_ORDER_SIZE:,}. Count in larger units, such as boxes.",
                key="order_sizes",
            )
        if abs(sum(self.order_sizes) - 1) > _SUM_TOLERANCE:
            raise ModelError(
                f"order_sizes adds up to {sum(self.order_sizes):g}, not 1. {_SIZES_WANTED}",
                key="order_sizes",
            )
        if self.stations * self.span > MAX_SIZE:
            raise ModelError(
                f"cards and backorder_limit add up to {self.span:,}, and with {self.stations} "
                f"stations the limit is {MAX_SIZE // self.stations:,}. Lower either."
            )
        return self

    @model_validator(mode="after")
    def _check_times(self) -> Self:
        phases = [name for name in _PHASE_INPUTS if getattr(self, name)]
        if not (self.process_time or self.phase1_rate):
            missing = "phase1_rate" if phases else "process_time"
            raise ModelError(
                f"{missing} is not given. Give process_time (with cv unless it is exponential), "
                "or phase1_rate, phase2_rate and phase2_probability.",
                key=missing,
            )
        if self.phase2_rate and not self.phase2_probability:
            raise ModelError(
                "phase2_rate is given without phase2_probability. Give that too.",
                key="phase2_probability",
            )
        for station, probability in enumerate(self.phase2_probability or ()):
            if probability and not (self.phase2_rate and self.phase2_rate[station] >= _MIN_SCALE):
                raise ModelError(
                    f"{self.station_name(station)} has a phase2_probability of {probability:g}, "
                    f"so it needs a phase2_rate of at least {_MIN_SCALE:g}.",
                    key=station_key("phase2_rate", station),
                )
        return self

    @property
    def span(self) -> int:
        """The distance from the lowest net stock to the highest."""
        return self.cards + self.backorder_limit

    @property
    def size_probabilities(self) -> Floats:
        """The probability of an order for 1, 2, ... units, up to the largest that occurs."""
        sizes: Floats = np.array(self.order_sizes) / math.fsum(self.order_sizes)
        return np.trim_zeros(sizes, "b")

    @property
    def demand(self) -> float:
        """The units asked for per unit of time."""
        units = sum(size * chance for size, chance in enumerate(self.order_sizes, start=1))
        return self.order_rate * units / sum(self.order_sizes)

    @property
    def phases(self) -> list[Phases]:
        """Each station's phases. At the `low_cv_stations` only their mean is right."""
        if self.process_time:
            return [*map(Phases.fit, self.process_time, self.cvs)]
        absent = (0.0,) * self.stations
        given = (self.phase1_rate, self.phase2_rate, self.phase2_probability)
        return [
            Phases(first, second if probability else first, probability)
            for first, second, probability in zip(*(row or absent for row in given), strict=True)
        ]

    @property
    def means(self) -> tuple[float, ...]:
        """Each station's mean processing time."""
        return self.process_time or tuple(phases.mean for phases in self.phases)

    @property
    def cvs(self) -> tuple[float, ...]:
        """The coefficient of variation of each station's processing time."""
        if self.process_time:
            return self.cv or (1.0,) * self.stations
        return tuple(phases.cv for phases in self.phases)

    @property
    def low_cv_stations(self) -> list[int]:
        """The stations, from 0, whose times vary less than two phases can."""
        return [station for station, cv in enumerate(self.cv or ()) if cv < LEAST_TWO_PHASE_CV]

    def require_phases(self) -> None:
        """Refuse a line that no Markov chain of two phases per station represents."""
        if self.low_cv_stations:
            station = self.low_cv_stations[0]
            raise ModelError(
                f"cv of {self.station_name(station)} is {self.cvs[station]:g}, but two phases "
                f"cannot represent a cv below {LEAST_TWO_PHASE_CV}. Use method 'simulation'.",
                key=station_key("cv", station),
            )

    def resolved(self) -> dict[str, Any]:
        return super().resolved() | {"process_time": self.means, "cv": self.cvs}
