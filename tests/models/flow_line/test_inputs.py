import math

import pytest

from robustline.models import ModelError, find_model
from robustline.models.flow_line import FlowLine
from robustline.models.registry import other_model_hint

LINE = {"names": ["Saw", "Mill", "Press", "Pack"], "process_time": 1, "buffers": 2}
LOG = {"Saw": [1] * 18 + [40, 42], "3": [5] * 10}


@pytest.mark.parametrize(
    ("changes", "message", "key"),
    [
        ({"feeds": [2, 1, 4]}, r"circle: station 2 \(Mill\) → station 1 \(Saw\) → st", "feeds[2]"),
        ({"feeds[2]": 2}, "circle", "feeds[2]"),
        ({"feeds": [4, 1, 4]}, r"feeds station 1 \(Saw\), which is listed before", "feeds[2]"),
        ({"feeds[1]": 5}, "count from 1 to 4", "feeds[1]"),
        ({"feeds[1]": "Pres"}, "Did you mean 'Press'", "feeds[1]"),
        ({"feeds[1]": 2.5}, "number or the name of a station", "feeds[1]"),
        ({"feeds[1]": 3, "pallets": 9}, r"assembly.*station 3 \(Press\)", "pallets"),
        ({"buffers[2]": 0, "transit_time": 1}, r"\(Mill\).*no place", "transit_time"),
        (
            {"defect_rate[1]": 1, "inspection_rate[3]": 1},
            r"scraps every part.*station 3 \(Press\)",
            "scrap_share",
        ),
        ({"defect_rate": 0.999, "inspection_rate": 1}, "nearly every part", "scrap_share"),
        ({"transit_time": [1] * 4}, "No buffer follows the last station", "transit_time"),
        ({"machines": 5_000}, "limit is 10,000", "machines"),
        ({"machines[2]": 0}, "machines of station 2 is 0", "machines[2]"),
        ({"machines": 2, "method": "exact"}, "Use method 'simulation'", "method"),
        ({"availability": 0.9}, "Give an mttr", "mttr"),
        ({"availability": 95, "mttr": 1}, "less than or equal to 1", "availability"),
        ({"availability": 0.9, "mtbf": 9, "mttr": 1}, "both given", "mtbf"),
        ({"downtime_log": LOG}, "Give parts_made", "parts_made"),
        ({"parts_made": 100}, "belongs to a downtime_log", "downtime_log"),
        ({"downtime_log": "a.csv", "parts_made": 9}, "study can name a sheet", "downtime_log"),
        ({"downtime_log": {"Sew": [1]}, "parts_made": 9}, "Did you mean 'Saw'", "downtime_log"),
        ({"mtbf": 1e-4, "mttr": 1, "crews": 1}, "one unit of time", None),
        ({"machines": 4, "processing": "constant", "parts": 1}, "Give more", "parts"),
    ],
)
def test_an_impossible_line_is_refused_with_its_cause(changes, message, key):
    with pytest.raises(ModelError, match=message) as caught:
        FlowLine(**LINE).solve(**changes)
    assert caught.value.key == key


def test_feeds_takes_names_and_limits_take_inf():
    line = FlowLine(**LINE, feeds=["press", 3, "Pack"], crews=math.inf, pallets=math.inf).line()
    assert (line.resolved()["feeds"], line.crews, line.pallets) == ((3, 3, 4), None, None)


def test_a_buffer_rule_looks_at_the_station_that_is_fed():
    line = FlowLine(process_time=[1] * 3, feeds=3, mtbf=99, mttr=[1, 30, 30], total_buffer=33)
    assert line.line({"buffer_rule": "repair"}).places == (2, 31)


def test_availability_stands_for_mtbf_which_a_change_of_mttr_leaves_alone():
    model = FlowLine(**LINE, availability=[0.9, 0.8, 1, 0.5], mttr=10)
    assert model.describe({}).inputs["mtbf"] == pytest.approx((90, 40, math.inf, 10))
    assert model.describe({"mttr[1]": 5}).inputs["mtbf"][0] == pytest.approx(90)
    assert model.describe({"availability[1]": 0.5}).inputs["mtbf"][0] == pytest.approx(10)
    same = FlowLine(**LINE, mtbf=[90, 40, math.inf, 10], mttr=10, method="exact").solve()
    assert model.solve(method="exact").value("stock") == pytest.approx(same.value("stock"))


@pytest.mark.parametrize(
    "failures",
    [
        {"availability": 0.9, "mttr": 10},
        {"mtbf": 90, "repair_rate": 0.1},
        {"downtime_log": dict.fromkeys(range(1, 5), (5, 15)), "parts_made": 180},
    ],
)
def test_one_availability_can_change_however_the_failures_were_given(failures):
    line = FlowLine(**LINE, **failures).line({"availability[2]": 0.8})
    assert [own.availability for own in line.station_times] == pytest.approx([0.9, 0.8, 0.9, 0.9])
    assert [own.repair.mean for own in line.station_times] == pytest.approx([10] * 4)


@pytest.mark.parametrize(
    ("fixed", "changes", "warning"),
    [
        ({"inspection_time": 1, "scrap_share": 0}, {}, "no effect: inspection_time, scrap_share."),
        ({"inspection_rate": 1, "rework_time": 2}, {}, "rework_time has no effect"),
        ({"inspection_rate": 1, "rework_time": 2, "scrap_share[2]": 0.5}, {}, None),
        ({"inspection_time": 1}, {"inspection_rate": 0}, None),
        ({"downtime_log": LOG, "parts_made": 300}, {"crews": 1}, "counts twice"),
    ],
)
def test_inputs_that_may_not_do_what_was_meant_are_named(fixed, changes, warning):
    found = FlowLine(**LINE, **fixed, parts=3_000).solve(**changes).warnings
    assert warning in found[0] if warning else not found


def test_logged_repairs_vary_as_their_stops_do_whatever_the_other_stations_follow():
    log = {"downtime_log": {"Saw": [1, 1, 1, 9]}, "parts_made": 100}
    for repair in ("constant", "exponential", "gamma"):
        model = FlowLine(**LINE, **log, repair=repair, repair_cv=1, parts=5_000)
        assert model.line().station_times[0].repair[1:] == pytest.approx((3, 12**0.5 / 3))
        found = model.solve()
        assert found.value("down[1]") / found.value("busy[1]") == pytest.approx(0.12, rel=0.08)


def test_a_log_gives_the_mtbf_from_the_work_that_scrap_included_was_done():
    scrap = {"defect_rate[2]": 0.2, "inspection_rate[2]": 1, "process_time[1]": 2}
    model = FlowLine(**LINE, **scrap, machines=2, downtime_log=LOG, parts_made=800)
    recorded = model.describe({}).inputs
    assert recorded["mtbf"] == pytest.approx((800 / 0.8 * 2 / 20, math.inf, 800 / 10, math.inf))
    assert recorded["mttr"] == pytest.approx((5, 0, 5, 0))
    changed = model.describe({"process_time[1]": 1, "inspection_rate[2]": 0, "mttr[3]": 4}).inputs
    assert changed["mtbf"] == pytest.approx(recorded["mtbf"])
    assert changed["mttr"] == pytest.approx((5, 0, 4, 0))
    assert "never fail: station 2 (Mill), station 4" in model.solve(parts=2_000).warnings[0]


def test_resampled_stops_cost_more_than_exponential_ones_of_the_same_mean():
    line = FlowLine(**LINE, processing="constant", parts=20_000)
    log = dict.fromkeys(LINE["names"], [0.5] * 48 + [100, 126])
    logged = line.solve(downtime_log=log, parts_made=2_500, buffers=10)
    pooled = line.solve(mtbf=50, mttr=5, buffers=10)
    assert logged.value("down[1]") / logged.value("busy[1]") == pytest.approx(0.1, rel=0.2)
    assert logged.value("throughput") < 0.93 * pooled.value("throughput")


def test_every_input_is_described_and_the_other_models_name_this_one_for_it():
    fields = FlowLine.inputs.model_fields
    assert all(field.description for field in fields.values())
    of_any_line = {"stations", "names", "method", "parts", "warmup", "replications", "precision"}
    assert {name for name in fields if not other_model_hint(name)} == of_any_line
    for kind in ("transfer_line", "inspection_loop", "rework_line", "conwip_line", "pallet_loop"):
        with pytest.raises(ModelError, match='To use crews, set kind = "flow_line"'):
            find_model(kind)(stations=2, crews=1).solve()
