import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from robustline.doe import DesignError, Response, Roles, analyze
from robustline.doe.multiresponse import RANKING_METHODS, rank_runs
from robustline.doe.regression import fit_equation, lay_out

HIGH, LOW = math.inf, -math.inf


def sums_of_squares(table, roles, values):
    fit = analyze(table.assign(score=values), roles, Response("score", "maximize")).main.fit
    sums = np.array([fit.sum_of_squares((name,)) for name in roles.control])
    return sums, 100 * sums / fit.total_ss


def test_hydrogen(published, agree):
    table, notes = published("gra_hydrogen_l9")
    roles = Roles(control=tuple(table.columns[:4]))
    found = rank_runs(table, {"CO": LOW, "CO2": LOW, "CH4": LOW, "H2": HIGH}, "grey")

    def line(values):
        equation = fit_equation(lay_out(table, roles), values, "linear").equation
        return [own.coefficient for own in equation.coefficients]

    agree(
        notes,
        np.column_stack(list(found.scaled.values())),
        *sums_of_squares(table, roles, found.scores),
        line(found.scores),
        line(table.H2),
        sums_of_squares(table, roles, table.H2)[0],
    )
    assert list(found.ranks) == notes["recomputed_only"]["rank"]


def test_discharge_machining(published, agree):
    table, notes = published("gra_topsis_edm_l27")
    roles, ideals = Roles(control=tuple(table.columns[:4])), {"MRR": HIGH, "TWR": LOW}
    grey, topsis = rank_runs(table, ideals, "grey"), rank_runs(table, ideals, "topsis")

    def winners(method, *shares):
        weights = [{"MRR": max(share, 1e-9), "TWR": max(1 - share, 1e-9)} for share in shares]
        return [rank_runs(table, ideals, method, own).best + 1 for own in weights]

    layout = lay_out(table, roles, categorical=roles.control)
    logs = [fit_equation(layout, np.log(table[name]), "linear") for name in ideals]
    agree(
        notes,
        grey.scores,
        grey.ranks,
        [grey.scores[run - 1] for run in (2, 7, 12)],
        [grey.ranks[run - 1] for run in (2, 7, 12)],
        sums_of_squares(table, roles, grey.scores)[1],
        topsis.ranks[22:24],
        winners("topsis", 0, 0.07, 0.08, 0.4, 0.41, 0.72, 0.73, 1),
        winners("grey", 0.39, 0.40, 0.42, 0.43),
        None,  # Entropy weights are not offered.
        [figure for own in logs for figure in (own.r2, own.predicted_r2)],
    )
    assert topsis.scores == approx(notes["recomputed_only"]["topsis_equal"], abs=1e-6)
    stays = topsis.weight_ranges["MRR"]
    assert 0.40 < stays.low < 0.41 and 0.72 < stays.high < 0.73
    assert (stays.below + 1, stays.above + 1) == (12, 24)
    stays = grey.weight_ranges["MRR"]
    assert 0.42 < stays.low < 0.43 and (stays.high, stays.above) == (1, None)


@pytest.mark.parametrize("method", RANKING_METHODS)
def test_gaps_targets_constants_and_ties(method):
    table = pd.DataFrame({"size": [math.nan, 9, 10, 10, 14], "cost": [0.0] * 5})
    found = rank_runs(table, {"size": 10, "cost": LOW}, method)
    assert (found.best, found.ranks) == (2, (None, 3, 1, 1, 4))


def test_bad_input():
    table, ideals = pd.DataFrame({"y": [1, 2], "z": [1, math.nan]}), {"y": HIGH, "z": LOW}
    with pytest.raises(DesignError, match="Choose from: grey, topsis"):
        rank_runs(table, ideals, "gray")
    with pytest.raises(DesignError, match="weight of y is 0"):
        rank_runs(table, ideals, "grey", {"y": 0})
    with pytest.raises(DesignError, match="two runs that have every response"):
        rank_runs(table, ideals, "grey")
