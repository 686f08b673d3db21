"""A plain SimPy model of the inspection loop: one process per machine, one store per station."""

import random
from collections.abc import Generator, Mapping
from typing import Any

import simpy

Process = Generator[simpy.Event, Any, None]


class Loop:
    """A part is the station that first spoiled it, or None while it is clean."""

    def __init__(self, line: Mapping[str, Any], seed: int) -> None:
        self.line, self.random = line, random.Random(seed)
        self.env = simpy.Environment()
        self.stations = len(line["service_rate"])
        self.queues = [simpy.Store(self.env) for _ in range(self.stations)]
        self.counts = [0] * self.stations
        self.blocked: dict[int, tuple[int, int | None, simpy.Event]] = {}
        self.shipped = self.defective = self.operations = 0
        for pallet in range(line["pallets"]):
            self.arrive(pallet % self.stations, None)
        for station in range(self.stations):
            for _ in range(line["machines"][station]):
                self.env.process(self.machine(station))

    def run(self, parts: int) -> float:
        """Ship this many more parts, and return the throughput meanwhile."""
        start, goal = self.env.now, self.shipped + parts
        while self.shipped < goal:
            self.env.step()
        return parts / (self.env.now - start)

    def machine(self, station: int) -> Process:
        finite = "capacity" in self.line
        while True:
            part = yield self.queues[station].get()
            while True:
                yield self.env.timeout(self.random.expovariate(self.line["service_rate"][station]))
                target, part = self.operate(station, part)
                if target != station or not finite:
                    break
            if finite:
                yield self.request_move(station, target, part)
            else:
                self.counts[station] -= 1
                self.arrive(target, part)

    def operate(self, station: int, part: int | None) -> tuple[int, int | None]:
        """Where the part goes next, and as what."""
        self.operations += 1
        if part is None and self.random.random() < self.line["defect_rate"][station]:
            part = station
        if part is not None and self.random.random() < self.line["inspection_rate"][station]:
            return part, None
        if station + 1 < self.stations:
            return station + 1, part
        self.shipped += 1
        self.defective += part is not None
        return 0, None

    def arrive(self, station: int, part: int | None) -> None:
        self.counts[station] += 1
        self.queues[station].put(part)

    def request_move(self, station: int, target: int, part: int | None) -> simpy.Event:
        """An event for the moment when the part has left its machine."""
        left = self.env.event()
        self.blocked[station] = target, part, left
        movers = [station]
        if self.counts[target] < self.line["capacity"][target]:
            while waiting := [
                other
                for other, (wants, _, _) in self.blocked.items()
                if wants == movers[-1] and other != station
            ]:
                movers.append(waiting[0])
        else:
            while movers[-1] in self.blocked and self.blocked[movers[-1]][0] != station:
                movers.append(self.blocked[movers[-1]][0])
            if movers[-1] not in self.blocked:
                return left
        for mover in movers:
            target, part, event = self.blocked.pop(mover)
            self.counts[mover] -= 1
            self.arrive(target, part)
            event.succeed()
        return left
