"""Central composite and Box-Behnken plans, which estimate a quadratic equation."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import prod

import numpy as np

from robustline.doe.arrays.coding import Ints
from robustline.doe.errors import DesignError
from robustline.doe.factors import Factor
from robustline.doe.forbidden import NOTHING, Forbidden
from robustline.doe.planning.allowed import check_forbidden
from robustline.doe.planning.blocking import shared_out
from robustline.doe.planning.centers import (
    center_notes,
    center_of,
    center_runs,
    check_count,
    rounding_notes,
)
from robustline.doe.planning.checks import check_whole
from robustline.doe.planning.design import Plan, plan_of
from robustline.doe.planning.optimal import MAX_OPTIMAL_RUNS
from robustline.doe.planning.request import Pair
from robustline.doe.planning.terms import PlanTerms
from robustline.doe.wording import listing, setting_text

CENTRAL_COMPOSITE, BOX_BEHNKEN = "central-composite", "box-behnken"
SURFACES = (CENTRAL_COMPOSITE, BOX_BEHNKEN)

_FEWEST_FACTORS = {CENTRAL_COMPOSITE: 2, BOX_BEHNKEN: 3}
_MOST_FACTORS = 10
_CENTER_POINTS = 3  # The fewest that textbooks advise.
# The smallest regular fractions in which all two-factor interactions are clear of each other.
_GENERATORS = {
    5: "a b c d abcd",
    6: "a b c d e abcde",
    7: "a b c d e f abcdef",
    8: "a b c d e f abcd abef",
    9: "a b c d e f g acdfg bcefg",
    10: "a b c d e f g abcg bcde acdf",
}
# A run is first written as a step for each numeric factor: 0 at the centre, and these either way.
_CORNER, _END = 1, 2
_USE_OPTIMAL = 'give `runs` with `fit = "quadratic"` in place of `inner`'


def surface_plan(
    factors: Sequence[Factor],
    kind: str,
    *,
    seed: int,
    center_points: int | None = None,
    interactions: Sequence[Pair] = (),
    blocks: Sequence[str] = (),
    forbidden: Forbidden = NOTHING,
) -> Plan:
    """A plan for a quadratic equation. No run lies outside the listed levels.

    Args:
        factors: The factors to vary, blocks included.
        kind: "central-composite" or "box-behnken".
        seed: Decides between equally good ways to share the runs among blocks.
        center_points: How many there are in each block; 3 by default.
        interactions: Those of a block. All the others are estimated in any case.
        blocks: The factors that are blocks.
        forbidden: Combinations of levels that no run may have. A plan that has one is refused.

    Returns:
        The plan, with its centre points.
    """
    count = _CENTER_POINTS if center_points is None else center_points
    check_count(count)
    check_whole("The seed", seed, 0)
    listed = PlanTerms.checked(factors, interactions, "quadratic", blocks)
    _check_kind(kind, len(listed.numeric))
    terms = replace(
        listed, factors=tuple(_with_center(f) if f in listed.numeric else f for f in factors)
    )
    check_forbidden(forbidden, terms)
    codes, axial = _outer_runs(terms, kind)
    notes = [*_level_notes(terms, kind), *_category_notes(terms)]
    if terms.blocks:
        notes.append(_set_blocks(terms, codes, axial, np.random.default_rng(seed)))
    if (barred := forbidden.mask(terms.levels, codes)).any():
        raise DesignError(
            f"The {kind} plan needs the run {setting_text(terms.setting(codes[barred][0]))}, "
            f"which is forbidden. To avoid it, {_USE_OPTIMAL}."
        )
    if count:
        centers = center_runs(terms, count, codes[:, terms.block_columns], forbidden)
        codes = np.vstack([codes, centers])
        notes += center_notes(terms, count)
    if lost := terms.first_inestimable(codes):
        remedy = f"Use fewer blocks, or {_USE_OPTIMAL}." if count else "Raise `center_points`."
        raise DesignError(f"This {kind} plan cannot estimate {lost}. {remedy}")
    if terms.blocks:
        codes = codes[np.lexsort(codes[:, terms.block_columns].T[::-1])]
    return plan_of(kind, terms, codes, [*notes, *rounding_notes(listed.numeric)])


def _check_kind(kind: str, numeric: int) -> None:
    if kind not in SURFACES:
        raise DesignError(f"There is no plan {kind!r}. Give one of: {', '.join(SURFACES)}.")
    if not _FEWEST_FACTORS[kind] <= numeric <= _MOST_FACTORS:
        raise DesignError(
            f"A {kind} plan takes {_FEWEST_FACTORS[kind]} to {_MOST_FACTORS} factors whose levels "
            f"are numbers, not {numeric}. For these factors, {_USE_OPTIMAL}."
        )


def _with_center(factor: Factor) -> Factor:
    """The factor with an odd number of levels, in rising order."""
    return Factor(factor.name, sorted({*factor.levels, center_of(factor)}, key=float))


def _steps(kind: str, count: int) -> tuple[Ints, int]:
    """The runs other than centre points, and how many of them, at the end, are axial."""
    from pydoe import bbdesign, ccdesign

    if kind == BOX_BEHNKEN:
        return _END * bbdesign(count, center=0).astype(np.int64), 0
    runs = ccdesign(count, center=(0, 0), face="faced", generators=_GENERATORS.get(count))
    steps = _CORNER * runs.astype(np.int64)
    steps[-2 * count :] *= _END
    return steps, 2 * count


def _codes_by_step(factor: Factor) -> Ints:
    """The level code for each step from -2 to 2. Only five levels have corners of their own."""
    last = len(factor.levels) - 1
    return np.arange(5) if last == 4 else np.array([0, 0, last // 2, last, last])


def _categorical(terms: PlanTerms) -> list[Factor]:
    return [f for f in terms.factors if f not in terms.numeric and f.name not in terms.blocks]


def _outer_runs(terms: PlanTerms, kind: str) -> tuple[Ints, Ints]:
    """The runs other than centre points, for all categories; and 1 for each that is axial."""
    steps, axial = _steps(kind, len(terms.numeric))
    categorical = _categorical(terms)
    sizes = [*(len(factor.levels) for factor in categorical), len(steps)]
    if prod(sizes) > MAX_OPTIMAL_RUNS:
        raise DesignError(
            f"Repeated for every combination of the categories, the {kind} plan has "
            f"{prod(sizes):,} runs. For a smaller plan, {_USE_OPTIMAL}."
        )
    *categories, row = np.indices(sizes).reshape(len(sizes), -1)
    codes = np.zeros((len(row), len(terms.factors)), dtype=np.int64)
    for factor, column in zip(categorical, categories, strict=True):
        codes[:, terms.factors.index(factor)] = column
    for factor, column in zip(terms.numeric, steps[row].T, strict=True):
        codes[:, terms.factors.index(factor)] = _codes_by_step(factor)[column + _END]
    return codes, (row >= len(steps) - axial).astype(np.int64)


def _set_blocks(terms: PlanTerms, codes: Ints, axial: Ints, random: np.random.Generator) -> str:
    """Fill in the blocks' columns, and say how."""
    sizes = [len(terms.levels[name]) for name in terms.blocks]
    if prod(sizes) > len(codes):
        raise DesignError(
            f"There are {prod(sizes):,} blocks for {len(codes)} runs. Use fewer, or {_USE_OPTIMAL}."
        )
    if sizes == [2] and axial.any():
        codes[:, terms.block_columns[0]] = axial
        return "The first block has the corners, and the second has the axial points."
    block = shared_out(terms.matrix(codes), prod(sizes), random)
    codes[:, terms.block_columns] = np.column_stack(np.unravel_index(block, sizes))
    return "The runs are shared evenly among the blocks, so as to disturb the terms least."


def _level_notes(terms: PlanTerms, kind: str) -> Iterator[str]:
    if kind == BOX_BEHNKEN:
        yield (
            "Each factor is run at its lowest level, its centre and its highest level. No run has "
            "all factors at an end, so the equation is least sure there."
        )
        return
    inside = [factor.name for factor in terms.numeric if len(factor.levels) == 5]
    faced = [factor.name for factor in terms.numeric if factor.name not in inside]
    yield "The axial points are at the lowest and highest levels, so no run lies outside them."
    if faced:
        yield (
            f"For {listing(faced)}, the corners are there too (face-centred). For axial points "
            "beyond the corners, list five levels: axial, corner, centre, corner, axial."
        )
    if inside:
        yield f"For {listing(inside)}, the corners are at the levels on either side of the centre."
    if len(terms.numeric) in _GENERATORS:
        yield "A fraction of the corners is enough to estimate every two-factor interaction."


def _category_notes(terms: PlanTerms) -> Iterator[str]:
    if names := [factor.name for factor in _categorical(terms)]:
        yield (
            f"Apart from the centre points, the plan is repeated for every setting of "
            f"{listing(names)}. For fewer runs, {_USE_OPTIMAL}."
        )
