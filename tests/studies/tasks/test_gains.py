"""The ranked gains of `evaluate`, on lines whose truth is known."""

import pytest

from robustline.models.flow_line import improvements
from robustline.models.inspection_loop import InspectionLoop
from robustline.models.transfer_line import TransferLine
from robustline.studies import evaluate
from robustline.studies.errors import StudyError


def gains_of(changes=None, **inputs):
    study = {"model": {"kind": "flow_line", "parts": 8_000} | inputs}
    return evaluate(study, changes=changes).to_json()["gains"]


def test_the_gains_of_machines_and_pallets_are_those_of_the_exact_loop():
    line = {"machines": [1, 2, 1], "pallets": 4}
    loop = InspectionLoop(service_rate=[1, 1 / 2.4, 1 / 0.7], **line)
    gains = gains_of(process_time=[1, 2.4, 0.7], buffers=9, **line)
    truth = {
        gain["input"]: loop.solve(**{gain["input"]: gain["value"]}).value("throughput")
        - loop.solve().value("throughput")
        for gain in gains
        if gain["kind"] != "place"
    }
    assert [gain["input"] for gain in gains[:4]] == sorted(truth, key=truth.get, reverse=True)
    for gain in gains:  # No place can gain, since the pallets never fill a buffer.
        assert gain["gain"] == pytest.approx(
            truth.get(gain["input"], 0), abs=2 * gain["half_width"]
        )
        assert gain["significant"] == (gain["kind"] != "place")


@pytest.mark.parametrize(
    "failures",
    [
        {"mtbf": [45, 20, 90], "mttr": [5, 5, 10]},
        {"availability": [0.9, 0.8, 0.9], "repair_rate": [0.2, 0.2, 0.1]},
    ],
)
def test_the_gains_of_places_and_repairs_are_those_of_the_exact_transfer_line(failures):
    exact = TransferLine(process_time=1, mtbf=[45, 20, 90], mttr=[5, 5, 10], buffers=2)
    gains = gains_of(process_time=1, total_buffer=4, **failures)
    assert (gains[0]["kind"], gains[0]["station"]) == ("machine", 2)
    others = [gain for gain in gains if gain["kind"] != "machine"]
    assert len(others) == 5
    for gain in others:
        after = exact.solve(**{gain["input"]: gain["value"]}).value("throughput")
        truth = after - exact.solve().value("throughput")
        assert gain["gain"] == pytest.approx(truth, abs=2 * gain["half_width"])
        assert gain["half_width"] < 0.15 * truth


def test_a_crew_comes_first_where_the_crews_are_the_bottleneck():
    model = {"kind": "flow_line", "process_time": [1] * 4, "mtbf": 10, "mttr": 5, "buffers": 9}
    result = evaluate({"model": model | {"crews": 1, "parts": 3_000}})
    facts = dict(result.report().sections[0].blocks[0].items)
    assert facts["Bottleneck"].startswith("not a station, but the number of crews")
    assert facts["Largest gain"].startswith("one more crew: throughput +0.")
    assert set(result.figures()) == {"line", "gains"}


@pytest.mark.parametrize(
    "chance",
    [
        {},
        {"defect_rate": 0.02},
        {"processing": "lognormal", "process_cv": [0, 0.2, 0], "buffers": 20},
        {"mtbf": [float("inf"), 10, float("inf")], "mttr": 0.3, "buffers": 20},
    ],
)
def test_no_gain_is_claimed_where_two_bottlenecks_tie(chance):
    model = {"kind": "flow_line", "process_time": [7, 0.5, 1], "machines": [7, 1, 1], "buffers": 2}
    run = {"processing": "constant", "parts": 2_000, "warmup": 500}
    result = evaluate({"model": model | run | chance})
    assert not any(gain.significant for gain in result.gains.ranked)
    assert "no single change" in dict(result.report().sections[0].blocks[0].items)["Largest gain"]


def test_the_best_place_is_shown_although_many_machines_gain_more():
    model = {"kind": "flow_line", "process_time": [1] * 12, "buffers": 3, "crews": 1}
    result = evaluate({"model": model | {"parts": 2_000, "warmup": 300}})
    shown = result.tables()["largest-gains"]
    assert [text.split()[2] for text in shown["change"]] == ["machine"] * 3 + ["place"] * 3
    percent = 100 * shown["gain"] / result.evaluation.value("throughput")
    assert list(shown["percent"]) == pytest.approx(list(percent))


def test_an_availability_that_is_set_holds_with_the_repair_time_that_is_set():
    model = {"kind": "flow_line", "process_time": [1, 1], "buffers": 1, "parts": 200}
    study = {"model": model | {"availability": 0.9, "mttr": 10}}
    for changes, mtbf in (
        ({"availability": 0.8, "mttr": 5}, (20, 20)),
        ({"availability[1]": 0.8, "mttr": 5}, (20, 90)),
    ):
        assert evaluate(study, changes=changes).inputs["mtbf"] == pytest.approx(mtbf)


def test_equal_changes_are_both_named():
    gains = gains_of(process_time=[1, 1, 0.3], feeds=3, buffers=1)
    assert {gain["input"] for gain in gains if gain["near_best"]} == {"machines[1]", "machines[2]"}


def test_a_long_line_ranks_its_slowest_stations_and_says_so(monkeypatch):
    monkeypatch.setattr(improvements, "_MOST_SECONDS", 0.01)
    model = {"kind": "flow_line", "process_time": [1, 2, 1, 3, 2], "buffers": 2, "parts": 2_000}
    result = evaluate({"model": model})
    assert {gain.change.station for gain in result.gains.ranked} == {2, 4, 5}
    assert "only the 3 slowest of the 5 stations" in result.warnings[0]


@pytest.fixture
def logged(write):
    write("stations.csv", "name,cycle time (s),mttr (s),buffer\nSaw,30,1,3\nMill,20,1,\n")
    write("stops.csv", "station,duration (min)\n" + "Saw,1\nSaw,9\nMill,2\n" * 10)
    study = 'kind = "flow_line"\nstations = "stations.csv"\nparts = 4000\nparts_made = 2000\n'
    return write("line.toml", f'[model]\n{study}downtime_log = "stops.csv"\n')


def test_a_study_reads_its_log_and_changes_start_from_it(logged):
    result = evaluate(logged, changes={"mttr[2]": 60, "process_time[1]": 25})
    assert result.inputs["mtbf"] == pytest.approx((2_000 * 30 / 20, 2_000 * 20 / 10))
    assert result.inputs["mttr"] == pytest.approx((300, 60))
    assert logged.with_name("stops.csv") in result.source.inputs
    assert ["replaces the mtbf and mttr" in warning for warning in result.warnings] == [True]
    repairs = [gain for gain in result.gains.ranked if gain.change.kind == "repair"]
    assert [gain.change.value for gain in repairs] == pytest.approx([270, 54])
    assert all(gain.significant for gain in repairs)


def test_two_units_of_time_are_refused(logged):
    with pytest.raises(StudyError, match="station sheet's times are in s"):
        evaluate(logged, changes={"time_unit": "min"})


def test_gains_are_changes_to_the_inputs_that_derive_gives(write):
    write("sizes.py", "def sizes(cells):\n    return {'machines': [cells, 1]}\n")
    model = 'kind = "flow_line"\nprocess_time = [6, 1]\nbuffers = 5\nparts = 2000\ncells = 2\n'
    (best, *_) = evaluate(
        write("a.toml", f'[model]\n{model}derive = "sizes.py:sizes"')
    ).gains.ranked
    assert (best.change.input, best.change.value) == ("machines[1]", 3)
    assert best.gain == pytest.approx(1 / 6, rel=0.05)


def test_other_models_have_no_gains():
    assert "gains" not in evaluate("pallet-example").to_json()
