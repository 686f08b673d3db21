"""The detectable effect, against simulated experiments that are tested by plain least squares."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from robustline.doe import Factor
from robustline.doe.planning import optimal_plan, plan, surface_plan, with_center_points
from robustline.doe.planning.precision import precision_of

EXPERIMENTS = 40_000
# Four standard errors of a share of 0.8.
EIGHTY_PERCENT = pytest.approx(0.8, abs=4 * (0.16 / EXPERIMENTS) ** 0.5)


def power(tested, others, truth, alpha=0.05, sd_known=False):
    y = truth[:, None] + np.random.default_rng(1).normal(size=(len(truth), EXPERIMENTS))
    reduced = np.column_stack([np.ones(len(y)), *others])
    full = np.column_stack([reduced, tested])
    without, within = (((y - x @ np.linalg.pinv(x) @ y) ** 2).sum(axis=0) for x in (reduced, full))
    df, error_df = full.shape[1] - reduced.shape[1], len(y) - full.shape[1]
    if sd_known:
        return np.mean(without - within > stats.chi2.isf(alpha, df))
    return np.mean((without - within) / df / (within / error_df) > stats.f.isf(alpha, df, error_df))


def sizes(found, **options):
    return precision_of(found, **options).terms.set_index("term")["detectable_effect"]


@pytest.mark.parametrize(("replicates", "alpha"), [(1, 0.05), (3, 0.01)])
def test_three_levels_in_an_array(factors, coding, replicates, alpha):
    found = plan(factors(2, 3, 3, 3), array="L18")
    runs = found.runs.loc[np.tile(found.runs.index, replicates)]
    size = precision_of(found, replicates=replicates, alpha=alpha).detectable_effect
    truth = size * runs["B"].to_numpy(float) / 2
    others = [coding(runs, name) for name in "ACD"]
    assert power(coding(runs, "B"), others, truth, alpha) == EIGHTY_PERCENT
    # Any other pattern with that range is easier to detect.
    assert power(coding(runs, "B"), others, size * (truth > 0), alpha) > 0.85


def test_unequal_levels_are_judged_by_their_rarest_pair(factors, coding):
    found = plan(factors(3, 2, 2), array="L8")
    runs = found.runs
    truth = sizes(found)["A"] * np.array([0, -0.5, 0.5])[runs["A"].cat.codes]
    assert power(coding(runs, "A"), [coding(runs, n) for n in "BC"], truth) == EIGHTY_PERCENT


@pytest.mark.parametrize("kind", ["optimal", "box-behnken"])
def test_each_kind_of_term_of_a_quadratic(kind):
    factors = [Factor(name, [-1, 0, 1]) for name in "abc"]
    if kind == "optimal":
        found = optimal_plan(factors, runs=14, fit="quadratic", seed=1)
    else:
        found = surface_plan(factors, kind, seed=1)
    x = {name: found.runs[name].to_numpy(float) for name in "abc"}
    columns = x | {f"{n}^2": x[n] ** 2 for n in x}
    columns |= {f"{a}:{b}": x[a] * x[b] for a, b in combinations(x, 2)}
    for term, span in [("a", 2), ("b^2", 1), ("a:c", 2)]:
        others = [column for name, column in columns.items() if name != term]
        truth = sizes(found)[term] * columns[term] / span
        assert power(columns[term], others, truth) == EIGHTY_PERCENT


def test_curvature_at_centre_points():
    found = with_center_points(plan([Factor(name, [-1, 1]) for name in "abc"], array="full"), 4)
    x = found.runs.to_numpy(float).T
    center = 1 - x[0] ** 2
    assert power(center, x, sizes(found)["curvature"] * center) == EIGHTY_PERCENT


def test_a_saturated_plan_detects_nothing_unless_the_sd_is_known(factors, coding):
    found = plan(factors(3, 3, 3, 3))
    precision, runs = precision_of(found), found.runs
    assert np.isnan(precision.detectable_effect)
    assert precision.efficiency == pytest.approx(1)
    truth = precision.detectable_if_sd_known * runs["A"].to_numpy(float) / 2
    others = [coding(runs, name) for name in "BCD"]
    assert power(coding(runs, "A"), others, truth, sd_known=True) == EIGHTY_PERCENT
