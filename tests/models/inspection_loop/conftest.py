"""Random lines, and a slow, literal Markov chain that shares no code with the package."""

from collections import defaultdict

import numpy as np
import pytest


def outcomes(line, station, culprit):
    """(chance, destination, class, ships) for a finished part; a clean one has class None."""
    spoil, inspect = line["defect_rate"][station], line["inspection_rate"][station]
    last = station == len(line["defect_rate"]) - 1
    after = [(1.0, culprit)] if culprit is not None else [(1 - spoil, None), (spoil, station)]
    for chance, kind in after:
        if kind is not None:
            yield chance * inspect, kind, None, None
            chance *= 1 - inspect
        if last:
            yield chance, 0, None, "good" if kind is None else "defective"
        else:
            yield chance, station + 1, kind, None


def moved(line, state, station, position, target, kind, ships):
    """A state is the queues, and the blocked machines as (station, destination), oldest first."""
    queues, blocked = [list(queue) for queue in state[0]], list(state[1])
    if "capacity" not in line:
        del queues[station][position]
        queues[target].append(kind)
        return tuple(map(tuple, queues)), ()
    if target == station and not ships:
        return state
    queues[station][0] = kind
    blocked.append((station, target))
    wants, movers = dict(blocked), [station]
    if len(queues[target]) < line["capacity"][target]:
        while waiting := [s for s, d in blocked if d == movers[-1] and s not in movers]:
            movers.append(waiting[0])
    else:
        while movers[-1] in wants and wants[movers[-1]] != station:
            movers.append(wants[movers[-1]])
        movers = movers if movers[-1] in wants else []
    for mover, part in [(mover, queues[mover].pop(0)) for mover in movers]:
        queues[wants[mover]].append(part)
    # Only the order among machines that wait for the same station matters.
    blocked = sorted((pair for pair in blocked if pair[0] not in movers), key=lambda pair: pair[1])
    return tuple(map(tuple, queues)), tuple(blocked)


def solve_literally(line):
    stations = len(line["defect_rate"])
    machines = line.get("machines", [1] * stations)
    queues, left = [], line["pallets"]
    for places in line.get("capacity", [left] * stations):
        queues.append((None,) * min(left, places))
        left -= len(queues[-1])
    states = [(tuple(queues), ())]
    number, rates, rewards = {states[0]: 0}, defaultdict(float), defaultdict(float)
    for source, state in enumerate(states):
        for station in set(range(stations)) - dict(state[1]).keys():
            for position, culprit in enumerate(state[0][station][: machines[station]]):
                rewards[source, station] += 1 / machines[station]
                for chance, *move in outcomes(line, station, culprit):
                    if chance > 0:
                        after = moved(line, state, station, position, *move)
                        if number.setdefault(after, len(states)) == len(states):
                            states.append(after)
                        rates[source, number[after]] += chance * line["service_rate"][station]
                        rewards[source, move[2]] += chance * line["service_rate"][station]
    generator = np.zeros((len(states),) * 2)
    for pair, rate in rates.items():
        generator[pair] = rate
    generator -= np.diag(generator.sum(axis=1))
    generator[:, 0] = 1
    chances = np.linalg.solve(generator.T, np.eye(len(states))[0])

    def mean(reward):
        return sum(chance * rewards[source, reward] for source, chance in enumerate(chances))

    counts = np.array([[len(queue) for queue in state[0]] for state in states])
    by_class = [
        chances @ np.array([[s[0][i].count(c) for c in [None, *range(i)]] for s in states])
        for i in range(stations if "capacity" not in line else 0)
    ]
    return {
        "throughput": mean("good") + mean("defective"),
        "good_throughput": mean("good"),
        "aoq": mean("defective") / (mean("good") + mean("defective")),
        "utilization": tuple(mean(station) for station in range(stations)),
        "station_wip": tuple(chances @ counts),
    }, {
        "queue_length_distribution": [np.bincount(column, chances) for column in counts.T],
        "wip_by_class": by_class,
    }


def draw_line(seed, stations, *, finite, most_pallets=4, extremes=False):
    rng = np.random.default_rng(seed)
    line = {
        "pallets": int(rng.integers(1, most_pallets + 1)),
        "service_rate": rng.uniform(0.5, 2, stations).tolist(),
        "defect_rate": rng.uniform(0.05, 0.5, stations).tolist(),
        "inspection_rate": rng.uniform(0.1, 0.9, stations).tolist(),
    }
    if extremes:
        line["defect_rate"] = rng.choice([0, 0.3, 1], stations).tolist()
        strict = [0, 0.5] if 1 in line["defect_rate"] else [0, 0.5, 1]
        line["inspection_rate"] = rng.choice(strict, stations).tolist()
    if not finite:
        return line | {"machines": rng.integers(1, 4, stations).tolist()}
    capacity = rng.integers(1, 3, stations).tolist()
    return line | {"capacity": capacity, "pallets": min(line["pallets"] + 1, sum(capacity))}


@pytest.fixture(scope="session")
def literal_chain():
    return solve_literally


@pytest.fixture(scope="session")
def random_line():
    return draw_line


@pytest.fixture
def example_1():
    """Lee's Example 1."""
    return {
        "pallets": 3,
        "capacity": [2, 2],
        "service_rate": 1,
        "defect_rate": 0.2,
        "inspection_rate": 0.6,
    }


@pytest.fixture
def example_3():
    """Lee's Example 3, at its best inspection rates."""
    return {
        "stations": 3,
        "pallets": 20,
        "service_rate": 1.5,
        "defect_rate": 0.2,
        "inspection_rate": [0, 1, 0],
        "good_profit": 6,
        "defective_profit": -1,
        "inspection_cost": [0.5, 0.5, 1],
        "operating_cost": 1,
    }
