import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

from robustline.models.transfer_line import TransferLine, warmup
from robustline.models.transfer_line.service import Service, next_block


def within_error(result, name, truth, their_half_width=0.0):
    """Four combined standard errors."""
    return abs(result.value(name) - truth) <= 2 * np.hypot(
        result.half_widths[name], their_half_width
    )


@pytest.mark.parametrize(
    ("processing", "buffers", "throughput", "stock"),
    [
        ("exponential", 29, 0.5160, 87.2),
        ("exponential", (45, 17, 9, 11, 22, 106), 0.4945, 78.2),
        ("constant", (13, 26, 48, 48, 26, 13), 0.5327, 86.7),
        ("constant", (38, 38, 31, 32, 20, 15), 0.5348, 101.8),
    ],
)
def test_long_run_values_of_the_worked_example(seven, processing, buffers, throughput, stock):
    result = seven.solve(processing=processing, buffers=buffers, parts=400_000)
    assert within_error(result, "throughput", throughput, 0.00025)
    assert within_error(result, "stock", stock, 0.11)


def test_every_measure_agrees_with_the_chain(validation):
    exact, result = validation.solve(), validation.solve(method="simulation", parts=200_000)
    for name, widths in result.half_widths.items():
        error = np.abs(np.subtract(result.measures[name], exact.measures[name]))
        assert np.all(error <= 2 * np.array(widths)), name
    assert list(result.measures) == list(exact.measures)


def test_one_replication_equals_the_recursion_written_out_in_full(validation):
    buffers, parts = (0, 5), 300
    source = Service.of(validation.line().machines)
    source.restart(9, first=0)
    service = next_block(source, parts)[:, 3].reshape(3, parts)
    start, depart = np.zeros((2, 5, parts + 10))  # The spare rows and columns stand for 0.
    for k in range(parts):
        for i in range(3):
            start[i, k] = max(depart[i - 1, k], depart[i, k - 1])
            room = depart[i + 1, k - (*buffers, 0)[i] - 1]
            depart[i, k] = max(start[i, k] + service[i, k], room)
    end = depart[1, parts - 1]
    waiting = (np.minimum(start[2], end) - depart[1])[:parts].sum() / end
    result = validation.solve(method="simulation", buffers=buffers, parts=parts, warmup=0, seed=9)
    assert result.samples("throughput")[3] == parts / depart[2, parts - 1]
    assert result.replications["buffer_stock"][3] == pytest.approx((0, waiting))


def test_intervals_cover_the_exact_value_95_times_in_100(random_line):
    rng, hits = np.random.default_rng(4), []
    for seed in range(300):
        model = random_line(rng, 2 + seed % 2, (1, 5))
        exact = model.solve(method="exact")
        run = model.solve(method="simulation", parts=10_000, seed=seed)
        names = ("throughput", "stock")
        hits.append([abs(run.value(n) - exact.value(n)) <= run.half_widths[n] for n in names])
    assert np.mean(hits, axis=0) == pytest.approx(0.95, abs=0.035)


def test_results_do_not_depend_on_the_batch_the_measures_or_the_other_replications(seven):
    settings = [
        {"method": "simulation", "parts": 2_000, **changes}
        for changes in (
            {"buffers": 0},
            {"buffers": 80},
            {"warmup": 700},
            {"warmup": 900},
            {"warmup": 0, "buffers": 6_000},
            {"process_time[2]": 2},
            {"replications": 21},
            {},
        )
    ]
    together = seven.evaluate(settings, seed=3)
    assert together == [seven.solve(seed=3, **setting) for setting in settings]
    assert together[-2].replications["wip"][:16] == together[-1].replications["wip"]
    for measure in ("throughput", "stock", "down", "lead_time"):
        alone = seven.evaluate(settings, seed=3, measures=[measure])
        assert [a.replications[measure] for a in alone] == [
            b.replications[measure] for b in together
        ]
        assert "busy" not in alone[0].measures


def test_lines_with_different_warm_ups_still_share_random_numbers(seven):
    short, long = (seven.solve(warmup=w, parts=2_000).samples("throughput") for w in (8192, 16384))
    assert short == pytest.approx(long, rel=1e-6)


def test_a_cpu_without_wide_vectors_gives_the_same_bits():
    script = """
from robustline.models.transfer_line import TransferLine
line = TransferLine(stations=4, process_time=1, mtbf=30, mttr=5, buffers=3, parts=500)
for kind in ("exponential", "lognormal", "gamma", "weibull"):
    times = dict(processing=kind, process_cv=1.5, repair=kind, repair_cv=0.5)
    print(line.solve(method="simulation", **times).replications)
"""
    outputs = [
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | cpu)
        for cpu in ({}, {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""})
    ]
    assert b"throughput" in outputs[0]
    assert outputs[0] == outputs[1]


def test_memory_does_not_grow_with_the_run(seven):
    peaks = []
    for parts in (1_000, 1_000, 300_000):
        tracemalloc.start()
        seven.solve(parts=parts)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.1 * peaks[1]


@pytest.mark.parametrize("kind", ["lognormal", "gamma", "weibull"])
def test_other_distributions_give_the_pollaczek_khinchine_queue(kind):
    result = TransferLine(
        processing="weibull" if kind == "weibull" else "gamma",
        process_time=[2, 1],
        process_cv=[1, 0.5],
        mtbf=[np.inf, 10],
        repair=kind,
        mttr=2,
        repair_cv=0.7,
        buffers=300,
    ).solve(parts=100_000)
    second_moment = 1.2**2 * (1 + 0.5**2) + 0.1 * 2**2 * (1 + 0.7**2)
    assert within_error(result, "stock", 0.5**2 * second_moment / (2 * (1 - 0.6)))


@pytest.mark.parametrize(
    "line",
    [
        {"process_time": 1, "mtbf": 200, "mttr": 20, "buffers": 2_000},
        {"process_time": [1, 1.02], "buffers": 5_000},
        {"process_time": 1, "mtbf": 20_000, "mttr": 2_000, "buffers": 3_000},
    ],
)
def test_the_warm_up_suits_large_buffers_and_slow_repairs(line):
    model = TransferLine(stations=2, parts=20_000, replications=32, **line)
    result = model.solve(method="simulation")
    assert within_error(result, "stock", model.solve(method="exact").value("stock"))
    assert not any("settled" in warning for warning in result.warnings)


def test_a_warm_up_that_is_cut_short_is_a_warning(monkeypatch):
    monkeypatch.setattr(warmup, "_MOST_OPERATIONS", 2**18)
    result = TransferLine(stations=2, process_time=1, buffers=9_000).solve(method="simulation")
    assert "had not settled" in result.warnings[0]


def test_rare_failures_lengthen_the_default_run_and_are_a_warning_in_a_short_one():
    model = TransferLine(stations=1, process_time=1, mtbf=5_000, mttr=500, method="simulation")
    assert (model.solve().details["parts"], model.solve().warnings) == (400_000, ())
    assert "3.2 failures of station 1" in model.solve(parts=1_000).warnings[0]


def test_many_short_replications_are_biased_and_say_so(validation):
    result = validation.solve(method="simulation", parts=100, replications=3_000)
    assert not within_error(result, "throughput", 0.38628547)
    assert "biased" in result.warnings[0]


def test_precision_narrows_the_interval(validation):
    result = validation.solve(method="simulation", parts=1_000, precision=0.003)
    assert result.details["parts"] > 1_000
    assert result.half_widths["throughput"] <= 0.003 * result.value("throughput")
