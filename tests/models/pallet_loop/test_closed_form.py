import math
from itertools import product

import pytest

from robustline.models import ModelError
from robustline.models.pallet_loop import PalletLoop


@pytest.mark.parametrize(
    ("chance", "buffers", "printed", "best"),
    [
        (0.1, [3, 4, 3], [0.57317, 0.63033, 0.64499, 0.64499, 0.64499, 0.64321, 0.61991], (5, 7)),
        (0.2, [3, 3, 3], [0.34116, 0.38810, 0.39917, 0.39917, 0.39551, 0.36737], (5, 6)),
    ],
)
def test_gives_the_values_of_han_and_lim(chance, buffers, printed, best):
    model = PalletLoop(down_probability=chance, defect_rate=chance, buffers=buffers)
    results = [model.solve(pallets=n, method="closed_form") for n in range(3, sum(buffers))]
    assert [round(result.value("throughput"), 5) for result in results] == printed
    assert (results[0].details["bottleneck"], results[0].details["best_pallet_range"]) == (1, best)


@pytest.mark.parametrize("down", [*product([0, 1e-9, 0.3, 1], [0, 0.1, 0.3, 0.3 + 1e-13])])
@pytest.mark.parametrize("buffers", [(1, 1), (2, 5), (4, 1)])
def test_is_exact_for_two_machines_without_scrap(down, buffers):
    model = PalletLoop(down_probability=down, buffers=buffers)
    for pallets in range(1, sum(buffers) + 1):
        formula, chain = (model.solve(pallets=pallets, method=m) for m in ("closed_form", "exact"))
        assert formula.value("throughput") == pytest.approx(chain.value("throughput"), abs=1e-12)
        assert not formula.warnings


def test_agrees_with_the_chain_on_large_buffers():
    model = PalletLoop(down_probability=0.2, buffers=[2000, 2000], pallets=2000)
    formula, chain = model.solve(method="closed_form"), model.solve(method="exact")
    assert chain.converged
    assert formula.value("throughput") == pytest.approx(chain.value("throughput"), abs=1e-10)


@pytest.mark.parametrize("slowest", range(4))
def test_is_close_to_the_chain_wherever_the_bottleneck_is(slowest):
    down = [0.3 if machine == slowest else 0.05 for machine in range(4)]
    model = PalletLoop(down_probability=down, defect_rate=0.03, buffers=[2, 4, 3, 3], pallets=8)
    formula, chain = model.solve(method="closed_form"), model.solve(method="exact")
    assert formula.details["bottleneck"] == slowest + 1
    assert formula.value("throughput") == pytest.approx(chain.value("throughput"), rel=0.01)


@pytest.mark.parametrize("seed", range(20))
def test_peaks_over_the_best_pallet_range(random_inputs, seed):
    inputs = random_inputs(seed, largest_buffer=6) | {"down_probability": 0.1}
    model, counts = PalletLoop(**inputs), range(len(inputs["buffers"]), sum(inputs["buffers"]) + 1)
    found = {n: model.solve(pallets=n, method="closed_form").value("throughput") for n in counts}
    fewest, most = model.solve().details["best_pallet_range"]
    assert max(found[n] for n in range(fewest, most + 1)) == max(found.values())
    assert fewest <= (counts[0] + counts[-1]) // 2 <= most


def test_says_that_it_is_an_approximation(loop):
    result = loop.solve(method="closed_form")
    (warning,) = result.warnings
    assert "approximation" in warning
    assert not result.exact
    assert math.isnan(result.value("overflow_share"))


@pytest.mark.parametrize(("pallets", "end"), [(3, "lower end"), (10, "upper end")])
def test_warns_at_the_ends_of_its_range(loop, pallets, end):
    assert end in loop.solve(pallets=pallets, method="closed_form").warnings[1]


def test_refuses_fewer_pallets_than_machines(loop):
    with pytest.raises(ModelError, match=r"pallets is 2.*3 machines"):
        loop.solve(pallets=2, method="closed_form")


def test_refuses_to_give_a_negative_throughput(loop):
    with pytest.raises(ModelError, match="breaks down"):
        loop.solve(stations=8, buffers=3, down_probability=0.2, pallets=24, method="closed_form")


def test_warns_where_frequent_breakdowns_make_it_far_off():
    loop = PalletLoop(buffers=[6, 6, 2, 1], pallets=7, down_probability=0.9, method="closed_form")
    formula = loop.solve()
    assert formula.value("throughput") < loop.solve(method="exact").value("throughput") / 2
    assert "tens of percent" in formula.warnings[-1]
    assert len(loop.solve(down_probability=0.1).warnings) == 1
