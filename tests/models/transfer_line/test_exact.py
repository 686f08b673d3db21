import numpy as np
import pytest

from robustline.models.transfer_line import TransferLine
from robustline.models.transfer_line.exact import count_states


def test_the_validation_line(validation):
    result = validation.solve()
    assert (result.method, result.exact, result.details["states"]) == ("exact", True, 798)
    assert result.value("throughput") == pytest.approx(0.38628547, abs=1e-8)
    assert result.measures["buffer_stock"] == pytest.approx((5.10461625, 2.91031949))


@pytest.mark.parametrize(("stations", "known"), [(1, 1), (2, 2 / 3), (3, 22 / 39), (4, 0.514775)])
def test_reliable_equal_stations_without_buffers(stations, known):
    result = TransferLine(stations=stations, process_time=1, buffers=0).solve(method="exact")
    assert result.value("throughput") == pytest.approx(known, abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_flow_is_conserved_and_a_reversed_line_is_as_fast(random_line, seed):
    model = random_line(np.random.default_rng(seed), 2 + seed % 3, (0, 6), method="exact")
    model.fixed["mtbf"][0] = np.inf if seed % 2 else 50
    result = model.solve()
    mirrored = {name: values[::-1] for name, values in model.fixed.items() if name != "method"}
    assert model.solve(**mirrored).value("throughput") == pytest.approx(result.value("throughput"))
    shares = [result.measures[name] for name in ("busy", "down", "blocked", "starved")]
    assert np.sum(shares, axis=0) == pytest.approx(1, abs=1e-10)
    assert result.details["states"] == count_states(model.line())


def test_very_slow_failures_tend_to_the_limit_in_which_one_stop_halts_the_line():
    model = TransferLine(stations=4, process_time=1, buffers=7, method="exact")
    reliable = model.solve().value("throughput")
    result = model.solve(mtbf=1e10, mttr=1e9)
    assert result.converged
    assert result.value("throughput") == pytest.approx(1 / (1 / reliable + 4 * 0.1), rel=1e-6)
