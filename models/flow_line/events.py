"""The events of one replication.

All that chance decides about a part at a station is drawn when it starts there, from that
station's own streams. The k-th part of a station therefore has the same work and the same failures
whatever the machines and buffers are, which keeps comparisons sharp.

No two stations compete for a part, a place or a pallet, so the order of simultaneous events changes
no time. Only crews are shared, and failures never tie.
"""

from typing import Any

import numpy as np

from robustline.models.flow_line.agenda import cancel, enter, first_slot
from robustline.models.flow_line.floor import (
    ALL_STREAMS,
    DEFECTIVE,
    FAIL,
    FINISH,
    GOOD,
    NOBODY,
    RESUME,
    SPREAD,
    Floor,
)
from robustline.models.kernels import kernel
from robustline.models.simulation.lanes import lanewise
from robustline.models.simulation.variates import draw, exp, exponential, uniform
from robustline.models.stopping import slices
from robustline.models.transfer_line.service import FAILURE, PROCESS, REPAIR

_FIRST_EVENTS = 2**20
"""In the first slice: about a twentieth of a second."""

_Record = Any


def run_until(floor: Floor, shipped: int) -> None:
    """Go on until so many parts in all have left the last station."""
    for events in slices(first=_FIRST_EVENTS):
        _run(floor, shipped, events)
        if floor.totals["shipped"][0] >= shipped:
            return


@kernel
def _run(floor: Floor, shipped: int, most_events: int) -> None:
    # Shortcut: all the work is in helpers that count no references to arrays.
    _handle_events(floor, shipped, most_events)


@lanewise
def _handle_events(floor: Floor, shipped: int, most_events: int) -> None:
    totals = floor.totals[0]
    stacked = _stack_all(floor) if totals["events"] == 0 else 0
    last_event = totals["events"] + most_events
    while True:
        _start_all(floor, stacked, totals["now"])
        if totals["shipped"] >= shipped or totals["events"] >= last_event:
            break
        slot = first_slot(floor.agenda)
        totals["events"] += 1
        totals["now"] = max(totals["now"], floor.jobs[slot]["due"])
        stacked = _handle(floor, slot, totals["now"])


@lanewise
def _stack_all(floor: Floor) -> int:
    for index in range(len(floor.stations)):
        floor.to_start[index] = index
    return len(floor.stations)


@lanewise
def _handle(floor: Floor, slot: Any, now: float) -> int:
    """Carry out a job's event, and return how many stations it has put in `to_start`."""
    job = floor.jobs[slot]
    if job["event"] == RESUME:
        _free_crew(floor, now)
        _resume(floor, slot, now)
        return 0
    cancel(floor.agenda, slot)
    if job["event"] == FINISH:
        return _finish(floor, slot, now)
    if job["event"] == FAIL:
        _fail(floor, slot, now)
        return 0
    floor.to_start[0] = job["station"]
    return 1


@lanewise
def _queued(floor: Floor, station: _Record, position: int) -> _Record:
    """A station's finished part, counting from its oldest."""
    index = station["oldest"] + position
    index -= station["queue_size"] * (index >= station["queue_size"])
    return floor.parts[np.uint32(station["queue_start"] + index)]


@lanewise
def _schedule(floor: Floor, slot: Any, due: float) -> None:
    floor.jobs[slot]["due"] = due
    enter(floor.agenda, slot, due)


@lanewise
def _finish(floor: Floor, slot: Any, now: float) -> int:
    job, totals = floor.jobs[slot], floor.totals[0]
    station = floor.stations[job["station"]]
    station["working"] -= 1
    station["working_sum"] += now
    job["link"], totals["spare"] = totals["spare"], slot
    floor.to_start[0] = job["station"]
    if not job["scrapped"] and station["consumer"] != NOBODY:
        part = _queued(floor, station, station["finished"])
        part["born"], part["defective"] = job["born"], job["defective"]
        part["on_offer"] = now + station["transit_time"]
        blocked = station["finished"] >= station["places"]
        station["finished"] += 1
        station["finished_sum"] -= now
        station["blocked"] += blocked
        station["blocked_sum"] -= now * blocked
        floor.to_start[1] = station["consumer"]
        return 2
    if not job["scrapped"]:
        totals["shipped"] += 1
        totals["defective"] += job["defective"]
        totals["lead_time"] += now - job["born"]
    totals["pallets"] += 1
    floor.to_start[1] = 0  # With pallets there is no assembly, so only this station needs one.
    return 2


@lanewise
def _start_all(floor: Floor, stacked: int, now: float) -> None:
    """Start every part that can start. Each may unblock a machine further up the line."""
    while stacked:
        stacked -= 1
        index = floor.to_start[np.uint32(stacked)]
        station = floor.stations[index]
        while _has_free_machine(station) and _is_supplied(floor, station, now):
            # The lead time counts from the first station, so other branches bring no age.
            born, defective = now if index == 0 else np.inf, 0
            feeder = station["feeder"]
            floor.totals[0]["pallets"] -= feeder == NOBODY
            while feeder != NOBODY:
                source = floor.stations[feeder]
                part = _queued(floor, source, 0)
                born, defective = min(born, part["born"]), defective | part["defective"]
                floor.to_start[np.uint32(stacked)] = feeder
                stacked += _let_go(floor, source, now)
                feeder = source["sibling"]
            _start(floor, index, born, defective, now)


@lanewise
def _has_free_machine(station: _Record) -> Any:
    return station["working"] + station["blocked"] < station["machines"]


@lanewise
def _is_supplied(floor: Floor, station: _Record, now: float) -> bool:
    """Whether every feeder offers a part. If only transit keeps one, the alarm is set."""
    feeder, latest = station["feeder"], now
    if feeder == NOBODY:
        return bool(floor.totals[0]["pallets"] > 0)
    while feeder != NOBODY:
        source = floor.stations[feeder]
        if source["finished"] == 0:
            return False
        latest = max(latest, _queued(floor, source, 0)["on_offer"])
        feeder = source["sibling"]
    if latest > now:
        _schedule(floor, station["alarm"], latest)
    return latest <= now


@lanewise
def _let_go(floor: Floor, source: _Record, now: float) -> bool:
    """Remove a station's oldest finished part, and return whether that frees a machine."""
    unblocked = bool(source["blocked"])
    if source["transit_time"] > 0 and unblocked:
        _queued(floor, source, source["places"])["on_offer"] = now + source["transit_time"]
    source["finished"] -= 1
    source["finished_sum"] += now
    source["blocked"] -= unblocked
    source["blocked_sum"] += now * unblocked
    source["oldest"] = (source["oldest"] + 1) * (source["oldest"] + 1 < source["queue_size"])
    return unblocked


@lanewise
def _start(floor: Floor, index: Any, born: float, defective: int, now: float) -> None:
    station, totals, streams = floor.stations[index], floor.totals[0], ALL_STREAMS * index
    if station["started"] == 0 or station["started"] == station["first_measured"]:
        _restart_streams(floor, station, streams)
    station["started"] += 1
    station["working"] += 1
    station["working_sum"] -= now

    slot = totals["spare"]
    job = floor.jobs[slot]
    totals["spare"] = job["link"]
    job["station"], job["born"], job["defective"] = index, born, defective
    job["scrapped"], job["afterwards"] = False, 0.0
    if station["defect_rate"] > 0 or station["inspection_rate"] > 0:
        chance = uniform(floor.states, streams + (DEFECTIVE if defective else GOOD), True)
        _decide_fate(station, job, chance)

    work, life = station["next_work"], station["life"]
    station["life"] -= work * station["failure_rate"]
    job["event"], duration = FINISH, work + job["afterwards"]
    if station["life"] < 0:
        job["event"], duration = FAIL, life / station["failure_rate"]
        job["work_left"], job["failures_left"] = max(work - duration, 0.0), 0
        while station["life"] < 0:
            job["failures_left"] += 1
            station["life"] += exponential(floor.states, streams + FAILURE, True)
    _schedule(floor, slot, now + duration)
    _draw_work(floor, station, streams)


@lanewise
def _draw_work(floor: Floor, station: _Record, streams: int) -> None:
    # Shortcut: it is drawn a part early, so that the next event need not wait for it.
    times = station["process_law"], station["process_scale"], station["process_shape"]
    station["next_work"] = draw(floor.states, streams + PROCESS, True, times)


@lanewise
def _restart_streams(floor: Floor, station: _Record, streams: int) -> None:
    """The measured parts have streams of their own, so that they do not depend on the warm-up."""
    stage = int(station["started"] == station["first_measured"])
    for row in range(4 * streams, 4 * (streams + ALL_STREAMS)):
        floor.states[row, 0] = floor.seeds[stage, row, 0]
    # The time to a failure is exponential and has no memory, so it may be drawn again.
    station["life"] = exponential(floor.states, streams + FAILURE, True)
    _draw_work(floor, station, streams)
    if stage and station["consumer"] != NOBODY and station["sibling"] == NOBODY:
        # The consumer changes over at this same part, however many were scrapped before it.
        passed_on = station["started"] - int(station["scrap"])
        floor.stations[station["consumer"]]["first_measured"] = passed_on


@lanewise
def _decide_fate(station: _Record, job: _Record, chance: float) -> None:
    """One number decides all. From 0 up: scrapped, reworked, missed, inspected and good, good.

    Parts that arrive good and defective have separate streams. So the count of each fate stays
    the same when parallel machines change the order of the parts.
    """
    spoiled = 1.0 if job["defective"] else station["defect_rate"]
    found = spoiled * station["inspection_rate"]
    job["scrapped"] = chance < found * station["scrap_share"]
    job["defective"] = (found <= chance) & (chance < spoiled)
    reworked = (chance < found) & (not job["scrapped"])
    passed = (spoiled <= chance) & (chance - spoiled < (1 - spoiled) * station["inspection_rate"])
    inspected = (chance < found) | passed
    station["inspections"] += inspected
    station["reworks"] += reworked
    station["scrap"] += job["scrapped"]
    job["afterwards"] = inspected * station["inspection_time"] + reworked * station["rework_time"]


@lanewise
def _fail(floor: Floor, slot: Any, now: float) -> None:
    job, totals = floor.jobs[slot], floor.totals[0]
    station = floor.stations[job["station"]]
    station["failed"] += 1
    station["failed_sum"] -= now
    job["failures_left"] -= 1
    job["event"] = RESUME
    job["repair_time"] = _repair_time(floor, station, ALL_STREAMS * job["station"] + REPAIR)
    if totals["crews"] > 0:
        totals["crews"] -= 1
        _schedule(floor, slot, now + job["repair_time"])
        return
    station["waiting"] += 1
    station["waiting_sum"] -= now
    job["link"] = NOBODY
    if totals["first_waiting"] == NOBODY:
        totals["first_waiting"] = slot
    else:
        floor.jobs[totals["last_waiting"]]["link"] = slot
    totals["last_waiting"] = slot


@lanewise
def _repair_time(floor: Floor, station: _Record, stream: int) -> Any:
    if station["stops_count"]:
        pick = int(uniform(floor.states, stream, True) * station["stops_count"])
        return station["repair_scale"] * floor.stops[station["stops_start"] + pick]
    times = station["repair_law"], station["repair_scale"], station["repair_shape"]
    return draw(floor.states, stream, True, times)


@lanewise
def _free_crew(floor: Floor, now: float) -> None:
    """The crew goes to the machine that has waited longest, if any waits."""
    totals = floor.totals[0]
    slot = totals["first_waiting"]
    if slot == NOBODY:
        totals["crews"] += 1
        return
    job = floor.jobs[slot]
    station = floor.stations[job["station"]]
    station["waiting"] -= 1
    station["waiting_sum"] += now
    totals["first_waiting"] = job["link"]
    _schedule(floor, slot, now + job["repair_time"])


@lanewise
def _resume(floor: Floor, slot: Any, now: float) -> None:
    job = floor.jobs[slot]
    station = floor.stations[job["station"]]
    station["failed"] -= 1
    station["failed_sum"] += now
    job["event"], duration = FINISH, job["work_left"] + job["afterwards"]
    if job["failures_left"]:
        # Given their number, the failures lie uniformly in the work. This is the first of them.
        gap = exponential(floor.states, ALL_STREAMS * job["station"] + SPREAD, True)
        share = max(1 - exp(-gap / job["failures_left"]), 0.0)
        job["event"], duration = FAIL, share * job["work_left"]
        job["work_left"] -= duration
    _schedule(floor, slot, now + duration)
