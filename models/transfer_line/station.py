"""One station, and what it would do if it were never starved or blocked."""

from collections.abc import Sequence
from typing import NamedTuple

from robustline.models.simulation.variates import Distribution


class Duration(NamedTuple):
    """A random time, with its mean and its coefficient of variation."""

    distribution: Distribution
    mean: float
    cv: float


class Station(NamedTuple):
    """A station fails only while it works, and resumes the same part after repair."""

    process: Duration
    failure_rate: float
    repair: Duration

    @property
    def repair_rate(self) -> float:
        """One over the mean time to repair."""
        return 1 / self.repair.mean

    @property
    def failures_per_part(self) -> float:
        """How often a part is interrupted, on average."""
        return self.failure_rate * self.process.mean

    @property
    def downtime(self) -> float:
        """Time under repair per unit of time at work."""
        return self.failure_rate * self.repair.mean

    @property
    def availability(self) -> float:
        """The share of time at work, in isolation."""
        return 1 / (1 + self.downtime)

    @property
    def completion_time(self) -> float:
        """The mean time that a part takes, repairs included."""
        return self.process.mean * (1 + self.downtime)

    @property
    def isolated_rate(self) -> float:
        """Its throughput if it were never starved or blocked."""
        return 1 / self.completion_time

    @property
    def process_variance(self) -> float:
        """The part of the completion time's variance that comes from processing."""
        return (self.process.cv * self.completion_time) ** 2

    @property
    def repair_variance(self) -> float:
        """The part of the completion time's variance that comes from repairs."""
        return self.failures_per_part * self.repair.mean**2 * (1 + self.repair.cv**2)


def isolated_rates(stations: Sequence[Station]) -> list[float]:
    """What each station could make alone. The least bounds the line's throughput."""
    return [station.isolated_rate for station in stations]
