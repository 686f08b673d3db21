import pytest

from robustline.models import ModelError


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pallets": 11}, "pallets is 11, but the buffers have only 10 places"),
        ({"pallets": 0}, "pallets"),
        ({"buffers[2]": 0}, "buffers of station 2"),
        ({"buffers": [6]}, "at least 2 machines"),
        ({"down_probability[3]": 1.5}, "down_probability of station 3"),
        ({"defect_rate": [0.1, 0.1]}, "defect_rate"),
        ({"inspects": 2}, "inspects"),
    ],
)
def test_impossible_input_is_refused_by_name(loop, changes, message):
    with pytest.raises(ModelError, match=message):
        loop.solve(**changes)


@pytest.mark.parametrize("method", ["exact", "closed_form", "simulation"])
def test_every_method_names_the_bottleneck_and_the_best_pallets(loop, method):
    details = loop.solve(method=method, down_probability=[0.1, 0.3, 0.1], slots=100).details
    assert (details["bottleneck"], details["best_pallet_range"]) == (2, (6, 6))


@pytest.mark.parametrize("method", ["exact", "closed_form", "simulation"])
@pytest.mark.parametrize("name", ["down_probability[2]", "defect_rate[2]"])
def test_a_machine_that_always_fails_stops_the_output(loop, method, name):
    assert loop.solve(method=method, slots=100, **{name: 1}).value("throughput") == 0


def test_late_inspection_makes_every_machine_carry_the_scrap(loop):
    late = loop.solve(inspects=False).value("throughput")
    assert late == pytest.approx(loop.solve(defect_rate=0).value("throughput") * 0.9**3)
    assert late < loop.solve().value("throughput")


@pytest.mark.parametrize(
    ("allowed", "offered"),
    [(range(1, 10**12), [6]), (range(2, 5), [4]), (range(9, 30, 3), [9]), (range(11, 20), [])],
)
def test_offers_a_pallet_count_to_start_a_search(loop, allowed, offered):
    found = loop.shortcuts({}, "throughput", maximize=True, free={"pallets": allowed})
    assert [shortcut.setting["pallets"] for shortcut in found] == offered
    assert not any(shortcut.proven for shortcut in found)


def test_offers_nothing_for_other_questions(loop):
    assert not loop.shortcuts({}, "throughput", maximize=False, free={"pallets": range(1, 9)})
    assert not loop.shortcuts({}, "throughput", maximize=True, free={"buffers": range(9, 10)})


def test_inspects_may_be_written_as_ones_and_zeros(loop):
    assert loop.line({"inspects": [1, 0, 1]}).inspects == (True, False, True)
