import numpy as np
import pytest

from robustline.models.pallet_loop import PalletLoop


@pytest.mark.parametrize("seed", range(30))
def test_agrees_with_the_exact_chain(random_inputs, seed):
    model = PalletLoop(**random_inputs(seed, largest_buffer=5))
    exact = model.solve(method="exact")
    simulated = model.solve(method="simulation", slots=24_000, seed=seed)
    for name, value in exact.measures.items():
        assert simulated.value(name) == pytest.approx(
            value, abs=3 * simulated.half_widths[name] + 1e-5
        )


def test_intervals_cover_the_exact_values(loop):
    exact = loop.solve(method="exact")
    runs = [loop.solve(method="simulation", slots=2000, seed=seed) for seed in range(300)]
    for name, value in exact.measures.items():
        covered = [abs(run.value(name) - value) <= run.half_widths[name] for run in runs]
        assert 0.91 <= np.mean(covered) <= 0.985, name


def test_a_long_loop_is_simulated_and_stays_under_its_bound():
    model = PalletLoop(stations=70, buffers=3, down_probability=0.05, defect_rate=0.01, slots=5000)
    result = model.solve(pallets=140)
    assert result.method == "simulation"
    assert 0.9 < result.value("throughput") / (0.95 * 0.99**70) < 1.005


def test_the_parts_that_it_starts_with_do_not_inflate_a_low_yield():
    model = PalletLoop(buffers=[3, 30, 3], pallets=20, down_probability=0.1, slots=5000)
    exact, simulated = (
        model.solve(defect_rate=[0, 0.995, 0], method=method) for method in ("exact", "simulation")
    )
    error = simulated.value("throughput") - exact.value("throughput")
    assert abs(error) <= 2 * simulated.half_widths["throughput"]


def test_a_replication_does_not_depend_on_how_many_there_are(loop):
    few, many = (loop.solve(method="simulation", slots=500, replications=n) for n in (3, 20))
    assert few.replications["throughput"] == many.replications["throughput"][:3]


def test_precision_lengthens_the_run(loop):
    result = loop.solve(method="simulation", slots=1000, precision=0.002)
    assert result.details["slots"] > 1000
    assert result.half_widths["throughput"] <= 0.002 * result.value("throughput")


def test_says_when_nothing_is_random(loop):
    result = loop.solve(method="simulation", down_probability=0, defect_rate=0, pallets=2)
    assert result.value("throughput") == pytest.approx(2 / 3, abs=1e-4)
    assert "Nothing random" in result.warnings[0]


def test_warns_where_the_run_is_too_short_to_settle(loop):
    result = loop.solve(
        method="simulation", defect_rate=0, buffers=[900] * 3, pallets=999, slots=99
    )
    assert "Raise slots" in result.warnings[0]
