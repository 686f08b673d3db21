import numpy as np
import pytest

from robustline.models.transfer_line import TransferLine, decomposition


def flat(result):
    return np.hstack([*result.measures.values()])


@pytest.mark.parametrize("seed", range(25))
def test_two_exponential_stations_are_exact_over_many_orders_of_magnitude(seed):
    rng = np.random.default_rng(seed)
    repair_rate = 10 ** rng.uniform(-6, 2, 2)
    model = TransferLine(
        process_time=10 ** rng.uniform(-1, 1, 2) if seed % 3 else [1, 1],
        repair_rate=repair_rate,
        failure_rate=repair_rate * (10 ** rng.uniform(-5, 1, 2) if seed % 4 else seed % 8 / 40),
        buffers=int(10 ** rng.uniform(-0.5, 3)),
    )
    expected = flat(model.solve(method="exact"))
    assert flat(model.solve(method="decomposition")) == pytest.approx(expected, abs=1e-6, rel=1e-6)


@pytest.mark.parametrize("times", [(1, 1), (1, 1.2), (1.2, 1)])
def test_two_constant_stations_with_long_repairs_behave_like_a_flow(times):
    model = TransferLine(
        processing="constant", process_time=times, mtbf=[300, 500], mttr=[60, 90], buffers=100
    )
    ours, truth = model.solve(method="decomposition"), model.solve(parts=1_000_000)
    assert flat(ours) == pytest.approx(flat(truth), rel=0.015, abs=0.002)
    assert ours.value("throughput") == pytest.approx(truth.value("throughput"), rel=0.002)


@pytest.mark.parametrize("processing", ["exponential", "constant"])
def test_random_lines_are_near_their_simulations(random_line, processing):
    rng, errors = np.random.default_rng(11), []
    for _ in range(20):
        model = random_line(rng, rng.integers(3, 31), (2, 50), processing=processing)
        ours, truth = model.solve(method="decomposition"), model.solve(parts=20_000)
        assert ours.converged
        errors.append(abs(ours.value("throughput") / truth.value("throughput") - 1))
    assert np.mean(errors) < 0.02
    assert max(errors) < 0.05


@pytest.mark.parametrize("processing", ["exponential", "constant"])
def test_awkward_lines_converge_to_shares_that_add_up(processing):
    rng = np.random.default_rng(5)
    for case in range(150):
        count = int(rng.integers(1, 25))
        mttr = 10 ** rng.uniform(-2, 4, count) if case % 2 else np.full(count, 20)
        result = TransferLine(
            processing=processing,
            process_time=1 + rng.random(count) * (0, 1e-5, 30)[case % 3],
            mttr=mttr,
            failure_rate=0.1 / mttr * (rng.random(count) < rng.random()),
            buffers=(10 ** rng.uniform(-1, 4, count - 1)).astype(int),
        ).solve(method="decomposition")
        shares = [result.measures[name] for name in ("busy", "down", "blocked", "starved")]
        assert result.converged
        assert np.sum(shares, axis=0) == pytest.approx(1, abs=1e-4)
        assert 0 <= result.value("stock") <= result.value("total_buffer")


@pytest.mark.parametrize("processing", ["exponential", "constant"])
def test_huge_buffers_give_the_bottlenecks_rate_and_fill_up_before_it(validation, processing):
    result = validation.solve(method="decomposition", processing=processing, buffers=400_000)
    assert result.value("throughput") == pytest.approx(0.6)
    assert result.measures["buffer_stock"] == pytest.approx((400_000, 0), abs=500)


def test_a_line_without_chance_matches_its_simulation():
    model = TransferLine(processing="constant", process_time=[1, 1.99, 2, 1, 2, 0.5], buffers=7)
    assert flat(model.solve(method="decomposition")) == pytest.approx(flat(model.solve()), abs=1e-8)


def test_the_unit_of_time_does_not_matter():
    model = TransferLine(stations=4, buffers=8, method="decomposition")
    short, long = (model.solve(process_time=t, mtbf=30 * t, mttr=20 * t) for t in (1e-9, 1e9))
    assert short.measures["blocked"] == pytest.approx(long.measures["blocked"])


def test_weak_cases_carry_a_warning(validation, monkeypatch):
    assert validation.solve(method="decomposition").warnings == ()
    assert "understates" in validation.solve(method="decomposition", buffers=0).warnings[0]
    monkeypatch.setattr(decomposition, "_iterate", decomposition._iterate.py_func)
    monkeypatch.setattr(decomposition, "_MAX_SWEEPS", 1)
    result = validation.solve(method="decomposition")
    assert not result.converged
    assert "did not converge" in result.warnings[0]
