import numpy as np

from robustline.models.simulation.replications import RunLength, SimulatedInputs, replicate


class ShortRun(SimulatedInputs):
    parts: RunLength = 100


def sample(lines):
    noise = np.random.default_rng(0).normal(size=16)
    return [{"throughput": 1 + noise / line.parts**0.5} for line in lines]


def test_precision_lengthens_only_the_runs_that_need_it_and_admits_defeat():
    lines = [ShortRun(stations=1, precision=precision) for precision in (None, 0.002, 1e-9)]
    plain, precise, hopeless = replicate(lines, sample)
    assert plain.details["parts"] == 100
    assert 0.001 < precise.half_widths["throughput"] <= 0.002
    assert (hopeless.converged, len(hopeless.warnings)) == (False, 1)
