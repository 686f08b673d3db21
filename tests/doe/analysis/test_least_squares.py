import itertools

import numpy as np
import pandas as pd
import pytest
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

from robustline.doe import DesignError, Response, Roles, analyze

HIGH = Response("y", "maximize")


def unbalanced(grid, seed):
    rng = np.random.default_rng(seed)
    table = grid(P=3, Q=2, R=int(rng.integers(2, 5)), copy=3)
    table = table[(table["copy"] == 1) | (rng.random(len(table)) < 0.5)]
    return table.assign(y=rng.normal(size=len(table)) + table.P * table.Q)


ROLES = Roles(control=("P", "Q", "R"), replicate="copy")


@pytest.mark.parametrize("seed", range(8))
def test_unbalanced_anova_and_intervals_equal_statsmodels(grid, seed):
    table = unbalanced(grid, seed)
    ours = analyze(table, ROLES, HIGH, interactions=[("P", "Q"), ("R", "Q")])
    model = ols("y ~ C(P) + C(Q) + C(R) + C(P):C(Q) + C(R):C(Q)", table).fit()
    theirs = anova_lm(model, typ=2)
    anova = ours.main.anova
    assert anova["ss"][:-1].tolist() == pytest.approx(theirs["sum_sq"].tolist())
    assert anova["p"][:-2].tolist() == pytest.approx(theirs["PR(>F)"][:-1].tolist())

    cells = table[["P", "Q", "R"]].drop_duplicates()
    fitted = cells.assign(y=model.predict(cells))
    assert ours.main.level_means["P"].tolist() == pytest.approx(
        fitted.groupby("P").y.mean().tolist()
    )
    assert ours.main.cell_means["R", "Q"].to_numpy() == pytest.approx(
        fitted.pivot_table("y", "R", "Q").to_numpy()
    )
    assert ours.best == cells.loc[fitted.y.idxmax()].to_dict()
    bounds = model.get_prediction(pd.DataFrame([ours.best])).conf_int()[0]
    assert ours.prediction.intervals["mean"] == pytest.approx(bounds)
    assert any("not orthogonal" in warning for warning in ours.warnings)


@pytest.mark.parametrize("seed", range(5))
def test_row_order_and_level_names_change_nothing(grid, seed):
    table = unbalanced(grid, seed)
    names = {1: "zinc", 2: "None", 3: "01"}
    other = table.assign(P=table.P.map(names), R=-table.R).sample(frac=1, random_state=seed)
    one, two = (analyze(t, ROLES, HIGH, interactions=[("P", "R")]) for t in (table, other))
    pd.testing.assert_frame_equal(one.main.anova, two.main.anova)
    assert two.best == {"P": names[one.best["P"]], "Q": one.best["Q"], "R": -one.best["R"]}
    assert two.prediction.values["mean"] == pytest.approx(one.prediction.values["mean"])


def test_dummy_levels_keep_plain_averages_and_give_their_df_to_error(l9):
    table = l9.assign(D=l9.D.replace(3, 1), y=np.random.default_rng(0).normal(size=9))
    result = analyze(table, Roles(control=tuple("ABCD")), HIGH)
    for name in "ABCD":
        assert result.main.level_means[name].tolist() == pytest.approx(
            table.groupby(name).y.mean().tolist()
        )
    assert result.main.anova["df"].tolist() == [2, 2, 2, 1, 1, 8]
    assert not result.warnings


def test_an_interaction_overrules_the_main_effects(grid):
    table = grid(A=2, B=2, copy=2)
    table["y"] = np.repeat([10, 0, 6, 7], 2) + np.tile([-0.1, 0.1], 4)
    roles = Roles(control=("A", "B"), replicate="copy")
    assert analyze(table, roles, HIGH).best == {"A": 2, "B": 1}
    assert analyze(table, roles, HIGH, interactions=[("A", "B")]).best == {"A": 1, "B": 1}


@pytest.mark.parametrize("seed", range(5))
def test_best_levels_equal_brute_force_over_a_web_of_interactions(grid, seed):
    table = grid(A=2, B=3, C=2, D=3, E=2)
    table["y"] = np.random.default_rng(seed).normal(size=len(table))
    pairs = [pair for pair in itertools.combinations("ABCDE", 2) if pair != ("A", "E")]
    result = analyze(table, Roles(control=tuple("ABCDE")), HIGH, interactions=pairs)
    assert result.best == table.iloc[result.main.residuals.fitted.argmax(), :5].to_dict()


def test_confounded_factors_are_named_and_given_no_effect(l9):
    table = l9.assign(D=l9.A.replace(3, 1), y=l9.A + 2.0 * l9.B + 0.1 * l9.D)
    result = analyze(table, Roles(control=tuple("ABCD")), HIGH)
    assert "cannot separate the effects of A, D" in result.warnings[0]
    assert set(result.best) == {"B", "C"}
    assert result.main.level_means["A"].isna().all()
    assert result.main.level_means["B"].tolist() == pytest.approx(
        table.groupby("B").y.mean().tolist()
    )


def test_a_saturated_array_with_a_lost_run_recommends_nothing_until_a_factor_is_pooled(l9):
    table = l9.assign(y=1.0 * l9.A - 2 * l9.B + 3 * l9.C)
    table.loc[4, "y"] = np.nan
    roles = Roles(control=tuple("ABCD"))
    assert analyze(table, roles, HIGH).best == {}
    pooled = analyze(table, roles, HIGH, pool=["D"])
    assert pooled.best == {"A": 3, "B": 1, "C": 3}
    assert pooled.prediction.values["mean"] == pytest.approx(10)
    assert "run 5 (A = 2, B = 2" in pooled.warnings[0]


def test_an_interaction_with_an_empty_cell_is_left_out(grid):
    table = grid(A=3, B=3)[1:].assign(y=[1, 4, 2, 8, 5, 7, 3, 9])
    result = analyze(table, Roles(control=("A", "B")), HIGH, interactions=[("A", "B")])
    assert result.main.anova["source"].tolist() == ["A", "B", "error", "total"]
    assert "A:B is left out" in result.warnings[0]


def test_replicates_give_error_df_and_repeats_do_not(l9):
    table = pd.concat([l9.assign(copy=1), l9.assign(copy=2)])
    table["y"] = np.random.default_rng(3).uniform(1, 2, 18)
    goal = Response("y", "larger")
    repeats = analyze(table, Roles(control=tuple("ABCD")), goal).main
    replicates = analyze(table, Roles(control=tuple("ABCD"), replicate="copy"), goal).main
    assert (repeats.anova["df"][4], replicates.anova["df"][4]) == (0, 9)
    assert repeats.anova[["f", "p"]].isna().all(axis=None)
    assert "saturated" in repeats.warnings[0]
    assert replicates.anova["percent_pure"][:-1].sum() == pytest.approx(100)


def test_table_9_of_seo_and_chung(grid):
    table = grid(rule=5, total=3)
    table["sn"] = [
        *(-6.3092, -5.1712, -4.5701, -6.4114, -5.7128, -5.6278, -6.6986, -5.5498),
        *(-5.6450, -6.9924, -6.0070, -5.7725, -6.4696, -5.4671, -5.0950),
    ]
    roles = Roles(control=("rule",), blocks=("total",))
    result = analyze(table, roles, Response("sn", "sn"), alpha=0.01)
    anova = result.main.anova
    assert anova["ss"][:3].tolist() == pytest.approx([1.3856, 4.2831, 0.3090], abs=3e-4)
    assert anova["f"][:2].tolist() == pytest.approx([8.97, 55.45], abs=0.01)
    assert anova["f_critical"][:2].tolist() == pytest.approx([7.01, 8.65], abs=0.005)
    assert result.best == {"rule": 1}


def test_invalid_readings_name_their_run(l9):
    with pytest.raises(DesignError, match=r"run 3 \(A = 1, B = 3\).*-1 is not above 0"):
        analyze(l9.assign(y=[1, 2, -1] * 3), Roles(control=("A", "B")), Response("y", "larger"))


def test_constant_readings_recommend_nothing_in_particular(l9):
    result = analyze(l9.assign(y=0.1), Roles(control=("A", "B")), HIGH)
    assert result.main.anova["f"].isna().all()
    assert "you may use any level" in result.warnings[0]
