"""The state of one replication, as flat arrays whose size does not depend on the run.

A station's machines are alike, and a failure has no memory, so they need no identity. Only a
machine with an unfinished part has a record, called a job. A station's finished parts form one
queue, oldest first: those in the buffer's places, and then those on blocked machines.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from robustline.models.flow_line.agenda import empty_agenda
from robustline.models.flow_line.inputs import FlowLineInputs
from robustline.models.kernels import Floats, Ints
from robustline.models.simulation.streams import States, stream_states
from robustline.models.simulation.variates import law
from robustline.models.transfer_line.service import STREAMS
from robustline.models.transfer_line.station import Duration

NOBODY = np.uint32(2**32 - 1)
FINISH, FAIL, RESUME, ARRIVE = range(4)
"""What happens when a job is due. The last is for a station that waits for a part in transit."""

SPREAD, GOOD, DEFECTIVE, ALL_STREAMS = range(STREAMS, STREAMS + 4)
"""A station's streams after those of the transfer line: for the moments of a part's further
failures, and for the fates of the parts that arrive good and defective."""

_NO_LIMIT = 2**62
_SEED_STEP = 0x2545F4914F6CDD1D
"""A large odd number, which takes the seeds of the further streams far from those of users."""

Records = NDArray[np.void]


def _record(floats: str, counts: str = "", indices: str = "") -> np.dtype[Any]:
    # Shortcut: an unsigned index spares the test for counting from the end.
    kinds = ((floats, np.float64), (counts, np.int64), (indices, np.uint32))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


STATION = _record(
    # Fixed: the laws of its times, and the chances of a part's fates.
    "process_scale process_shape repair_scale repair_shape failure_rate transit_time "
    "defect_rate inspection_rate scrap_share inspection_time rework_time "
    # The next part's work, and the work before the next failure, in mean times to failure.
    "next_work life "
    # For each count below, the times at which it fell, less those at which it rose.
    "working_sum failed_sum waiting_sum finished_sum blocked_sum "
    # The fates of the parts begun so far.
    "inspections reworks scrap",
    "process_law repair_law machines places "
    # Machines with a job; those of them that are down; those of them that wait for a crew.
    "working failed waiting "
    # Finished parts; those of them that block a machine.
    "finished blocked "
    # Parts begun, and the part from which it draws the measured random numbers.
    "started first_measured",
    # Its first feeder, and the next feeder of its consumer; its job for parts in transit.
    "consumer feeder sibling alarm "
    # Where its queue lies in `parts`, and its stops in `stops`.
    "queue_start queue_size oldest stops_start stops_count",
)
JOB = _record(
    # The work and the failures that are left; the time of inspection and rework that follows.
    "due born work_left afterwards repair_time",
    "failures_left",
    # `link` is the next spare job, or the next in the queue for a crew.
    "station event defective scrapped link",
)
PART = _record("born on_offer", "defective")
TOTALS = _record(
    "now lead_time", "events shipped defective pallets crews", "spare first_waiting last_waiting"
)


class Floor(NamedTuple):
    """One replication of a line.

    Attributes:
        totals: One record for the whole line, with the pallets and crews that are free.
        parts: The queues of all stations, each a ring.
        stops: The repair times of a log, as multiples of each station's mean.
        to_start: Room for a stack of the stations that may be able to start a part.
        states: The generators in use, `ALL_STREAMS` per station, each with four rows.
        seeds: Those with which a station begins its warm-up, and its measured parts.
    """

    totals: Records
    stations: Records
    jobs: Records
    parts: Records
    agenda: Ints
    stops: Floats
    to_start: NDArray[np.uint32]
    states: States
    seeds: States

    @classmethod
    def empty(cls, line: FlowLineInputs, warmup: int) -> Self:
        """The line without parts, at time 0. It needs `replication` before it runs."""
        stations = _stations(line, warmup)
        jobs = _jobs(line, stations)
        totals = np.zeros(1, TOTALS)
        totals["pallets"], totals["crews"] = line.pallets or _NO_LIMIT, line.crews or _NO_LIMIT
        totals["first_waiting"] = NOBODY
        stops = [np.array(own) / np.mean(own) for own in line.stops if any(own)]
        seeds = np.zeros((2, 4 * ALL_STREAMS * line.stations, 1), np.uint64)
        return cls(
            totals,
            stations,
            jobs,
            np.zeros(stations["queue_size"].sum(), PART),
            empty_agenda(len(jobs)),
            np.concatenate([[], *stops]),
            np.zeros(len(jobs) + line.stations + 1, np.uint32),
            seeds[0].copy(),
            seeds,
        )

    def replication(self, seeds: States) -> Self:
        """A copy of an empty floor, with one replication's random numbers."""
        changing = ("totals", "stations", "jobs", "agenda")
        return self._replace(seeds=seeds, **{name: getattr(self, name).copy() for name in changing})


def replication_seeds(seed: int, stations: int, replications: range) -> States:
    """`Floor.seeds` for each replication.

    The measured parts draw their times from the very streams that the transfer line uses, so a
    line on its fast path shares random numbers with one that has, say, one more machine.
    """
    count = len(replications)

    def streams(step: int, each: int) -> States:
        own = (seed + step * _SEED_STEP) % 2**64
        states = stream_states(own, count, each * stations, first=replications.start)
        return states.reshape(count, stations, each, 4)

    measured = np.concatenate([streams(0, STREAMS), streams(1, ALL_STREAMS - STREAMS)], axis=2)
    return np.stack([streams(2, ALL_STREAMS), measured], axis=1).reshape(count, 2, -1, 1)


def _stations(line: FlowLineInputs, warmup: int) -> Records:
    stations = np.zeros(line.stations, STATION)
    processes = [times.process for times in line.station_times]
    # A log's stops are resampled, as multiples of a constant.
    repairs = [
        Duration("constant", times.repair.mean, 0.0) if any(own) else times.repair
        for times, own in zip(line.station_times, line.stops, strict=True)
    ]
    for name, durations in (("process", processes), ("repair", repairs)):
        laws = np.array([law(*duration) for duration in durations])
        for part, values in zip(("law", "scale", "shape"), laws.T, strict=True):
            stations[f"{name}_{part}"] = values
    stations["failure_rate"] = [times.failure_rate for times in line.station_times]
    for name in ("machines", "defect_rate", "inspection_rate", "scrap_share"):
        stations[name] = getattr(line, name)
    stations["inspection_time"], stations["rework_time"] = line.inspection_time, line.rework_time
    stations["places"][:-1], stations["transit_time"][:-1] = line.places, line.transit_time
    stations["first_measured"] = np.rint(warmup * np.array(line.flows.visits))
    stations["first_measured"][list(line.consumer)] = -1  # Until a feeder sets it.

    stations["consumer"] = (*line.consumer, NOBODY)
    stations["feeder"] = stations["sibling"] = NOBODY
    for feeder, consumer in enumerate(line.consumer):
        stations["sibling"][feeder] = stations["feeder"][consumer]
        stations["feeder"][consumer] = feeder

    sizes = stations["places"] + stations["machines"]
    stations["queue_size"], stations["queue_start"] = sizes, sizes.cumsum() - sizes
    counts = np.array([len(own) if any(own) else 0 for own in line.stops])
    stations["stops_count"], stations["stops_start"] = counts, counts.cumsum() - counts
    return stations


def _jobs(line: FlowLineInputs, stations: Records) -> Records:
    """A spare job for every machine, and then an alarm for each station after a transit."""
    machines = sum(line.machines)
    pairs = zip(line.consumer, line.transit_time, strict=True)
    after_transit = sorted({consumer for consumer, time in pairs if time})
    jobs = np.zeros(machines + len(after_transit), JOB)
    jobs["link"] = np.arange(len(jobs)) + 1
    jobs["event"][machines:], jobs["station"][machines:] = ARRIVE, after_transit
    stations["alarm"][after_transit] = np.arange(machines, len(jobs))
    return jobs
