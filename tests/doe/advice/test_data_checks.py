import numpy as np
import pytest

from robustline import doe
from robustline.doe.advice import data_checks
from robustline.doe.advice.aliases import alias_shares
from robustline.doe.advice.evidence import Evidence
from robustline.doe.factors import Factor
from robustline.doe.planning import plan


def suspects(process):
    return data_checks.suspects(Evidence.of(process.analysis(), process.readings))


@pytest.mark.parametrize("n", [2, 3, 6])
@pytest.mark.parametrize("slip", [10, 0.1, -1])
def test_a_slip_of_the_decimal_mark_or_sign_is_found(bench, n, slip):
    process = bench(lambda a, b, c: 50 + 3 * a + 2 * b, 0.5, n=n)
    right = process.readings.loc[7, "y"]
    process.readings.loc[7, "y"] *= slip
    (suspect,) = suspects(process)
    assert (suspect.kind, suspect.rows, suspect.run) == ("reading", (7,), 7 // n + 1)
    assert suspect.usual == pytest.approx(right, abs=2)


def test_two_slips_do_not_hide_each_other(clear):
    clear.readings.loc[[1, 20], "y"] *= 10
    advice = clear.advise()
    assert [suspect.rows for suspect in advice.suspects] == [(1,), (20,)]
    assert (advice.without_suspects["a"], advice.without_suspects["b"]) == (3, 3)


@pytest.mark.parametrize(("array", "factors", "times"), [("L9", 4, 10), ("L18", 4, 1.15)])
def test_a_whole_run_that_is_off_is_found(bench, array, factors, times):
    process = bench(lambda a, b, c, d: 50 + 3 * a + 4 * b, 0.3, array=array, factors=factors, n=1)
    process.readings.loc[4, "y"] *= times
    assert [(suspect.kind, suspect.run) for suspect in suspects(process)] == [("run", 5)]


@pytest.mark.parametrize("proportional", [False, True])
def test_clean_readings_are_seldom_suspected(bench, proportional):
    def mean(a, b, c):
        return 2.0 ** (a + b)

    sd = (lambda **setting: 0.05 * mean(**setting)) if proportional else 0.2
    alarms = sum(bool(suspects(bench(mean, sd, seed=seed))) for seed in range(60))
    assert alarms <= 4


def test_a_harsh_noise_condition_is_no_slip(clear):
    clear.readings["y"] += np.tile([0, 0, 30], 9)
    assert suspects(clear) == ()


def test_drift_is_found_from_the_order_of_the_readings(bench):
    process = bench(lambda a, b, c: 50 + 3 * a, 0.3)
    order = process.rng.permutation(27)
    assert process.advise(order=order).warnings == ()
    process.readings["y"] -= order / 26 * 3
    (warning,) = process.advise(order=order).warnings
    assert "y falls with the order" in warning
    assert float(warning.split("about ")[1].split()[0]) == pytest.approx(3, abs=0.7)


@pytest.mark.parametrize(("array", "factors"), [("L8", 7), ("L9", 4), ("L12", 6), ("L18", 8)])
def test_aliases_from_the_runs_are_those_of_the_plan(bench, array, factors):
    process = bench(lambda **_: 0, array=array, factors=factors)
    planned = plan(
        [Factor(name, sorted(set(process.readings[name]))) for name in process.names],
        array=array,
        columns={name: place for place, name in enumerate(process.names, 1)},
    ).aliases
    wanted = {(t, other): share for t, other, share in planned.to_numpy() if share >= 0.05}
    shares = alias_shares(process.analysis(), process.names)
    found = {(name, pair): share for name, own in shares.items() for pair, share in own.items()}
    assert found == pytest.approx(wanted, abs=1e-5)


def test_a_run_with_no_output_can_be_scored_as_the_worst(clear):
    clear.readings.loc[24:, "y"] = 0
    roles, response = doe.Roles(control=clear.names), doe.Response("y", "larger")
    with pytest.raises(doe.DesignError) as refusal:
        doe.analyze(clear.readings, roles, response)
    assert refusal.value.needs == ("failed_runs", "worst")
    analysis = doe.analyze(clear.readings, roles, response, failed_runs="worst")
    sn = analysis.runs.statistics["sn"]
    assert sn[9] == sn[:8].min()
    assert doe.advise(analysis, clear.readings).best_run != {"a": 3, "b": 3, "c": 2}
