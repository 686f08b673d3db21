"""What holds in every run: conservation, common random numbers, slices and warnings."""

import numpy as np
import pytest

from robustline.models.flow_line import FlowLine, events
from robustline.models.flow_line.floor import Floor, replication_seeds
from robustline.models.outcomes import half_width
from robustline.models.stopping import stopping_when
from robustline.models.transfer_line import TransferLine

from .simpy_line import random_line

PLAIN = {"process_time": [1, 0.9, 1.1], "mtbf": [0.5, 50, 20], "mttr": [0.1, 5, 3], "buffers": 3}


@pytest.mark.parametrize("seed", range(30))
def test_parts_pallets_and_crews_are_conserved(seed):
    line = FlowLine(**random_line(seed)).line()
    floor = Floor.empty(line, 100).replication(replication_seeds(seed, line.stations, range(1))[0])
    for shipped in range(1, 400, 7):
        events.run_until(floor, shipped)
        stations, totals, jobs = floor.stations, floor.totals[0], floor.jobs
        spare, job = set(), totals["spare"]
        while len(spare) < sum(line.machines) - stations["working"].sum():
            spare.add(job)
            job = jobs[job]["link"]
        at_work = jobs[[job for job in range(sum(line.machines)) if job not in spare]]
        kept = np.bincount(at_work["station"], 1 - at_work["scrapped"], line.stations)
        taken = [*stations["started"][list(line.consumer)], totals["shipped"]]
        assert (
            stations["started"] == taken + stations["finished"] + kept + stations["scrap"]
        ).all()
        assert (stations["working"] + stations["blocked"] <= line.machines).all()
        assert (stations["finished"] - stations["blocked"] <= stations["places"]).all()
        assert totals["crews"] + (stations["failed"] - stations["waiting"]).sum() == line.crews
        if line.pallets:
            in_line = (stations["working"] + stations["finished"]).sum()
            assert in_line + totals["pallets"] == line.pallets >= in_line


@pytest.mark.parametrize("seed", range(10))
def test_shares_add_up_and_the_flows_are_those_of_the_formulas(seed):
    model = FlowLine(**random_line(seed), parts=5_000)
    line, found = model.line(), model.solve().measures
    shares = np.array([found[name] for name in model.picture.shares])
    assert shares.min() >= 0
    assert shares.sum(axis=0) == pytest.approx(1, abs=1e-9)
    operations = found["throughput"] * np.array(line.flows.visits)
    assert found["inspections"] == pytest.approx(operations * line.inspection_rate, rel=0.02)
    assert found["reworks"] == pytest.approx(operations * line.flows.reworked, abs=0.003)
    assert found["scrap"] == pytest.approx(
        operations @ (1 - np.array(line.flows.passed)), abs=0.005
    )
    assert found["aoq"] == pytest.approx(line.flows.defective[-1], abs=0.007)


@pytest.mark.parametrize("method", ["auto", "exact", "decomposition", "simulation"])
def test_without_its_own_inputs_it_is_the_transfer_line(method):
    ours, theirs = (kind(**PLAIN, method=method).solve() for kind in (FlowLine, TransferLine))
    assert {name: ours.measures[name] for name in theirs.measures} == theirs.measures
    assert (ours.method, ours.exact) == (theirs.method, theirs.exact)
    assert ours.value("good_throughput") == ours.value("throughput")
    assert ours.details.items() >= theirs.details.items()


def test_inputs_that_change_nothing_keep_the_fast_path_and_one_method_for_a_search():
    model = FlowLine(**PLAIN, precision=0.002)
    expected = TransferLine(**PLAIN, precision=0.002, method="simulation").solve()
    assert model.solve(machines=1, defect_rate=0).value("stock") == expected.value("stock")
    assert model.accurate({"machines": 1}, 0.01)["method"] == "simulation"
    assert model.surrogate({"machines": 1}) is None
    assert model.accurate({}, 0.01) == {"method": "exact"}


@pytest.mark.parametrize("processing", ["constant", "exponential", "gamma", "weibull"])
def test_the_events_follow_the_fast_paths_own_replications(processing):
    model = FlowLine(**PLAIN, processing=processing, process_cv=1.5, parts=10_000)
    fast, by_events = (model.solve(method="simulation", crews=c) for c in (None, 3))
    differences = fast.samples("throughput") - by_events.samples("throughput")
    assert 0 < np.abs(differences).max() < 0.1 * fast.samples("throughput").std()


@pytest.mark.parametrize("change", [{"buffers[2]": 5}, {"machines[2]": 4}, {"warmup": 5_000}])
def test_a_change_at_one_station_keeps_the_comparison_sharp(change):
    model = FlowLine(
        process_time=[0.9, 2.2, 1, 0.9],
        machines=[1, 3, 1, 1],
        mtbf=60,
        mttr=8,
        buffers=4,
        crews=2,
        defect_rate=0.05,
        inspection_rate=[0, 0.5, 0.5, 0],
        parts=10_000,
    )
    before, after = (one.samples("throughput") for one in (model.solve(), model.solve(**change)))
    assert half_width(after - before) < 0.2 * np.sqrt(2) * half_width(before)


def test_a_replication_depends_neither_on_the_others_nor_on_the_slices(monkeypatch):
    model = FlowLine(**random_line(3), parts=500)
    few = model.solve(replications=3)
    monkeypatch.setattr(events, "slices", lambda first: iter(lambda: 97, None))
    many = model.solve(replications=19)
    assert {name: own[:3] for name, own in many.replications.items()} == few.replications
    assert len(set(many.replications["throughput"])) == 19


def test_a_run_of_hours_can_be_stopped():
    asked = []
    with stopping_when(lambda: asked.append(1) or len(asked) > 2):
        FlowLine(**PLAIN, crews=1, parts=10**9).solve()
        pytest.fail("It ran to its end.")


def test_precision_lengthens_the_run():
    result = FlowLine(**PLAIN, crews=1, parts=1_000, precision=0.005).solve()
    assert result.details["parts"] > 1_000
    assert result.half_widths["throughput"] <= 0.005 * result.value("throughput")


def test_a_large_buffer_is_filled_before_the_run_or_else_reported():
    model = FlowLine(process_time=[0.9, 2], machines=[1, 2], buffers=2_000, parts=10_000)
    settled = model.solve()
    assert settled.value("stock") > 1_980
    assert not settled.warnings
    assert "after station 1 was still changing" in model.solve(warmup=0).warnings[0]


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"mtbf": 1e5, "mttr": 1e4}, "too few for the intervals"),
        ({"defect_rate": 1e-9}, "long-run aoq is 3e-09"),
        ({"parts": 100, "replications": 400}, "may be biased"),
        ({"process_cv": 0.3}, "process_cv has no effect"),
    ],
)
def test_doubtful_results_are_flagged(changes, warning):
    result = FlowLine(**PLAIN, crews=1, parts=2_000).solve(**changes)
    assert any(warning in text for text in result.warnings)
