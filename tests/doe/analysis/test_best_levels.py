import numpy as np
import pandas as pd
import pytest

from robustline.doe import DesignError, Loss, Response, Roles, analyze, compromise, confirm

HIGH = Response("y", "maximize")


def test_lenth_margins_follow_the_formula(l8):
    effects = [10, 1, 2, 0.5, 1.5, 0.2, 0.8]
    table = l8.assign(y=(l8 * effects).sum(axis=1))
    screening = analyze(table, Roles(control=tuple(l8)), HIGH).main.screening
    assert screening.method == "lenth"
    assert screening.table["size"].tolist() == pytest.approx(effects)
    assert screening.scale == pytest.approx(1.5 * 0.9)
    # Lenth (1989), Table 1, for seven contrasts.
    assert screening.table["margin"][0] / screening.scale == pytest.approx(3.76, abs=0.005)
    assert screening.table["simultaneous_margin"][0] / screening.scale == pytest.approx(
        9.01, abs=0.005
    )
    assert screening.table["active"].tolist() == [True] + [False] * 6


def test_the_mean_square_test_holds_its_level_in_pure_noise(l9):
    rng = np.random.default_rng(0)
    screening = analyze(
        l9.assign(y=rng.normal(size=9)), Roles(control=tuple(l9)), HIGH
    ).main.screening
    critical = screening.table["margin"][0] / screening.scale
    y = pd.DataFrame(rng.normal(size=(9, 20_000)))
    squares = np.array([y.groupby(l9[name]).mean().var() for name in l9])
    ratios = np.sqrt(squares[0] / np.sort(squares, axis=0)[:2].mean(axis=0))
    assert (ratios > critical).mean() == pytest.approx(0.05, abs=0.006)


def test_the_confirmation_interval_covers_95_percent(l9):
    rng = np.random.default_rng(5)
    roles = Roles(control=tuple("ABC"))
    held = []
    for _ in range(500):
        result = analyze(l9.assign(y=5.0 * (l9.A + l9.B - l9.C) + rng.normal(size=9)), roles, HIGH)
        truth = 5.0 * (result.best["A"] + result.best["B"] - result.best["C"])
        held.append(confirm(result, pd.DataFrame({"y": [truth + rng.normal()]})).held)
    assert np.mean(held) == pytest.approx(0.95, abs=0.025)


def test_a_failed_confirmation_names_the_interaction(grid):
    table = grid(A=2, B=2, C=2, D=2)
    table["y"] = 3.0 * table.A + 2 * table.B + table.C + table.D + 0.2 * (table.C == table.D)
    result = analyze(table, Roles(control=tuple("ABCD")), HIGH)
    outcome = confirm(result, pd.DataFrame({"y": [20.0]}))
    assert outcome.held is False
    assert outcome.suspects[:2] == ("C:D", "A:B")


@pytest.fixture
def circuit(grid):
    """A sets the spread, and B scales the output without touching the S/N ratio."""
    table = grid(A=2, B=3, N=2)
    table["y"] = 10.0 * table.B * (1 + (2 * table.N - 3) * np.where(table.A == 1, 0.1, 0.01))
    return table.assign(B=table.B * 1.0), Roles(control=("A", "B"), noise=("N",))


def test_two_step_puts_the_mean_on_target(circuit):
    step = analyze(*circuit, Response("y", "nominal", target=24)).two_step
    assert (step.factor, step.reaches_target) == ("B", True)
    assert step.prediction.setting == {"A": 2, "B": pytest.approx(2.4)}
    assert step.prediction.values["mean"] == pytest.approx(24)


def test_two_step_admits_an_unreachable_target_or_no_factor(circuit):
    step = analyze(*circuit, Response("y", "nominal", target=50)).two_step
    assert (step.prediction.setting["B"], step.reaches_target) == (3, False)
    assert analyze(*circuit, Response("y", "nominal-variance", target=24)).two_step.factor is None


def test_the_damping_factor_and_the_power_of_the_spread_are_found(circuit):
    result = analyze(*circuit, Response("y", "nominal"))
    strongest = result.dampings[0]
    assert (strongest.control, strongest.noise, strongest.calmest) == ("A", "N", 2)
    assert strongest.swing.tolist() == pytest.approx([4, 0.4])
    assert result.spread.power == pytest.approx(1)


def test_a_ratio_that_does_not_suit_the_spread_is_flagged(grid):
    table = grid(A=2, B=3, N=2)
    table["y"] = 10.0 * table.B + table.A + 0.1 * table.N
    result = analyze(table, Roles(control=("A", "B")), Response("y", "nominal"))
    assert "'nominal-variance' suits it" in result.warnings[0]


@pytest.mark.parametrize(
    ("response", "loss"),
    [
        (Response("y", "smaller", loss=Loss(8, 2)), lambda y: 2 * np.mean(y**2)),
        (Response("y", "larger", loss=Loss(8, 2)), lambda y: 32 * np.mean(y**-2)),
        (Response("y", "target", target=5, loss=Loss(8, 2)), lambda y: 2 * np.mean((y - 5) ** 2)),
        (
            Response("y", "nominal", target=5, loss=Loss(8, 2)),
            lambda y: 2 * (y.var(ddof=1) + (y.mean() - 5) ** 2),
        ),
    ],
)
def test_loss_and_gain_equal_direct_sums(response, loss):
    readings = {"old": np.array([3.0, 6.0, 8.0]), "new": np.array([4.8, 5.0, 5.3])}
    table = pd.DataFrame(readings).melt(var_name="A", value_name="y")
    result = analyze(table, Roles(control=("A",)), response)
    expected = loss(readings["old"]) - loss(readings[result.best["A"]])
    assert result.predict({"A": "old"}).loss == pytest.approx(loss(readings["old"]))
    assert result.gain({"A": "old"}).saving == pytest.approx(expected)


def test_prediction_refuses_to_extrapolate(circuit):
    with pytest.raises(DesignError, match="B = 4 lies outside"):
        analyze(*circuit, Response("y", "nominal")).predict({"B": 4})


def test_a_predicted_fraction_stays_above_zero(grid):
    table = grid(A=2, B=2)[:3].assign(y=[0.5, 0.1, 0.1])
    result = analyze(table, Roles(control=("A", "B")), Response("y", "fraction"))
    assert result.prediction.values["mean"] == pytest.approx(1 / 82)


def test_the_compromise_lies_between_conflicting_responses(grid):
    table = grid(A=3, B=2)
    table = table.assign(y=1.0 * table.A + table.B, z=1.0 * table.A - table.B)
    roles = Roles(control=("A", "B"))
    found = compromise([analyze(table, roles, r) for r in (HIGH, Response("z", "minimize"))])
    assert found.conflicts == {"A": {"y": 3, "z": 1}}
    assert found.setting == {"A": 2, "B": 2}
    assert found.scores == pytest.approx({"y": 2 / 3, "z": 2 / 3})


def test_accumulation_analysis_equals_the_sum_of_chi_squares():
    from scipy.stats import chi2_contingency

    counts = np.array([[12, 5, 3], [4, 6, 10]])
    categories = ("good", "fair", "bad")
    rows = [(a, c) for a, own in enumerate(counts) for c in np.repeat(categories, own)]
    response = Response("y", "ordinal", categories=categories)
    result = analyze(pd.DataFrame(rows, columns=["A", "y"]), Roles(control=("A",)), response)
    splits = [np.column_stack([c, 20 - c]) for c in counts.cumsum(axis=1).T[:-1]]
    expected = sum(chi2_contingency(split, correction=False).statistic for split in splits)
    anova = result.accumulation.anova
    assert anova["ss"].tolist() == pytest.approx([expected, 80 - expected, 80])
    assert anova["df"].tolist() == [2, 76, 78]
    assert result.accumulation.shares["A"].to_numpy() == pytest.approx(counts / 20)
    assert result.best == {"A": 0}


def crossed(table, mean, spread):
    return pd.concat([table.assign(y=mean * (1 + way * spread)) for way in (-1, 1)])


def test_a_factor_that_moves_sn_through_an_interaction_does_not_adjust(grid):
    table = grid(A=2, B=2).astype(float)
    readings = crossed(table, 10 + 3 * table.A, np.where(table.A == table.B, 0.01, 0.1))
    response = Response("y", "nominal", target=15)
    found = analyze(readings, Roles(control=("A", "B")), response, interactions=[("A", "B")])
    assert found.main.delta["A"] == pytest.approx(0, abs=1e-9)
    assert found.two_step.factor is None
    assert found.recommended.values["sn"] == pytest.approx(found.runs.statistics["sn"].max())


def test_the_compromise_sets_the_adjustment_factor_for_the_target(grid):
    table = grid(A=3, B=2).astype(float)
    readings = crossed(table, 10 * table.A + table.B, 0.01 * table.B**2)
    readings["z"] = 0.1 * readings.A + readings.B
    roles, responses = Roles(control=("A", "B")), [Response("y", "nominal", target=26)]
    responses.append(Response("z", "minimize"))
    found = compromise([analyze(readings, roles, response) for response in responses])
    assert found.setting == {"A": 2.5, "B": 1}
    assert found.predictions["y"].values["mean"] == pytest.approx(26)
    assert found.conflicts == {"A": {"y": 2.5, "z": 1}}
    assert found.scores == pytest.approx({"y": 1, "z": 1 - 0.15 / 1.2})


@pytest.mark.parametrize("unit", [1e-200, 1, 1e140])
def test_loss_does_not_depend_on_the_unit(unit):
    table = pd.DataFrame({"A": [1, 1, 2, 2], "y": unit * np.array([1, 3, 4, 6])})
    response = Response("y", "smaller", loss=Loss(8, 2 * unit))
    assert analyze(table, Roles(control=("A",)), response).prediction.loss == pytest.approx(10)


def test_a_setting_is_given_back_in_the_levels_of_the_experiment():
    table = pd.DataFrame({"A": ["m", "M"] * 2, "B": [1, 1, 3, 3], "y": [1.0, 2, 3, 4]})
    found = analyze(table, Roles(control=("A", "B")), HIGH)
    assert found.predict({"A": "M", "B": "3"}).values["mean"] == pytest.approx(4)
    assert found.predict({"B": "2"}).setting == {"B": 2}


def test_a_confirmation_that_equals_the_prediction_holds_without_an_error_term():
    found = analyze(pd.DataFrame({"A": [1, 2], "y": [1.0, 2]}), Roles(control=("A",)), HIGH)
    assert confirm(found, pd.DataFrame({"y": [2.0]})).held is True
    assert confirm(found, pd.DataFrame({"y": [2.1]})).held is None


def test_a_prediction_does_not_claim_levels_whose_effect_is_unknown(grid):
    table = grid(A=2, B=3)
    table = table.assign(E=table.A, y=10.0 * table.A + table.B)
    found = analyze(table, Roles(control=("A", "B", "E")), HIGH).predict({"A": 1, "B": 1, "E": 1})
    assert (found.setting, found.values["mean"]) == ({"B": 1}, pytest.approx(16))
