import pickle
from itertools import combinations, product

import numpy as np
import pytest

from robustline.doe import DesignError, Factor
from robustline.doe.arrays import OrthogonalArray, standard_array, standard_arrays
from robustline.doe.planning import plan


def pairs(names):
    return list(combinations(names, 2))


def coded(result):
    return np.column_stack([column.cat.codes + 1 for _, column in result.runs.items()])


@pytest.mark.parametrize(
    ("sizes", "interactions", "runs", "name"),
    [
        ([2, 3, 3, 3], [], 9, "L9(3^4)"),
        ([4, 2, 2, 2, 2], [], 8, "L8(2^7)"),
        ([2] + [3] * 7, [], 18, "L18(2^1 3^7)"),
        ([4, 3, 3, 2], [], 16, "L16(2^15)"),
        ([5, 3, 2], [], 18, "L18(2^1 3^7)"),
        ([2] * 17, [], 20, "L20(2^19)"),
        ([2] * 5, pairs("ABCDE"), 16, "L16(2^15)"),
        ([3] * 3, pairs("ABC"), 27, "full(3x3x3)"),
        ([3] * 4, pairs("ABC"), 27, "L27(3^13)"),
        ([2] * 8, [], 12, "L12(2^11)"),
        ([2] * 8, pairs("AB"), 16, "L16(2^15)"),
        ([2] * 4, [("A", "B"), ("C", "D")], 16, "full(2x2x2x2)"),
        ([3] * 7 + [2], [("C", "H")], 18, "L18(2^1 3^7)"),
        ([6] + [3] * 6, [], 18, "L18(2^1 3^7)"),
        ([8] + [2] * 8, [], 16, "L16(2^15)"),
        ([9] + [3] * 9, [], 27, "L27(3^13)"),
        ([10] + [5] * 10, [], 50, "L50(2^1 5^11)"),
        ([4] * 5, [], 16, "L16(4^5)"),
        ([4] * 9 + [2] * 4, [], 32, "L32(2^31)"),
        ([3] * 14, [], 36, "L36(2^3 3^13)"),
        ([7] * 4, [], 49, "L49(7^8)"),
        ([2] * 8, pairs("ABCDEFGH"), 64, "L64(2^63)"),
        ([2] * 10, list(product("ABCDEFG", "HIJ")), 32, "L32(2^31)"),
        ([2] * 113, [], 120, "L120(2^119)"),
        ([3] * 60, [], 243, "L243(3^121)"),
        ([5, 3], [], 15, "full(5x3)"),
        ([2, 2], [], 4, "full(2x2)"),
        ([7], [], 7, "full(7)"),
    ],
)
def test_the_smallest_array_is_chosen(factors, sizes, interactions, runs, name):
    result = plan(factors(*sizes), interactions=interactions)
    assert (len(result.runs), result.name) == (runs, name)
    again = plan(factors(*sizes), interactions=interactions, array=name)
    assert again.runs.equals(result.runs)


def test_four_factors_in_l8_sit_on_columns_1_2_4_7(factors):
    assert plan(factors(2, 2, 2, 2)).columns == {"A": (1,), "B": (2,), "C": (4,), "D": (7,)}


@pytest.mark.parametrize(
    ("name", "count"), [("L16", 5), ("L16", 6), ("L16", 8), ("L32", 16), ("L27", 4), ("L81", 10)]
)
@pytest.mark.parametrize("interactions", [[], [("B", "D")]])
def test_spare_columns_keep_main_effects_clear(factors, name, count, interactions):
    given = factors(*standard_array(name).levels[:count])
    aliases = plan(given, array=name, interactions=interactions).aliases
    assert not aliases["term"].isin([factor.name for factor in given]).any()


def test_spare_columns_are_chosen_well_without_an_interaction_table(factors):
    # Column 2 of L18 is wholly confounded with the interaction of columns 4 and 5.
    assert plan(factors(*[3] * 6)).aliases["share"].max() == 0.25
    own = OrthogonalArray.from_rows(standard_array("L8").rows)
    assert plan(factors(2, 2, 2, 2), array=own).aliases.empty


@pytest.mark.parametrize("array", standard_arrays(), ids=lambda array: array.name)
def test_a_filled_array_is_used_in_column_order(factors, array):
    assert np.array_equal(coded(plan(factors(*array.levels), array=array.name)), array.rows)


def test_each_kind_of_column_is_filled_in_order(factors):
    columns = plan(factors(3, 3, 2, 3, 3, 3, 3, 3), array="L18").columns
    assert [column for (column,) in columns.values()] == [2, 3, 1, 4, 5, 6, 7, 8]
    assert np.array_equal(coded(plan(factors(*[3] * 7))), standard_array("L18").rows[:, 1:])


def test_an_own_array_keeps_its_column_order_with_interactions(factors):
    own = OrthogonalArray.from_rows(standard_array("L16").rows[:, [0, 1, 3, 7, 14]])
    result = plan(factors(*[2] * 5), array=own, interactions=[("D", "E")])
    assert np.array_equal(coded(result), own.rows)


@pytest.mark.parametrize("name", ["L8(4^1 2^4)", "L18(6^1 3^6)"])
def test_merging_gives_the_usual_merged_array(factors, name):
    array = standard_array(name)
    assert np.array_equal(coded(plan(factors(*array.levels))), array.rows)


def test_the_first_level_is_the_dummy_unless_another_is_named(factors):
    usual, named = plan(factors(2, 3, 3, 3)), plan(factors(2, 3, 3, 3), dummy={"A": 1})
    assert (usual.dummy, list(usual.runs["A"])) == ({"A": (0,)}, [0, 0, 0, 1, 1, 1, 0, 0, 0])
    assert (named.dummy, list(named.runs["A"])) == ({"A": (1,)}, [0, 0, 0, 1, 1, 1, 1, 1, 1])
    assert usual.error_df == 1


def test_several_dummy_levels_are_spread_evenly(factors):
    result = plan(factors(5, 3, 2), array="L25")
    assert result.runs["B"].value_counts(sort=False).tolist() == [10, 10, 5]
    assert result.dummy == {"B": (0, 1), "C": (0,)}
    assert plan(factors(4, 4, 2), array="L16'").dummy == {}


def test_runs_hold_the_very_levels_in_their_order():
    levels = ("high", 1, 2.5, "01")
    column = plan([Factor("x", levels), Factor("y", [2.0, 1])]).runs["x"]
    assert column.cat.ordered
    assert all(a is b for a, b in zip(column.cat.categories, levels, strict=True))
    assert list(column) == ["high", "high", 1, 1, 2.5, 2.5, "01", "01"]


def test_a_plan_can_be_pickled(factors):
    result = plan(factors(4, 2, 2, 2))
    assert pickle.loads(pickle.dumps(result)).aliases.equals(result.aliases)


def test_fixed_columns_are_kept_and_the_rest_go_round_them(factors):
    result = plan(
        factors(2, 2, 2, 2), array="L8", interactions=[("A", "B")], columns={"A": 5, "B": 3}
    )
    assert (result.columns["A"], result.columns["B"]) == ((5,), (3,))
    assert result.interaction_columns == {("A", "B"): (6,)}
    assert not result.aliases["term"].isin(list("ABCD")).any()


@pytest.mark.parametrize("merged", [(2, 4), [2, 4, 6], (6, 2)])
def test_merged_columns_take_their_interaction_too(factors, merged):
    result = plan(factors(2, 4, 2), array="L8", columns={"B": merged})
    assert result.columns["B"] == (2, 4, 6)


def test_l18_has_one_free_interaction(factors):
    result = plan(factors(2, *[3] * 7), interactions=[("A", "D"), ("D", "A")])
    assert (result.columns["D"], result.interaction_columns) == ((2,), {("A", "D"): ()})
    assert result.error_df == 0


def test_fixed_columns_may_give_up_orthogonality_with_a_warning(factors):
    columns = dict(zip("ABCDEF", range(1, 7), strict=True))
    result = plan(factors(*[2] * 6), array="L12", interactions=[("A", "B")], columns=columns)
    assert "C, D, E, F and A:B can be estimated but are not orthogonal" in result.warnings[0]


def test_repeated_settings_are_pointed_out(factors):
    assert "27 runs hold only 9 different" in plan(factors(3, 3), array="L27").warnings[0]
    assert plan(factors(3, 3, 3), array="L27").warnings == ()


@pytest.mark.parametrize(
    ("sizes", "options", "message"),
    [
        ([2] * 8, {"array": "L8"}, r"7 degrees .* need 8\. .* suitable array is L12\("),
        ([3] * 3, {"array": "L8"}, r"suitable array is L9\("),
        ([3] * 3, {"array": "L9", "interactions": pairs("ABC")}, r"suitable array is L27\("),
        ([2] * 4, {"array": "L8", "interactions": [("A", "B"), ("C", "D")]}, r"array is L16\("),
        ([2] * 4, {"array": "L12", "interactions": [("A", "B")]}, r"suitable array is L8\("),
        ([5, 3], {"array": "L9"}, r"full factorial \('full'\), of 15 runs"),
        ([2] * 30, {"array": "full"}, r"1,000,000 runs.* suitable array is L32\("),
        ([1000] * 3, {}, "Drop some"),
        ([1000] * 3, {"array": "L8"}, "Drop some"),
        ([], {}, "1 to 200 factors"),
        ([2] * 201, {}, "1 to 200 factors"),
        ([2, 2], {"array": "L7"}, "no array 'L7'"),
        ([2, 2], {"interactions": [("A", "Z")]}, "'Z', which is not a factor"),
        ([2, 2], {"interactions": [("A", "A")]}, "two different factors"),
        ([2, 2], {"interactions": ("A", "B")}, "two different factors"),
        ([2, 2], {"dummy": {"Z": 0}}, "'Z', which is not a factor"),
        ([2, 2], {"dummy": {"A": 5}}, "no level 5"),
        ([2, 2], {"columns": {"A": 1}}, "name it"),
        ([2, 2], {"array": "L8", "columns": {"Z": 1}}, "'Z', which is not a factor"),
        ([2, 2], {"array": "L8", "columns": {"A": 0}}, "columns are 1 to 7"),
        ([2, 2], {"array": "L8", "columns": {"A": "1"}}, "columns are 1 to 7"),
        ([2, 2], {"array": "L8", "columns": {"A": 1, "B": 1}}, "both take column 1"),
        ([4, 2], {"array": "L8", "columns": {"A": (1, 2), "B": 3}}, "both take column 3"),
        ([3, 2], {"array": "L8", "columns": {"A": 1}}, "3 levels, but only 2 fit"),
        ([4, 2], {"array": "L12", "columns": {"A": (1, 2), "B": 3}}, "not orthogonal"),
        (
            [2, 2, 2],
            {"array": "L8", "interactions": [("A", "B")], "columns": {"A": 1, "B": 2, "C": 3}},
            "A:B is confounded with C",
        ),
    ],
)
def test_impossible_requests_are_refused(factors, sizes, options, message):
    with pytest.raises(DesignError, match=message):
        plan(factors(*sizes), **options)


def test_two_factors_cannot_share_a_name(factors):
    with pytest.raises(DesignError, match="named 'A'"):
        plan(factors(2) + factors(3))
