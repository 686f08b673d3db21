"""The CONWIP line: its decomposition on the published cases, and its simulator against SimPy."""

import random
import statistics
from collections.abc import Generator, Iterator
from functools import partial
from typing import Any

import simpy

from benchmarks.harness import Row, same_answer, timed
from robustline.models.conwip_line import ConwipLine
from robustline.models.outcomes import half_width
from robustline.studies.papers.conwip_line import published_line

PUBLISHED = {
    2: [rate / 10 for rate in range(5, 15)],
    3: range(5, 24, 2),
    4: range(2, 19, 2),
    5: range(3, 12),
}
SIMPY_RUNS, SIMPY_PARTS, PARTS = 8, 10_000, 500_000

Process = Generator[simpy.Event, Any, None]


class SimpyLine:
    """The same line as one would write it in SimPy. It measures the mean stock only."""

    def __init__(self, model: ConwipLine, seed: int) -> None:
        self.line, self.random, self.env = model.line(), random.Random(seed), simpy.Environment()
        self.queues = [simpy.Store(self.env) for _ in range(self.line.stations)]
        self.net, self.finished, self.area, self.changed = self.line.cards, 0, 0.0, 0.0
        self.done = self.env.event()

    def mean_stock(self) -> float:
        self.env.process(self.orders())
        for station in range(self.line.stations):
            self.env.process(self.machine(station))
        self.env.run(self.done)
        return self.area / self.changed

    def orders(self) -> Process:
        sizes = range(1, len(self.line.order_sizes) + 1)
        while True:
            yield self.env.timeout(self.random.expovariate(self.line.order_rate))
            (size,) = self.random.choices(sizes, self.line.order_sizes)
            for _ in range(min(size, self.net)):
                self.queues[0].put(None)
            self.set_net(max(self.net - size, -self.line.backorder_limit))

    def machine(self, station: int) -> Process:
        first_rate, second_rate, second_probability = self.line.phases[station]
        while True:
            yield self.queues[station].get()
            time = self.random.expovariate(first_rate)
            if self.random.random() < second_probability:
                time += self.random.expovariate(second_rate)
            yield self.env.timeout(time)
            if station + 1 < len(self.queues):
                self.queues[station + 1].put(None)
            else:
                self.finish()

    def finish(self) -> None:
        if self.net < 0:
            self.queues[0].put(None)
        self.set_net(self.net + 1)
        self.finished += 1
        if self.finished == SIMPY_PARTS:
            self.done.succeed()

    def set_net(self, net: int) -> None:
        self.area += max(self.net, 0) * (self.env.now - self.changed)
        self.net, self.changed = net, self.env.now


def measure() -> Iterator[Row]:
    yield from decomposition()
    yield from simulation("Table 2, 3 stations", published_line(2, 0.8))
    yield from simulation("Table 5, 10 stations", published_line(5, 7))


def decomposition() -> Iterator[Row]:
    models = [published_line(table, varied) for table, rows in PUBLISHED.items() for varied in rows]
    times = [timed(partial(model.solve, method="decomposition"), 10)[1] for model in models]
    name = f"decomposition, {len(models)} published cases"
    yield Row(f"{name}: median", 1e3 * statistics.median(times), "ms", at_most=3)
    yield Row(f"{name}: slowest", 1e3 * max(times), "ms", at_most=3)
    large = partial(models[0].solve, method="decomposition", cards=100, backorder_limit=50)
    yield Row("decomposition, 100 cards and 50 backorders", timed(large)[1], "s")


def simulation(name: str, model: ConwipLine) -> Iterator[Row]:
    """Our warm-up is timed, but its parts are not counted."""
    ours, our_time = timed(partial(model.solve, method="simulation", parts=PARTS))
    runs = [timed(SimpyLine(model, seed).mean_stock, 1) for seed in range(SIMPY_RUNS)]
    stocks, times = zip(*runs, strict=True)
    same_answer(name, ours.value("stock"), statistics.mean(stocks), 2 * half_width(stocks))
    speed = ours.details["replications"] * PARTS / our_time
    yield Row(f"simulation, {name}", speed / 1e6, "M parts/s")
    yield Row(f"simulation, {name}: against SimPy", speed * min(times) / SIMPY_PARTS, "times", 200)
