"""Centre points: runs with every numeric factor in the middle of its levels."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from numbers import Integral

import numpy as np

from robustline.doe.arrays.coding import Ints
from robustline.doe.errors import DesignError
from robustline.doe.factors import Factor, Level
from robustline.doe.forbidden import NOTHING, Forbidden
from robustline.doe.planning.checks import check_whole
from robustline.doe.planning.design import Plan, plan_of
from robustline.doe.planning.terms import PlanTerms
from robustline.doe.wording import listing, setting_text

MAX_CENTER_POINTS = 1_000
_DIGITS = 12  # So that halfway between 0.1 and 0.2 is 0.15, and not 0.15000000000000002.


def with_center_points(
    plan: Plan, count: int, *, blocks: Sequence[str] = (), forbidden: Forbidden = NOTHING
) -> Plan:
    """Add centre points to a plan. They show whether the response is curved.

    Args:
        plan: A plan with numeric factors.
        count: How many centre points each block gets.
        blocks: The factors that are blocks.
        forbidden: Combinations of levels that no run may have.

    Returns:
        A new plan: the old runs, and then the centre points.
    """
    check_count(count)
    if not count:
        return plan
    terms = centered(plan.terms or PlanTerms.checked(plan.factors, plan.interactions, None, blocks))
    codes = terms.codes(plan.runs)
    centers = center_runs(terms, count, codes[:, terms.block_columns], forbidden)
    name = f"{plan.name} with centre points"
    notes = (*plan.notes, *center_notes(terms, count), *rounding_notes(terms.numeric))
    whole = plan_of(name, terms, np.vstack([codes, centers]), notes, plan.warnings)
    return in_columns_of(plan, whole)


def in_columns_of(source: Plan, plan: Plan) -> Plan:
    """The plan, with the array and the columns from which its runs came."""
    return replace(
        plan,
        array=source.array,
        columns=source.columns,
        interaction_columns=source.interaction_columns,
        dummy=source.dummy,
    )


def check_count(count: int) -> None:
    """Refuse what is not a number of centre points."""
    check_whole("`center_points`", count, 0, MAX_CENTER_POINTS)


def center_of(factor: Factor) -> Level:
    """The middle level, or halfway between the middle two. Whole numbers stay whole."""
    ordered = sorted(factor.levels, key=float)
    below, above = ordered[(len(ordered) - 1) // 2], ordered[len(ordered) // 2]
    if below == above:
        return below
    if not all(isinstance(level, Integral) for level in ordered):
        return float(f"{float(below) / 2 + float(above) / 2:.{_DIGITS}g}")
    if int(above) - int(below) == 1:
        raise DesignError(
            f"{factor.name} has no centre: no whole number lies between {below} and {above}. If "
            f"it can take decimals, write {below}.0 and {above}.0. If its levels are categories, "
            "write them in quotes."
        )
    return (int(below) + int(above)) // 2


def centered(terms: PlanTerms) -> PlanTerms:
    """The terms, with a further level for each numeric factor whose centre is not listed."""
    if not terms.numeric:
        raise DesignError(
            "Centre points need a factor whose levels are numbers, and there is none. List "
            "levels as numbers, or leave out `center_points`."
        )
    added = {f.name: center_of(f) for f in terms.numeric if center_of(f) not in f.levels}
    return replace(terms, centers=added)


def center_runs(terms: PlanTerms, count: int, blocks: Ints, forbidden: Forbidden) -> Ints:
    """The codes of `count` centre points for each different row of `blocks`.

    Categorical factors have no centre, so they take their levels in turn.
    """
    sizes = np.array([len(factor.levels) for factor in terms.factors])
    turns = np.arange(count * sizes.max())[:, None] % sizes
    for factor in terms.numeric:
        turns[:, terms.factors.index(factor)] = terms.levels[factor.name].index(center_of(factor))
    runs = []
    for block in np.unique(blocks, axis=0):
        turns[:, terms.block_columns] = block
        allowed = turns[~forbidden.mask(terms.levels, turns)]
        if not len(allowed):
            raise DesignError(
                f"`forbid` rules out the centre point ({setting_text(terms.setting(turns[0]))}). "
                "Set `center_points` to 0, or change the levels."
            )
        runs.append(allowed[np.arange(count) % len(allowed)])
    return np.vstack(runs)


def center_notes(terms: PlanTerms, count: int) -> Iterator[str]:
    """Where the centre points are, and what they can tell."""
    center = {factor.name: center_of(factor) for factor in terms.numeric}
    each = " in each block" if terms.blocks else ""
    points = "1 centre point" if count == 1 else f"{count} centre points"
    yield f"There {'is' if count == 1 else 'are'} {points}{each}, at {setting_text(center)}."
    others = [name for name in terms.levels if name not in center and name not in terms.blocks]
    if others:
        yield f"Categories have no centre, so the levels of {listing(others)} alternate there."
    if terms.centers and len(center) > 1 and terms.fit != "quadratic":
        yield "Centre points show whether the response is curved, but not which factor curves it."


def rounding_notes(factors: Sequence[Factor]) -> Iterator[str]:
    """Which of these numeric factors have a centre that is rounded."""
    for factor in factors:
        exact = np.median(np.array(factor.levels, dtype=float))
        if isinstance(center := center_of(factor), Integral) and center != exact:
            yield (
                f"{factor.name} has whole numbers, so its centre is {center} and not {exact:.12g}. "
                "If it can take decimals, write its levels with a decimal point."
            )
