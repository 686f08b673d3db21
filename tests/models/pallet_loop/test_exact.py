from collections import Counter
from itertools import product

import numpy as np
import pytest

from robustline.models import ModelError
from robustline.models.pallet_loop import PalletLoop


def working(queues, up, sizes):
    """Start from the ready machines, and switch off the blocked until nothing changes."""
    go = [up[i] and len(queues[i - 1]) > 0 for i in range(len(up))]
    for _, i in product(up, range(len(up))):
        go[i] = go[i] and len(queues[i]) - go[(i + 1) % len(up)] < sizes[i]
    return go


def slot(queues, line):
    """Each outcome of a slot, for queues of parts that carry their hidden defects."""
    choices = [
        [(p, "down"), ((1 - p) * (1 - r), "good"), ((1 - p) * r, "bad")]
        for p, r in zip(line.down_probability, line.defect_rate, strict=True)
    ]
    for outcome in product(*([c for c in machine if c[0]] for machine in choices)):
        chances, fates = zip(*outcome, strict=True)
        after, good = [list(queue) for queue in queues], False
        for i in np.flatnonzero(working(queues, [f != "down" for f in fates], line.buffers)):
            bad = after[i - 1].pop(0) or fates[i] == "bad"
            if i == line.stations - 1 or (bad and line.inspects[i]):
                after[-1].append(False)
                good |= not bad
            else:
                after[i].append(bad)
        yield np.prod(chances), tuple(map(tuple, after)), good


def brute_force(line):
    states = [tuple((False,) * level for level in line.start)]
    moves, output = Counter(), Counter()
    for source, state in enumerate(states):
        for chance, target, good in slot(state, line):
            if target not in states:
                states.append(target)
            moves[source, states.index(target)] += chance
            output[source] += chance * good
    # Staying put half of the time removes periods and leaves the long-run shares as they are.
    steps = np.eye(len(states))
    steps[tuple(zip(*moves, strict=True))] += [*moves.values()]
    for _ in range(25):
        steps = steps @ steps
        steps /= steps.sum(axis=1, keepdims=True)
    overfull = [len(state[-1]) > line.buffers[-1] for state in states]
    return {"throughput": steps[0] @ [*output.values()], "overflow_share": steps[0] @ overfull}


@pytest.mark.parametrize("seed", range(30))
def test_agrees_with_a_chain_that_carries_hidden_defects(random_inputs, seed):
    model = PalletLoop(**random_inputs(seed))
    assert model.solve(method="exact").measures == pytest.approx(brute_force(model.line()))


@pytest.mark.parametrize("seed", range(40))
def test_agrees_with_it_where_little_is_left_to_chance(random_inputs, seed):
    inputs, rng = random_inputs(seed), np.random.default_rng(seed)
    count = len(inputs["buffers"])
    inputs["down_probability"] = rng.choice([0, 0.3], count, p=[0.9, 0.1])
    inputs["defect_rate"] = rng.choice([0, 0.5], count, p=[0.7, 0.3])
    model = PalletLoop(**inputs)
    assert model.solve(method="exact").measures == pytest.approx(brute_force(model.line()))


@pytest.mark.parametrize(
    ("chance", "buffers", "expected", "overflow"),
    [
        (0.1, [3, 4, 3], [0.59254, 0.62979, 0.64300, 0.64563, 0.64502, 0.63913, 0.61740], 0.12),
        (0.2, [3, 3, 3], [0.36438, 0.39004, 0.39839, 0.39883, 0.39240, 0.36949], 0.24),
    ],
)
def test_the_published_loops_do_best_with_six_pallets(chance, buffers, expected, overflow):
    model = PalletLoop(down_probability=chance, defect_rate=chance, buffers=buffers, method="exact")
    found = [model.solve(pallets=n).value("throughput") for n in range(3, sum(buffers))]
    assert found == pytest.approx(expected, abs=5e-6)
    assert 3 + np.argmax(found) == 6
    assert model.solve(pallets=6).value("overflow_share") == pytest.approx(overflow, abs=0.005)


@pytest.mark.parametrize("pallets", range(1, 11))
def test_perfect_machines_turn_each_pallet_once_in_as_many_slots(pallets):
    result = PalletLoop(stations=5, buffers=2, down_probability=0).solve(pallets=pallets)
    assert result.exact
    assert result.measures == pytest.approx(
        {"throughput": min(1, pallets / 5), "overflow_share": 0}
    )


def test_vanishing_probabilities_count_as_zero():
    model = PalletLoop(buffers=[3, 4, 3, 4], pallets=8, defect_rate=[1 - 1e-12, 0, 0.1, 0])
    tiny, none = (model.solve(down_probability=[0.5, p, p, p]) for p in (1e-300, 0))
    assert tiny.measures == pytest.approx(none.measures)


def test_a_full_ring_turns_when_every_machine_is_up():
    result = PalletLoop(buffers=[2, 1, 3], down_probability=[0.1, 0.2, 0.3]).solve(pallets=6)
    assert result.value("throughput") == pytest.approx(0.9 * 0.8 * 0.7)


@pytest.mark.parametrize(("stations", "pallets"), [(10, 20), (1000, 2000)])
def test_refuses_a_chain_that_is_too_large(loop, stations, pallets):
    with pytest.raises(ModelError, match=r"limit.*simulation"):
        loop.solve(stations=stations, buffers=3, pallets=pallets, method="exact")
