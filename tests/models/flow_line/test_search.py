import itertools

from robustline.models.flow_line import FlowLine
from robustline.optimize import search

LINE = FlowLine(
    process_time=[1.6, 1.0, 0.8],
    processing="constant",
    mtbf=20,
    mttr=2,
    defect_rate=[0.15, 0, 0],
    inspection_time=0.3,
    buffers=1,
    parts=1_000,
    replications=8,
)
VARY = {
    "machines[1]": [1, 2, 3, 4],
    "machines[2]": [1, 2],
    "buffers[1]": [0, 4, 8, 12],
    "buffers[2]": [0, 4, 8, 12],
    "inspection_rate[1]": [0, 0.5, 1],
}
PROFIT = "40*good_throughput - 10*throughput - sum(cost*machines) - 0.2*total_buffer"
COST = [3, 9, 1]


def profit(setting, parts):
    found = LINE.solve(seed=7, **setting, parts=parts)
    machines = sum(cost * n for cost, n in zip(COST, found.details["machines"], strict=True))
    earned = 40 * found.value("good_throughput") - 10 * found.value("throughput")
    return earned - machines - 0.2 * found.value("total_buffer")


def test_a_search_over_machines_buffers_and_inspection_finds_what_brute_force_finds():
    candidates = [dict(zip(VARY, own, strict=True)) for own in itertools.product(*VARY.values())]
    leaders = sorted(candidates, key=lambda setting: -profit(setting, 1_000))[:8]
    best = max(leaders, key=lambda setting: profit(setting, 20_000))
    ranges = {
        name: {"from": own[0], "to": own[-1], "step": own[1] - own[0]} for name, own in VARY.items()
    }
    found = search(
        LINE, vary=ranges, maximize=PROFIT, constants={"cost": COST}, trials=150, precision=0.02
    )
    assert found.strategy != "exhaustive"
    assert dict(found.best) == best
