from itertools import combinations, permutations
from math import prod

import numpy as np
import pytest

from robustline.doe import DesignError
from robustline.doe.arrays import OrthogonalArray, standard_arrays
from robustline.doe.planning import plan


def some_pairs(random, given, count):
    pairs = list(combinations([factor.name for factor in given], 2))
    return [pairs[place] for place in random.permutation(len(pairs))[:count]]


def assert_recovers_planted_effects(result, coding, random):
    terms = [(factor.name,) for factor in result.factors] + list(result.interactions)
    blocks = [coding(result.runs, *term) for term in [(), *terms]]
    model = np.hstack(blocks)
    planted = random.normal(size=model.shape[1])
    found, _, rank, _ = np.linalg.lstsq(model, model @ planted)
    assert rank == model.shape[1] == len(model) - result.error_df
    assert found == pytest.approx(planted)
    term_of = np.repeat(range(len(blocks)), [block.shape[1] for block in blocks])
    assert np.abs(model.T @ model)[term_of[:, None] != term_of].max() < 1e-9


@pytest.mark.parametrize("seed", range(60))
def test_every_chosen_plan_is_orthogonal_and_recovers_planted_effects(factors, coding, seed):
    random = np.random.default_rng(seed)
    kinds = [[2], [3], [2, 3], [2, 2, 4], [2, 3, 4, 5], [2, 2, 3, 3, 6, 7, 8, 9]][seed % 6]
    sizes = random.choice(kinds, random.integers(1, 11)).tolist()
    given = factors(*sizes)
    wanted = some_pairs(random, given, random.integers(0, 2 + 12 // max(sizes)))
    result = plan(given, interactions=wanted)
    assert result.interactions == tuple(wanted)
    assert len(result.runs) <= prod(sizes)
    assert_recovers_planted_effects(result, coding, random)


@pytest.mark.parametrize("array", standard_arrays(), ids=lambda array: array.name)
@pytest.mark.parametrize("own", [False, True])
def test_plans_in_a_given_array_with_a_fixed_column(factors, coding, array, own):
    random = np.random.default_rng(array.runs)
    if own:
        array = OrthogonalArray.from_rows(random.permutation(array.rows))
    widest = max(array.levels)
    given = factors(widest, *random.integers(2, widest + 1, size=(len(array.levels) - 1) // 3))
    wanted = some_pairs(random, given, 1 if array.has_interaction_table else 0)
    last = len(array.levels)
    result = plan(given, interactions=wanted, array=array, columns={"A": last})
    assert result.columns["A"] == (last,)
    assert_recovers_planted_effects(result, coding, random)


def test_l8_is_refused_only_where_no_assignment_exists(factors):
    given = factors(2, 2, 2, 2)
    pairs = list(combinations("ABCD", 2))
    for wanted in (graph for count in (1, 2, 3) for graph in combinations(pairs, count)):
        layouts = (dict(zip("ABCD", order, strict=True)) for order in permutations(range(1, 8), 4))
        possible = any(
            len({*at.values(), *(at[a] ^ at[b] for a, b in wanted)}) == 4 + len(wanted)
            for at in layouts
        )
        if possible:
            assert len(plan(given, interactions=wanted).runs) == 8
        else:
            with pytest.raises(DesignError, match="L16"):
                plan(given, interactions=wanted, array="L8")


@pytest.mark.parametrize("seed", range(20))
def test_a_planted_linear_graph_is_found_again(factors, seed):
    random = np.random.default_rng(seed)
    runs = 16 if seed < 14 else 32
    given = factors(*[2] * random.integers(6, 11))
    at = dict(zip([f.name for f in given], random.permutation(runs - 1) + 1, strict=False))
    edges = {at[a] ^ at[b]: (a, b) for a, b in some_pairs(random, given, 99)}
    wanted = [pair for column, pair in edges.items() if column not in at.values()]
    result = plan(given, interactions=wanted)
    assert len(result.runs) <= runs
    for (a, b), columns in result.interaction_columns.items():
        assert columns == (result.columns[a][0] ^ result.columns[b][0],)
