import math
from collections import Counter

import numpy as np
import pytest

from robustline.models import ModelError
from robustline.models.conwip_line import ConwipLine
from robustline.models.conwip_line.exact import count_states


def events(state, inputs):
    """The rules of the line, on a net stock and a queue of phases at each station."""
    net, queues = state
    for size, chance in enumerate(inputs["order_sizes"], start=1):
        first = queues[0] + (1,) * min(size, max(net, 0))
        lower = max(net - size, -inputs["backorder_limit"])
        yield inputs["order_rate"] * chance, (lower, (first, *queues[1:]))
    for i, queue in enumerate(queues):
        if not queue:
            continue
        rate = inputs[f"phase{queue[0]}_rate"][i]
        second = inputs["phase2_probability"][i] if queue[0] == 1 else 0
        yield rate * second, (net, (*queues[:i], (2, *queue[1:]), *queues[i + 1 :]))
        moved, finished = [*queues[:i], queue[1:], *queues[i + 1 :]], i == len(queues) - 1
        if not finished or net < 0:
            moved[(i + 1) % len(queues)] += (1,)
        yield rate * (1 - second), (net + finished, tuple(moved))


def brute_force(inputs):
    states = [(inputs["cards"], ((),) * len(inputs["phase1_rate"]))]
    rates = Counter()
    for source, state in enumerate(states):
        for rate, target in events(state, inputs):
            if rate and target not in states:
                states.append(target)
            if rate:
                rates[states.index(target), source] += rate
                rates[source, source] -= rate
    balance = np.zeros((len(states), len(states)))
    balance[tuple(zip(*rates, strict=True))] = [*rates.values()]
    balance[0] = 1
    return dict(zip(states, np.linalg.solve(balance, np.eye(len(states))[0]), strict=True))


@pytest.mark.parametrize("seed", range(25))
def test_agrees_with_a_chain_built_by_brute_force(random_inputs, seed):
    inputs = random_inputs(seed)
    model, states = ConwipLine(**inputs), brute_force(inputs)
    result = model.solve(method="exact")
    net_stock = np.zeros(inputs["cards"] + inputs["backorder_limit"] + 1)
    jobs = np.zeros((len(inputs["phase1_rate"]), inputs["cards"] + 1))
    for (net, queues), probability in states.items():
        net_stock[net - result.details["lowest_net_stock"]] += probability
        jobs[range(len(queues)), [*map(len, queues)]] += probability
    assert count_states(model.line()) == len(states)
    assert result.details["net_stock_distribution"] == pytest.approx(net_stock, abs=1e-10)
    assert np.array(result.details["station_wip_distribution"]) == pytest.approx(jobs, abs=1e-10)
    assert result.measures["utilization"] == pytest.approx(
        result.value("throughput") * np.array(model.line().means)
    )


def test_gives_the_reference_values(published):
    for row in [*published[:10:3], published[10]]:
        result = row["line"].solve(method="exact")
        assert result.exact
        for name, values in row["measures"].items():
            assert result.value(name) == pytest.approx(values["exact"], abs=1e-6)
        extra = row["reference_extra"]
        assert result.measures["station_wip"] == pytest.approx(extra["WIP"], abs=1e-6)
        assert result.value("order_service_level") == pytest.approx(extra["SLS"], abs=1e-6)


def test_counts_the_states_of_the_published_lines(published):
    assert [count_states(row["line"].line()) for row in published] == [
        row["exact_states"] for row in published
    ]


@pytest.mark.parametrize(("load", "cards"), [(0.8, 5), (1.0, 1000), (1.5, 3000)])
def test_one_exponential_station_is_a_finite_queue(load, cards):
    result = ConwipLine(stations=1, process_time=1).solve(
        cards=cards, backorder_limit=3, order_rate=load, method="exact"
    )
    weights = (1 / load) ** np.arange(cards + 4.0)
    assert result.converged
    assert result.details["net_stock_distribution"] == pytest.approx(weights / weights.sum())


def test_nobody_waits_without_backorders(line):
    result = line.solve(backorder_limit=0, method="exact")
    assert result.value("fill_rate") == result.value("service_level") < 1
    assert result.value("wait") == result.value("backorder_probability") == 0
    assert math.isnan(result.value("backorder_wait"))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"stations": 5, "cards": 17}, "1,581,327 states"),
        ({"stations": 1000, "cards": 400}, "states"),
        ({"cards": 40, "order_sizes": [0.01] * 100, "backorder_limit": 30}, "transitions"),
    ],
)
def test_refuses_a_chain_that_is_too_large(line, changes, cause):
    with pytest.raises(ModelError, match=f"{cause}.*'decomposition' or 'simulation'"):
        line.solve(method="exact", **changes)
