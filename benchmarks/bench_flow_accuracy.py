"""The flow line against exact values and SimPy, and the decisions that rest on it."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.harness import Row
from robustline.models.flow_line import FlowLine
from robustline.models.inspection_loop import InspectionLoop
from robustline.models.transfer_line import TransferLine
from robustline.optimize import search
from robustline.studies import evaluate
from tests.models.flow_line.simpy_line import SimpyLine, random_line, standard_scores

BY_EVENTS = {"crews": 1_000}
"""More crews than machines change nothing, but keep a line off the fast path."""
EXACT = {
    "three stations, 22/39": ({"process_time": [1] * 3, "buffers": 0}, 22 / 39),
    "assembly, 6/11": ({"process_time": [1] * 3, "buffers": 0, "feeds": 3}, 6 / 11),
    "five pallets, 5/16": ({"process_time": [2] * 4, "buffers": 99, "pallets": 5}, 5 / 16),
}


def exact_values() -> Iterator[Row]:
    for name, (inputs, truth) in EXACT.items():
        result = FlowLine(**inputs, **BY_EVENTS, parts=500_000).solve()
        yield Row(f"{name}: error", 100 * (result.value("throughput") / truth - 1), "%")
        yield Row(f"{name}: half-width", 100 * result.half_widths["throughput"] / truth, "%")


def transfer_case(draw: np.random.Generator) -> tuple[FlowLine, Any]:
    """Three stations with small buffers, or two with a large one."""
    count = int(draw.integers(2, 4))
    inputs = {
        "process_time": draw.uniform(0.85, 1.15, count),
        "mtbf": draw.uniform(20, 200, count),
        "mttr": draw.uniform(2, 20, count),
        "buffers": draw.integers(0, 11, 2) if count == 3 else draw.integers(20, 200),
    }
    return FlowLine(**inputs, **BY_EVENTS), TransferLine(**inputs, method="exact").solve()


def loop_case(draw: np.random.Generator) -> tuple[FlowLine, Any]:
    """A reject that returns to the first station is like scrap whose pallet gets a new part."""
    times, pallets = draw.uniform(0.5, 2, 3), int(draw.integers(2, 20))
    shared = {
        "pallets": pallets,
        "machines": draw.integers(1, 4, 3),
        "defect_rate": [draw.uniform(0.02, 0.3), 0, 0],
        "inspection_rate": draw.uniform(0, 0.6, 3),
    }
    exact = InspectionLoop(service_rate=1 / times, **shared).solve()
    return FlowLine(process_time=times, buffers=pallets, **shared), exact


def coverage(lines: int = 400) -> Iterator[Row]:
    cases = (("transfer lines", transfer_case, "stock"), ("inspection loops", loop_case, "aoq"))
    for name, case, second in cases:
        hits = []
        for seed in range(lines):
            model, exact = case(np.random.default_rng(seed))
            ours = model.solve(seed=seed, parts=10_000)
            errors = {m: abs(ours.value(m) - exact.value(m)) for m in ("throughput", second)}
            hits.append([error <= ours.half_widths[m] for m, error in errors.items()])
        for measure, share in zip(errors, np.mean(hits, axis=0), strict=True):
            yield Row(f"coverage of {measure}, {lines} exact {name}", 100 * share, "%", at_least=92)


def against_simpy(lines: int = 40) -> Iterator[Row]:
    scores, throughputs = [], []
    for seed in range(100, 100 + lines):
        inputs = random_line(seed)
        theirs = SimpyLine(inputs, seed)
        theirs.run(1_000)
        batches = [theirs.run(1_000) for _ in range(30)]
        found = standard_scores(FlowLine(**inputs, parts=20_000).solve(seed=seed), batches)
        throughputs += found["throughput"].tolist()
        # A share that is 0 by the rules says nothing.
        scores += [score for own in found.values() for score in own if abs(score) > 1e-6]
    name = f"against SimPy on {lines} lines"
    yield Row(f"{name}: values compared", len(scores), "")
    yield Row(f"{name}: root mean square difference", math.sqrt(np.mean(np.square(scores))), "SE")
    yield Row(f"{name}: largest difference", np.abs(scores).max(), "SE")
    yield Row(
        f"{name}: largest difference in throughput", np.abs(throughputs).max(), "SE", at_most=4
    )


def decisions(lines: int = 30) -> Iterator[Row]:
    """The truth is a run of other random numbers, and at least four times as long."""
    firsts, covered, bottlenecks = [], [], []
    for seed in range(200, 200 + lines):
        inputs = random_line(seed) | {"parts": 5_000}
        result = evaluate({"model": {"kind": "flow_line"} | inputs})
        model = FlowLine(**inputs | {"parts": 30_000, "warmup": 3_000})

        def truth(changes: dict[str, Any], model: FlowLine = model) -> float:
            return model.solve(seed=2, **changes).value("throughput")

        today, ranked = truth({}), result.gains.ranked[:5]
        gains = [truth({one.change.input: one.change.value}) - today for one in ranked]
        firsts.append(gains[0] / max(gains))
        covered += [
            abs(g - one.gain) <= one.half_width for g, one in zip(gains, ranked, strict=True)
        ]
        bottlenecks.append(names_the_bottleneck(inputs))
    name = f"{lines} random lines"
    yield Row(f"{name}: the first gain is the largest", 100 * np.mean(np.equal(firsts, 1)), "%")
    yield Row(f"{name}: the first gain over the largest, at worst", 100 * min(firsts), "%")
    yield Row(f"{name}: coverage of the first five gains", 100 * np.mean(covered), "%")
    yield Row(f"{name}: the bottleneck is right", 100 * np.mean(bottlenecks), "%")


def names_the_bottleneck(inputs: dict[str, Any]) -> bool:
    """With large buffers, the true one is the station at which 3% less work gains most."""
    roomy = {"buffers": 50, "pallets": None, "parts": 20_000, "warmup": 5_000}
    model = FlowLine(**inputs | roomy)
    faster = [
        model.solve(**{f"process_time[{station}]": 0.97 * time}).value("throughput")
        for station, time in enumerate(inputs["process_time"], 1)
    ]
    details = model.solve().details
    return int(np.argmax(faster)) + 1 in (details["bottleneck"], *details.get("equally_slow", ()))


SMALL_LINE = {
    "process_time": [1.0, 2.2, 1.3],
    "processing": "constant",
    "mtbf": [60, 40, 80],
    "mttr": 6,
    "defect_rate": [0.08, 0.03, 0],
    "inspection_time": [0.4, 0.9, 0],
    "buffers": 2,
    "parts": 8_000,
}
PROFIT = (
    "30*good_throughput - 25*(throughput - good_throughput) - 2*scrap - sum(machines*machine_cost)"
    " - 0.12*total_buffer"
)
MACHINE_COST = [2.0, 1.5, 13.0]
VARY = {
    "machines": {"from": 1, "to": [2, 4, 2]},
    "buffers": {"from": 0, "to": 12, "step": 3},
    "inspection_rate[1]": {"from": 0, "to": 1, "step": 0.5},
    "inspection_rate[2]": {"from": 0, "to": 1, "step": 0.5},
}


def profit(model: FlowLine, setting: dict[str, Any], parts: int) -> float:
    found = model.solve(seed=99, **setting, parts=parts, warmup=300).measures
    defective = found["throughput"] - found["good_throughput"]
    costs = np.dot(setting["machines"], MACHINE_COST) + 0.12 * found["total_buffer"]
    return 30 * found["good_throughput"] - 25 * defective - 2 * found["scrap"] - costs


def searches(seeds: int = 5) -> Iterator[Row]:
    """Brute force runs every candidate briefly, and then the best thirty for long."""
    model, rates = FlowLine(**SMALL_LINE), (0, 0.5, 1)
    machines = itertools.product((1, 2), (1, 2, 3, 4), (1, 2))
    buffers = itertools.product(range(0, 13, 3), repeat=2)
    levels = itertools.product(machines, buffers, rates, rates)
    candidates = [dict(zip(VARY, own, strict=True)) for own in levels]
    candidates.sort(key=lambda setting: -profit(model, setting, 1_000))
    best = max(profit(model, setting, 100_000) for setting in candidates[:30])
    shares = []
    for seed in range(seeds):
        constants = {"machine_cost": MACHINE_COST}
        found = search(
            model,
            vary=VARY,
            maximize=PROFIT,
            constants=constants,
            trials=400,
            precision=0.005,
            seed=seed,
        )
        shares.append(profit(model, dict(found.best), 100_000) / best)
    name = f"{seeds} searches of 400 trials among {len(candidates):,} candidates"
    yield Row(f"{name}: found the best", sum(share >= 1 for share in shares), "", at_least=seeds)
    yield Row(f"{name}: worst profit", 100 * min(shares), "% of the best")


def measure() -> Iterator[Row]:
    yield from exact_values()
    yield from coverage()
    yield from against_simpy()
    yield from decisions()
    yield from searches()
