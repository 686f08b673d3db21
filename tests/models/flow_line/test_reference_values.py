"""The event simulator against values that are known by other means."""

import json
import math
import random

import numpy as np
import pytest

from robustline.models.flow_line import FlowLine
from robustline.models.inspection_loop import InspectionLoop
from robustline.models.transfer_line import TransferLine

from .simpy_line import SimpyLine, random_line, standard_scores

BY_EVENTS = {"crews": 1_000}
"""More crews than machines change nothing, but keep a line off the fast path."""


def assert_near(result, name, truth, errors=4.5):
    samples = np.array(result.replications[name])
    error = samples.std(axis=0, ddof=1) / math.sqrt(len(samples))
    assert (np.abs(samples.mean(axis=0) - truth) <= errors * error + 1e-9).all(), name


@pytest.mark.parametrize(
    ("inputs", "throughput"),
    [
        ({"process_time": [1, 1, 1], "buffers": 0}, 22 / 39),
        ({"process_time": [1, 1, 1], "buffers": 0, "feeds": [3, 3]}, 6 / 11),
        ({"process_time": [2] * 4, "buffers": 1_000, "pallets": 5}, 5 / 16),
    ],
)
def test_the_three_exact_values(inputs, throughput):
    result = FlowLine(**inputs, **BY_EVENTS).solve()
    assert_near(result, "throughput", throughput, errors=3)
    assert result.half_widths["throughput"] < 0.003 * throughput
    assert not result.warnings


@pytest.mark.parametrize("name", ["parallel", "assembly", "quality", "crew", "conveyor loop"])
def test_the_lines_of_an_independent_simulation(reference, name):
    case = json.loads((reference / "models" / "flow_line.json").read_text("utf-8"))["cases"][name]
    result = FlowLine(**case["inputs"]).solve()
    for measure, (mean, error) in case["measures"].items():
        ours = result.samples(measure).std(ddof=1) / 4
        assert abs(result.value(measure) - mean) <= 4 * math.hypot(error, ours), measure


@pytest.mark.parametrize("seed", range(6))
def test_it_agrees_with_the_exact_transfer_line(seed):
    draw, count = np.random.default_rng(seed), 2 + seed % 3
    inputs = {
        "process_time": draw.uniform(0.7, 1.3, count),
        "mtbf": draw.choice([0.5, 10, 40, math.inf], count),
        "mttr": draw.uniform(0.2, 4, count),
        "buffers": draw.integers(0, 4, count - 1),
    }
    result = FlowLine(**inputs, **BY_EVENTS, parts=10_000).solve(seed=seed)
    for name, truth in TransferLine(**inputs, method="exact").solve().measures.items():
        if name != "total_buffer":
            assert_near(result, name, truth)


@pytest.mark.parametrize("seed", range(6))
def test_it_agrees_with_the_exact_inspection_loop(seed):
    """A reject that returns to the first station is like scrap whose pallet gets a new part."""
    draw = np.random.default_rng(seed)
    times, pallets = draw.uniform(0.5, 2, 3), int(draw.integers(3, 6))
    shared = {
        "pallets": pallets,
        "defect_rate": [draw.uniform(0.1, 0.3), 0, 0],
        "inspection_rate": draw.uniform(0, 0.6, 3),
    }
    if seed % 2:
        buffers = draw.integers(0, 3, 2)
        loop = InspectionLoop(capacity=[pallets, *(buffers + 1)], service_rate=1 / times, **shared)
    else:
        buffers, shared["machines"] = pallets, draw.integers(1, 4, 3)
        loop = InspectionLoop(service_rate=1 / times, **shared)
    exact = loop.solve(method="exact").measures
    result = FlowLine(process_time=times, buffers=buffers, parts=10_000, **shared).solve(seed=seed)
    for name in ("throughput", "good_throughput", "aoq"):
        assert_near(result, name, exact[name])
    assert_near(result, "busy", exact["utilization"])


def test_machines_that_share_crews_follow_the_repairman_formula():
    machines, crews, load = 5, 2, 0.4
    weights = [1.0]
    for down in range(machines):
        weights.append(weights[-1] * (machines - down) * load / min(down + 1, crews))
    chances = np.array(weights) / sum(weights)
    working = chances @ (machines - np.arange(machines + 1))
    line = FlowLine(process_time=[3], machines=machines, crews=crews, mtbf=2, mttr=2 * load)
    result = line.solve(processing="constant", parts=10_000)
    assert_near(result, "throughput", working / 3)
    assert_near(result, "crew_utilization", working * load / crews)


@pytest.mark.parametrize("seed", range(8))
def test_it_agrees_with_simpy_on_lines_that_use_everything(seed):
    inputs = random_line(seed)
    theirs = SimpyLine(inputs, seed)
    theirs.run(300)
    batches = [theirs.run(400) for _ in range(25)]
    scores = standard_scores(FlowLine(**inputs, parts=5_000).solve(), batches)
    assert {name: own for name, own in scores.items() if np.abs(own).max() > 4.5} == {}


@pytest.mark.parametrize("seed", range(12))
def test_it_equals_simpy_where_times_are_constant_and_tie(seed):
    inputs, draw = random_line(seed), random.Random(seed)
    for name in ("mtbf", "mttr", "downtime_log", "process_cv", "repair_cv", "repair"):
        inputs.pop(name, None)
    certain = {
        name: [draw.choice([0, 1]) for _ in inputs["machines"]]
        for name in ("defect_rate", "inspection_rate")
    }
    inputs |= certain | {"processing": "constant", "scrap_share": 0}
    theirs = SimpyLine(inputs, seed)
    theirs.run(400)
    expected = theirs.run(1_500)
    result = FlowLine(**inputs, parts=3_000, replications=2).solve()
    for name, value in expected.items():
        assert result.measures[name] == pytest.approx(value, rel=0.005, abs=0.002), name


@pytest.mark.parametrize(
    ("inputs", "expected"),
    [
        # Three machines that finish together, so that a run must end after a whole round.
        ({"process_time": [0.1, 3], "machines": [1, 3], "buffers": 1}, {"throughput": 1}),
        # A part holds its place while it crosses, so two places pass two parts per transit.
        (
            {"process_time": [1, 1], "buffers": 2, "transit_time": 10},
            {"throughput": 0.2, "stock": 2, "lead_time": 16},
        ),
        # A pallet's round takes 1 + 3 + 2.
        (
            {"process_time": [1, 2], "buffers": 5, "transit_time": 3, "pallets": 2},
            {"throughput": 1 / 3, "wip": 2, "lead_time": 6},
        ),
        # Every part is inspected and reworked, which holds the machine.
        (
            {"process_time": [1], "defect_rate": 1, "inspection_rate": 1, "scrap_share": 0}
            | {"inspection_time": 0.5, "rework_time": 2.5},
            {"throughput": 0.25, "aoq": 0, "reworks[1]": 0.25, "busy[1]": 1},
        ),
        # One defective component spoils the assembly. The lead time follows station 1.
        (
            {"process_time": [2, 1, 1], "feeds": 3, "buffers": 4, "defect_rate": [0, 1, 0]},
            {"throughput": 0.5, "aoq": 1, "lead_time": 3, "buffer_stock[2]": 4},
        ),
    ],
)
def test_lines_that_can_be_worked_out_by_hand(inputs, expected):
    result = FlowLine(**inputs, processing="constant", replications=2).solve()
    assert {name: result.value(name) for name in expected} == pytest.approx(expected, abs=1e-9)


def test_the_intervals_cover_the_truth_about_95_times_in_100():
    inputs = {"process_time": [1, 0.9, 1.1], "mtbf": 20, "mttr": 3, "buffers": 2}
    truth, model = TransferLine(**inputs).solve(), FlowLine(**inputs, **BY_EVENTS)
    results = [model.solve(seed=seed, parts=1_500, replications=6) for seed in range(300)]
    for name in ("throughput", "stock"):
        hits = [abs(r.value(name) - truth.value(name)) <= r.half_widths[name] for r in results]
        assert 0.91 <= np.mean(hits) <= 0.985
