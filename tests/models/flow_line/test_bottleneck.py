import pytest

from robustline.models.flow_line import FlowLine

SHORT = {"buffers": 5, "parts": 5_000}


@pytest.mark.parametrize(
    ("inputs", "station", "rate"),
    [
        ({"process_time": [1, 2.7, 1.2], "machines": [1, 3, 1]}, 3, 1 / 1.2),
        # The first station makes the parts that the second scraps.
        (
            {"process_time": [1, 0.5, 1.2], "defect_rate[1]": 0.3, "inspection_rate[2]": 1},
            1,
            0.7,
        ),
        # Scrap in one branch does not load the other; scrap after the assembly loads both.
        (
            {"process_time": [1, 0.9, 0.5], "feeds": 3, "defect_rate": [0, 0.2, 0.5]}
            | {"inspection_rate": 1},
            2,
            0.8 * 0.5 / 0.9,
        ),
        (
            {"process_time": [1.3, 1], "defect_rate[1]": 0.2, "inspection_rate[2]": 0.5}
            | {"inspection_time": 0.4, "scrap_share": 0, "rework_time": 3},
            2,
            1 / 1.5,
        ),
    ],
)
def test_the_bottleneck_allows_for_machines_and_yield(inputs, station, rate):
    result = FlowLine(**inputs, **SHORT).solve(buffers=200)
    assert (result.details["bottleneck"], result.details["bottleneck_rate"]) == (
        station,
        pytest.approx(rate),
    )
    assert result.value("throughput") == pytest.approx(rate, rel=0.015)


def test_waiting_for_a_crew_moves_the_bottleneck():
    """The first station jams briefly, but then waits while the last one is repaired."""
    model = FlowLine(process_time=[0.9, 1, 0.5], mtbf=[5, 1e9, 40], mttr=[0.2, 1, 30], buffers=100)
    assert model.solve(crews=3, parts=5_000).details["bottleneck"] == 2
    shared = model.solve(crews=1, parts=5_000)
    assert shared.details["bottleneck"] == 1
    faster = [model.solve(crews=1, parts=5_000, **{f"machines[{i}]": 2}) for i in (1, 2)]
    assert faster[0].value("throughput") > faster[1].value("throughput")


@pytest.mark.parametrize(
    ("inputs", "limit", "rate"),
    [
        ({"mtbf": 10, "mttr": 5, "crews": 1}, "crews", 1 / 2),
        ({"pallets": 2}, "pallets", 2 / 4),
        ({"transit_time[2]": 20}, "buffers[2]", 5 / 20),
        ({"pallets": 4, "crews": 1, "transit_time": 0}, None, None),
    ],
)
def test_what_allows_less_than_any_station_is_named(inputs, limit, rate):
    result = FlowLine(process_time=[1] * 4, processing="constant", **inputs, **SHORT).solve()
    assert result.details.get("limited_by") == limit
    assert result.details.get("limit_rate") == pytest.approx(rate)
    assert result.value("throughput") <= (rate or 1) * 1.001
