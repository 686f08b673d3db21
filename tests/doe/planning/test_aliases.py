from itertools import combinations

import numpy as np
import pytest

from robustline.doe.planning import plan


def shares(result):
    return {(term, other): share for term, other, share in result.aliases.to_numpy()}


def test_the_half_fraction_of_four_factors(factors):
    result = plan(factors(2, 2, 2, 2), interactions=[("B", "A"), ("A", "C")])
    assert shares(result) == {("B:A", "C:D"): 1, ("A:C", "B:D"): 1}


def test_l12_smears_each_interaction_over_the_nine_other_columns(factors):
    aliases = plan(factors(*[2] * 11)).aliases
    assert len(aliases) == 55 * 9
    assert aliases["share"].to_numpy() == pytest.approx((1 / 3) ** 2)


def test_a_full_factorial_has_no_aliases(factors):
    aliases = plan(factors(5, 3)).aliases
    assert aliases.empty
    assert list(aliases) == ["term", "aliased_with", "share"]


@pytest.mark.parametrize(
    ("sizes", "wanted"),
    [
        ([2, 3, 3, 3], []),
        ([4, 3, 3, 2], []),
        ([2, 3, 3, 2, 3, 3, 3], [("A", "B")]),
        ([3] * 5, [("B", "C")]),
    ],
)
def test_shares_equal_the_traces_of_projections(factors, coding, sizes, wanted):
    result = plan(factors(*sizes), interactions=wanted)

    def projection(term):
        columns = coding(result.runs, *term)
        return columns @ np.linalg.pinv(columns)

    expected = {}
    for term in [(name,) for name in result.runs] + wanted:
        for other in set(combinations(result.runs, 2)) - set(wanted):
            share = np.trace(projection(term) @ projection(other)) / np.trace(projection(term))
            if share > 1e-9:
                expected[":".join(term), ":".join(other)] = share
    assert shares(result) == pytest.approx(expected, abs=1e-8)


def test_sixty_factors_have_their_table(factors):
    result = plan(factors(*[2] * 60))
    at = {name: column for name, (column,) in result.columns.items()}
    expected = {
        (c, f"{a}:{b}"): 1 for a, b in combinations(at, 2) for c in at if at[a] ^ at[b] == at[c]
    }
    assert shares(result) == expected


def test_a_table_that_is_too_large_is_left_out_with_a_warning(factors):
    result = plan(factors(*[3] * 200))
    assert result.aliases.empty
    assert "too large for an alias table" in result.warnings[-1]
