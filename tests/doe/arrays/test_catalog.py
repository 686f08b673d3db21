import json
from collections import Counter
from itertools import combinations

import numpy as np
import pandas as pd
import pydoe
import pytest

from robustline.doe import DesignError
from robustline.doe.arrays import OrthogonalArray, standard_array, standard_arrays
from robustline.doe.arrays.catalog import LARGER, MERGED, PLACKETT_BURMAN, STANDARD


def balanced(array, i, j):
    met = Counter(zip(array.rows[:, i].tolist(), array.rows[:, j].tolist(), strict=True))
    return len(met) == array.levels[i] * array.levels[j] and len(set(met.values())) == 1


def test_arrays_equal_the_published_tables_cell_for_cell(reference):
    folder = reference / "data" / "arrays"
    compared = set()
    for entry in json.loads((folder / "index.json").read_text(encoding="utf-8")):
        array = standard_array(entry["name"])
        published = pd.read_csv(folder / entry["file"], index_col="run")
        assert array.rows.tolist() == published.to_numpy().tolist(), entry["name"]
        compared.add(array.name)
    assert len(standard_arrays()) == 18
    assert compared >= {array.name for array in standard_arrays()}


@pytest.mark.parametrize("name", ["L8(2^7)", "L9(3^4)", "L12(2^11)", "L27(3^13)", "L81(3^40)"])
def test_arrays_equal_pydoes(name):
    assert np.array_equal(standard_array(name).rows - 1, pydoe.get_orthogonal_array(name))


@pytest.mark.parametrize("entry", STANDARD + MERGED, ids=lambda entry: entry.name)
def test_every_two_columns_show_all_level_pairs_equally_often(entry):
    array = standard_array(entry.name)
    assert (array.name, array.runs, array.levels) == (entry.name, entry.runs, entry.levels)
    assert all(balanced(array, i, j) for i, j in combinations(range(len(array.levels)), 2))


def test_the_larger_arrays_are_orthogonal_too():
    random = np.random.default_rng(1)
    for entry in LARGER + PLACKETT_BURMAN:
        array = standard_array(entry.name)
        assert (array.runs, array.levels) == (entry.runs, entry.levels)
        for _ in range(20):
            assert balanced(array, *random.choice(len(array.levels), 2, replace=False))


@pytest.mark.parametrize(
    ("name", "spelled"),
    [
        (" l18 ", "L18(2^1 3^7)"),
        ("L16", "L16(2^15)"),
        ("L16'", "L16(4^5)"),
        ("L'16", "L16(4^5)"),
        ("L32′", "L32(2^1 4^9)"),
        ("L36", "L36(2^11 3^12)"),
        ("L36'", "L36(2^3 3^13)"),
        ("L64 (4**21)", "L64(4^21)"),
        ("L18(2 x 3^7)", "L18(2^1 3^7)"),
        ("L8(2^4 4^1)", "L8(4^1 2^4)"),
        ("L20", "L20(2^19)"),
    ],
)
def test_names(name, spelled):
    assert standard_array(name).name == spelled


@pytest.mark.parametrize("name", ["L7", "L8'", "L20'", "L16(3^5)", "L8()", "", "L" + "9" * 5000])
def test_an_unknown_name_gets_the_choices(name):
    with pytest.raises(DesignError, match=r"Choose from L4\(2\^3\).*L81\(3\^40\)"):
        standard_array(name)


def test_shared_rows_cannot_be_changed():
    with pytest.raises(ValueError, match="read-only"):
        standard_array("L4").rows[0, 0] = 2


def test_two_level_columns_interact_in_their_exclusive_or():
    array = standard_array("L32")
    for i, j in combinations(range(1, 32), 2):
        assert array.interaction_columns(i, j) == (i ^ j,)


@pytest.mark.parametrize(
    ("name", "i", "j", "columns"),
    [
        ("L27", 1, 2, (3, 4)),
        ("L27", 1, 5, (6, 7)),
        ("L27", 5, 2, (8, 11)),
        ("L16'", 1, 2, (3, 4, 5)),
        ("L8(4^1 2^4)", 1, 2, (3, 4, 5)),
        ("L12", 1, 2, ()),
        ("L18", 1, 2, ()),
        ("L18", 2, 4, ()),
    ],
)
def test_interaction_columns(name, i, j, columns):
    assert standard_array(name).interaction_columns(i, j) == columns


@pytest.mark.parametrize("name", ["L16", "L27", "L25", "L64'", "L49"])
def test_the_algebraic_interaction_table_agrees_with_the_rows(name):
    array = standard_array(name)
    assert OrthogonalArray.from_rows(array.rows).has_interaction_table
    for i, j in combinations(range(len(array.levels)), 2):
        assert tuple(sorted(array.table[i, j] + 1)) == array.interaction_columns(i + 1, j + 1)


def test_which_standard_arrays_have_no_interaction_table():
    runs = [array.runs for array in standard_arrays() if not array.has_interaction_table]
    assert runs == [12, 18, 32, 36, 36, 50, 54]


@pytest.mark.parametrize(("i", "j"), [(0, 1), (1, 8), (2, 2), (1.5, 2)])
def test_interactions_need_two_real_columns(i, j):
    with pytest.raises(DesignError, match="olumn"):
        standard_array("L8").interaction_columns(i, j)
