from itertools import count

import numpy as np
import pandas as pd
import pytest

from robustline.doe import DesignError
from robustline.doe.arrays import OrthogonalArray, standard_array

L4 = [[1, 1, 1], [1, 2, 2], [2, 1, 2], [2, 2, 1]]


@pytest.mark.parametrize(
    "labels", [(0, 1), (1, 2), (-1.0, 1.0), ("-", "+"), ("9", "10"), (False, True)]
)
def test_ordered_labels_keep_their_order_whichever_row_is_first(labels):
    rows = [[labels[level - 1] for level in row] for row in reversed(L4)]
    assert OrthogonalArray.from_rows(rows).rows.tolist() == L4[::-1]


def test_a_word_means_the_same_level_in_every_column():
    words = pd.DataFrame(L4).map({1: "low", 2: "high"}.get).iloc[[1, 0, 2, 3]]
    array = OrthogonalArray.from_rows(words, name="mine")
    assert array.rows.tolist() == [L4[1], L4[0], L4[2], L4[3]]
    assert (array.name, array.runs, array.levels) == ("mine", 4, (2, 2, 2))


def test_dummy_levels_pass():
    rows = standard_array("L9").rows.copy()
    rows[rows[:, 0] == 3, 0] = 1
    assert OrthogonalArray.from_rows(rows).name == "own L9(2^1 3^3)"


def test_the_columns_at_fault_are_named():
    rows = standard_array("L8").rows.copy()
    rows[:, 4] = rows[:, 1]
    with pytest.raises(DesignError, match=r"columns 2 and 5\. .* 4 runs instead of 2"):
        OrthogonalArray.from_rows(rows)


def test_any_one_wrong_cell_is_found():
    right = standard_array("L18").rows
    for row, column in np.ndindex(right.shape):
        rows = right.copy()
        rows[row, column] = 2 if rows[row, column] == 1 else 1
        with pytest.raises(DesignError, match=f"of column {column + 1} "):
            OrthogonalArray.from_rows(rows)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([], "needs 2 to"),
        ([[]], "needs 2 to"),
        ([1, 2], "list of rows"),
        ([[1, 1], [2]], "Row 2 .* 1 cells"),
        ([[1, 1], [2, None]], "Row 2, column 2 .* empty"),
        ([[1, float("nan")], [2, 1]], "Row 1, column 2 .* empty"),
        ([[1, 1], [2, 1]], "Column 2 .* only 1 level"),
        (([run % 2] for run in count()), "5,000 rows"),
        ([[run] for run in range(3000)], "run numbers"),
    ],
)
def test_malformed_arrays_are_refused(rows, message):
    with pytest.raises(DesignError, match=message):
        OrthogonalArray.from_rows(rows)


def test_the_constructor_verifies_too():
    with pytest.raises(DesignError, match="count from 1"):
        OrthogonalArray("mine", np.array(L4) - 1)
