"""The flow line in SimPy, written from its rules alone, and random lines that use them all.

Unlike the kernel, it gives each machine a process and a failure clock of its own, draws each
chance when it arises, and uses Python's random numbers.
"""

import math
import random
from collections import Counter, deque

import numpy as np
import simpy

DEFAULTS = {
    "machines": 1, "mtbf": math.inf, "mttr": 0, "buffers": 0, "transit_time": 0, "defect_rate": 0,
    "inspection_rate": 0, "inspection_time": 0, "scrap_share": 1, "rework_time": 0,
    "process_cv": 0, "repair_cv": 0,
}  # fmt: skip


class Part:
    def __init__(self, began):
        self.began, self.defective = began, False


class Buffer:
    """What lies between a station and the one that it feeds."""

    def __init__(self, line, places, transit, consumer):
        self.env, self.transit, self.consumer = line.env, transit, consumer
        self.places = simpy.Resource(line.env, places) if places else None
        self.offers = deque()
        self.level = self.area = self.changed = 0

    def count(self, change):
        self.area += self.level * (self.env.now - self.changed)
        self.level, self.changed = self.level + change, self.env.now

    def put(self, part):
        """Ends when the machine has let go of the part."""
        if self.places is None:
            taken = self.env.event()
            self.offer(part, taken)
            yield taken
            return
        place = self.places.request()
        yield place
        self.count(+1)
        if self.transit:
            self.env.timeout(self.transit).callbacks.append(lambda _: self.offer(part, place))
        else:
            self.offer(part, place)

    def offer(self, part, holder):
        self.offers.append((part, holder))
        if self.consumer.idle:
            self.consumer.idle.popleft().succeed()

    def take(self):
        part, holder = self.offers.popleft()
        if self.places is None:
            holder.succeed()
        else:
            self.count(-1)
            self.places.release(holder)
        return part


class Workstation:
    def __init__(self, index, inputs):
        self.index, self.sources, self.output, self.idle = index, [], None, deque()
        for name, default in (DEFAULTS | {"process_time": None}).items():
            value = inputs.get(name, default)
            setattr(self, name, [*value, default][index] if isinstance(value, list) else value)
        self.stops = inputs.get("downtime_log", {}).get(index + 1)
        self.sums = Counter()


class SimpyLine:
    def __init__(self, inputs, seed):
        self.env, self.random, self.inputs = simpy.Environment(), random.Random(seed), inputs
        count = len(inputs["process_time"])
        self.stations = [Workstation(index, inputs) for index in range(count)]
        for station, fed in zip(
            self.stations, inputs.get("feeds", range(2, count + 1)), strict=False
        ):
            consumer = self.stations[fed - 1]
            station.output = Buffer(self, station.buffers, station.transit_time, consumer)
            consumer.sources.append(station.output)
        self.pallets, self.crews = self.pool("pallets"), self.pool("crews")
        self.sums, self.states = Counter(), {}
        for station in self.stations:
            for number in range(station.machines):
                self.states[station, number] = "starved", 0
                self.env.process(self.machine(station, number))

    def pool(self, name):
        return simpy.Resource(self.env, self.inputs[name]) if name in self.inputs else None

    def time(self, kind, mean, cv):
        distribution = self.inputs.get(kind, "exponential")
        if distribution == "exponential":
            return self.random.expovariate(1 / mean)
        if distribution == "constant":
            return mean
        if distribution == "gamma":
            return self.random.gammavariate(cv**-2, mean * cv**2)
        variance = math.log(1 + cv**2)
        return self.random.lognormvariate(math.log(mean) - variance / 2, math.sqrt(variance))

    def life(self, station):
        return station.mtbf * self.random.expovariate(1)

    def enter(self, machine, state):
        previous, since = self.states[machine]
        machine[0].sums[previous] += self.env.now - since
        self.states[machine] = state, self.env.now

    def machine(self, station, number):
        me, life = (station, number), self.life(station)
        while True:
            part = yield from self.fetch(station)
            self.enter(me, "busy")
            work = self.time("processing", station.process_time, station.process_cv)
            while life < work:
                yield self.env.timeout(life)
                self.enter(me, "down")
                yield from self.repair(station)
                self.enter(me, "busy")
                work, life = work - life, self.life(station)
            yield self.env.timeout(work)
            life -= work
            kept = yield from self.inspect(station, part)
            if kept and station.output:
                self.enter(me, "blocked")
                yield from station.output.put(part)
            else:
                self.leave(part, kept)
            self.enter(me, "starved")

    def fetch(self, station):
        if not station.sources:
            pallet = self.pallets.request() if self.pallets else None
            if pallet:
                yield pallet
            part = Part(self.env.now if station.index == 0 else math.inf)
            part.pallet = pallet
            return part
        while not all(source.offers for source in station.sources):
            station.idle.append(self.env.event())
            yield station.idle[-1]
        part, *others = [source.take() for source in station.sources]
        for other in others:
            part.defective |= other.defective
            part.began = min(part.began, other.began)
        return part

    def repair(self, station):
        if station.stops:
            duration = self.random.choice(station.stops)
        else:
            duration = self.time("repair", station.mttr, station.repair_cv)
        if self.crews is None:
            yield self.env.timeout(duration)
            return
        with self.crews.request() as crew:
            yield crew
            yield self.env.timeout(duration)
            self.sums["repairing"] += duration

    def inspect(self, station, part):
        """Returns whether the part stays in the line."""
        part.defective |= self.random.random() < station.defect_rate
        if self.random.random() >= station.inspection_rate:
            return True
        station.sums["inspections"] += 1
        yield self.env.timeout(station.inspection_time)
        if not part.defective:
            return True
        if self.random.random() < station.scrap_share:
            return False
        station.sums["reworks"] += 1
        yield self.env.timeout(station.rework_time)
        part.defective = False
        return True

    def leave(self, part, finished):
        if part.pallet:
            self.pallets.release(part.pallet)
        self.sums["shipped" if finished else "scrap"] += 1
        if finished:
            self.sums["defective"] += part.defective
            self.sums["lead_time"] += self.env.now - part.began

    def run(self, duration):
        """Go on for this long, and return the measures of that time."""
        self.env.run(self.env.now + duration)
        for machine, (state, _) in self.states.items():
            self.enter(machine, state)
        buffers = [station.output for station in self.stations[:-1]]
        for buffer in buffers:
            buffer.count(0)
        sums, shipped = self.sums, self.sums["shipped"] or math.nan
        found = {
            "throughput": sums["shipped"] / duration,
            "good_throughput": (sums["shipped"] - sums["defective"]) / duration,
            "aoq": sums["defective"] / shipped,
            "scrap": sums["scrap"] / duration,
            "lead_time": sums["lead_time"] / shipped,
            "crew_utilization": sums["repairing"] / duration / self.inputs.get("crews", 1),
            "buffer_stock": np.array([buffer.area / duration for buffer in buffers]),
        }
        for name in ("busy", "blocked", "starved", "down", "inspections", "reworks"):
            found[name] = np.array([station.sums[name] / duration for station in self.stations])
        found["stock"] = found["buffer_stock"].sum()
        found["wip"] = found["stock"] + (found["busy"] + found["blocked"] + found["down"]).sum()
        for name in ("busy", "blocked", "starved", "down"):
            found[name] /= [station.machines for station in self.stations]
        for buffer in buffers:
            buffer.area = 0
        for counter in (sums, *(station.sums for station in self.stations)):
            counter.clear()
        return found


def random_line(seed):
    """Three to six stations. Even seeds have assembly, and odd ones pallets."""
    draw = random.Random(seed)
    count = draw.randint(3, 6)

    def each(*choices):
        return [draw.choice(choices) for _ in range(count)]

    machines, buffers = each(1, 1, 2, 3), each(0, 1, 2, 4)[1:]
    line = {
        "machines": machines,
        "process_time": [own * draw.choice([0.5, 0.75, 1]) for own in machines],
        "processing": draw.choice(["constant", "constant", "exponential", "gamma", "lognormal"]),
        "repair": draw.choice(["constant", "exponential", "lognormal"]),
        "mtbf": each(math.inf, 2, 10, 30),
        "mttr": each(0.5, 1, 3),
        "buffers": buffers,
        "transit_time": [draw.choice([0, 0.5, 2]) if places else 0 for places in buffers],
        "crews": draw.choice([1, 1, 2]),
        "defect_rate": each(0, 0.05, 0.2),
        "inspection_rate": each(0, 0.4, 1),
        "inspection_time": each(0, 0.25),
        "scrap_share": each(0, 0.5, 1),
        "rework_time": each(0.5, 2),
        "downtime_log": {draw.randint(1, count): [0.25] * 7 + [1, 6]},
    }
    for kind, name in (("processing", "process_cv"), ("repair", "repair_cv")):
        if line[kind] in ("gamma", "lognormal"):
            line[name] = each(0.3, 1.3)
    for station, stops in line["downtime_log"].items():
        line["mttr"][station - 1] = sum(stops) / len(stops)
    if seed % 2:
        return line | {"pallets": draw.randint(2, sum(machines) + sum(buffers))}
    feeds = [draw.randint(station + 1, count) for station in range(1, count)]
    feeds[0] = feeds[1]
    return line | {"feeds": feeds}


def standard_scores(ours, batches):
    """For every measure and station, the difference of the means in combined standard errors."""
    scores = {}
    for name in batches[0]:
        one = np.array(ours.replications[name]).reshape(ours.details["replications"], -1)
        other = np.array([batch[name] for batch in batches]).reshape(len(batches), -1)
        variance = sum(side.var(axis=0, ddof=1) / len(side) for side in (one, other))
        # What is too rare for SimPy's short run to show has no spread there.
        rare = 1e-4**2
        scores[name] = (one.mean(axis=0) - other.mean(axis=0)) / np.sqrt(variance + rare)
    return scores
