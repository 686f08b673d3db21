"""Plans for a given number of runs, and plans that avoid forbidden settings."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import prod

import numpy as np

from robustline.doe.arrays.coding import Ints
from robustline.doe.errors import DesignError
from robustline.doe.factors import Factor
from robustline.doe.forbidden import NOTHING, Forbidden
from robustline.doe.planning.allowed import allowed_settings, check_estimable, check_forbidden
from robustline.doe.planning.centers import (
    center_notes,
    center_runs,
    centered,
    check_count,
    in_columns_of,
    rounding_notes,
)
from robustline.doe.planning.checks import check_whole
from robustline.doe.planning.design import Plan, plan_of
from robustline.doe.planning.exchange import exchange
from robustline.doe.planning.planner import plan
from robustline.doe.planning.request import Pair, PlanRequest
from robustline.doe.planning.selection import smallest
from robustline.doe.planning.terms import PlanTerms
from robustline.doe.wording import counted, listing, setting_text

# At both limits together, the search takes about 20 seconds.
MAX_OPTIMAL_RUNS = 1_000
MAX_COEFFICIENTS = 300
_DRAWS_PER_RUN = 100


def optimal_plan(
    factors: Sequence[Factor],
    *,
    runs: int,
    seed: int,
    fit: str | None = None,
    interactions: Sequence[Pair] = (),
    blocks: Sequence[str] = (),
    forbidden: Forbidden = NOTHING,
    center_points: int = 0,
) -> Plan:
    """The plan of `runs` runs that estimates the terms most precisely, as far as a search finds.

    An orthogonal array of that size is taken if it holds the terms and has no forbidden run.

    Args:
        factors: The factors to vary, blocks included. Only their listed levels are used.
        runs: How many runs the plan has.
        seed: Of the search. The same seed gives the same plan.
        fit: "linear", "interactions" or "quadratic": the equation in the numeric factors. Without
            it, every factor's levels are categories.
        interactions: Pairs of factors to estimate beside the terms of `fit`.
        blocks: The factors that are blocks. The runs are shared evenly among their levels.
        forbidden: Combinations of levels that no run may have.
        center_points: How many of the runs in each block are centre points.

    Returns:
        The plan with the highest D-efficiency that was found.

    Raises:
        DesignError: If the runs are too few. The message names the minimum.

    Example:
        >>> from robustline.doe import Factor
        >>> heat = Factor("heat", [160, 180, 200])
        >>> sorted(optimal_plan([heat], runs=4, fit="linear", seed=1).runs["heat"])
        [160, 160, 200, 200]
    """
    check_whole("`runs`", runs, 1, MAX_OPTIMAL_RUNS)
    check_whole("The seed", seed, 0)
    check_count(center_points)
    terms = PlanTerms.checked(factors, interactions, fit, blocks)
    check_forbidden(forbidden, terms)
    if terms.size > MAX_COEFFICIENTS:
        raise DesignError(
            f"The terms have {terms.size:,} coefficients, and an optimal plan takes up to "
            f"{MAX_COEFFICIENTS}. Drop some factors, levels or interactions."
        )
    random = np.random.default_rng(seed)
    allowed = allowed_settings(terms, forbidden, random)
    check_estimable(terms, allowed)
    centers, notes = allowed[:0], []
    if center_points:
        terms = centered(terms)
        centers = center_runs(terms, center_points, allowed[:, terms.block_columns], forbidden)
        notes = [*center_notes(terms, center_points), *rounding_notes(terms.numeric)]
    _check_budget(terms, runs, centers)

    array = _array_of_size(terms, runs - len(centers), forbidden)
    if array:
        name, codes = array.name, terms.codes(array.runs)
        how = "An orthogonal array of this size holds the terms, so it was taken."
    else:
        name = "D-optimal"
        codes = _search(terms, runs - len(centers), allowed, centers, forbidden, random)
        how = "A search chose the runs that estimate the terms most precisely."
    if center_points:
        name += " with centre points"
    codes = np.vstack([codes, centers])
    if lost := terms.first_inestimable(codes):
        raise DesignError(f"No plan of {runs} runs was found that estimates {lost}. Raise `runs`.")
    notes = [how, *_level_notes(terms, codes), *notes]
    found = plan_of(name, terms, codes, notes, _missing_squares(terms))
    return in_columns_of(array, found) if array else found


def without_forbidden(
    start: Plan, forbidden: Forbidden, *, blocks: Sequence[str], seed: int, replaceable: bool
) -> Plan:
    """The plan if it has no forbidden run, and otherwise the nearest thing to it.

    A full factorial loses those runs. An array gives way to an optimal plan of its size, if it is
    `replaceable`.
    """
    terms = PlanTerms.checked(start.factors, start.interactions, None, blocks)
    check_forbidden(forbidden, terms)
    codes = terms.codes(start.runs)
    barred = forbidden.mask(terms.levels, codes)
    if not barred.any():
        return start
    problem = f"{start.name} has {counted(int(barred.sum()), 'forbidden run')}"
    if start.array is None and not barred.all():
        check_estimable(terms, codes[~barred])
        note = f"{problem}, which are left out. The rest are no longer orthogonal."
        return plan_of(f"{start.name} without forbidden runs", terms, codes[~barred], [note])
    if start.array and not replaceable:
        raise DesignError(
            f"{problem}, such as {setting_text(terms.setting(codes[barred][0]))}. Leave out "
            "`inner` and `columns`, to get an optimal plan that avoids them."
        )
    found = optimal_plan(
        start.factors,
        runs=len(codes),
        seed=seed,
        interactions=start.interactions,
        blocks=blocks,
        forbidden=forbidden,
    )
    note = f"{problem}, so this plan of the same size takes its place."
    return replace(found, notes=(note, *found.notes))


def _check_budget(terms: PlanTerms, runs: int, centers: Ints) -> None:
    least = terms.size
    because = f"The terms have {terms.size} coefficients, counting the constant"
    if len(centers):
        least += len(centers) - int(np.linalg.matrix_rank(terms.matrix(centers)))
        because += f", and {len(centers)} of the runs are centre points"
    if runs < least:
        raise DesignError(
            f"{runs} runs are too few: the minimum is {least}. {because}. Raise "
            "`runs`, or ask for fewer terms."
        )


def _array_of_size(terms: PlanTerms, runs: int, forbidden: Forbidden) -> Plan | None:
    """An orthogonal array of this size that serves, on the levels that the terms need."""
    factors = [_needed_levels(terms, factor) for factor in terms.factors]
    request = PlanRequest.checked(factors, terms.pairs)
    if prod(request.levels.values()) == runs:
        found = plan(factors, interactions=terms.pairs, array="full")
    elif placement := smallest(request, least=runs, below=runs + 1):
        found = plan(factors, interactions=terms.pairs, array=placement[0], columns=placement[1])
    else:
        return None
    # Dummy levels would favour one end of a range, or make one block twice as long as another.
    even = [f.name for f in terms.factors if terms.is_scaled(f) or f.name in terms.blocks]
    lopsided = any(name in found.dummy for name in even)
    if lopsided or forbidden.mask(terms.levels, terms.codes(found.runs)).any():
        return None
    return found


def _needed_levels(terms: PlanTerms, factor: Factor) -> Factor:
    """A straight line is best estimated from its ends, and a square from the middle as well."""
    if not terms.is_scaled(factor):
        return factor
    low, *between, high = sorted(factor.levels, key=float)
    needed = [low, high]
    if terms.has_square(factor):
        middle = (float(low) + float(high)) / 2
        needed.append(min(between, key=lambda level: abs(float(level) - middle)))
    return Factor(factor.name, [level for level in factor.levels if level in needed])


def _search(
    terms: PlanTerms,
    runs: int,
    allowed: Ints,
    centers: Ints,
    forbidden: Forbidden,
    random: np.random.Generator,
) -> Ints:
    """The codes of the best runs found, sorted by block and then by level."""
    draws = []
    for block in _blocks_of_runs(terms, runs, allowed, forbidden, random):
        within = allowed[(allowed[:, terms.block_columns] == block).all(axis=1)]
        if not len(within):
            raise DesignError("`forbid` allows no setting in one of the blocks. Forbid less.")
        draws.append(random.choice(within, _DRAWS_PER_RUN))
    codes = exchange(terms, np.array(draws), centers, forbidden, random)
    keys = np.hstack([codes[:, terms.block_columns], codes])
    return np.asarray(codes[np.lexsort(keys.T[::-1])])


def _blocks_of_runs(
    terms: PlanTerms, runs: int, allowed: Ints, forbidden: Forbidden, random: np.random.Generator
) -> Ints:
    """Each run's level of each block factor."""
    factors = tuple(terms.factors[place] for place in terms.block_columns)
    if len(factors) < 2:
        sizes = np.array([len(factor.levels) for factor in factors], dtype=np.int64)
        return np.arange(runs)[:, None] % sizes
    # Several block factors must be separable from each other, which is a plan of its own.
    pairs = tuple(pair for pair in terms.pairs if set(pair) <= set(terms.blocks))
    blocks = allowed[:, terms.block_columns]
    return _search(PlanTerms(factors, pairs), runs, blocks, blocks[:0], forbidden, random)


def _level_notes(terms: PlanTerms, codes: Ints) -> Iterator[str]:
    unused = [
        f"{factor.name} = {level}"
        for place, factor in enumerate(terms.factors)
        for code, level in enumerate(factor.levels)
        if code not in codes[:, place]
    ]
    if unused:
        yield (
            f"The terms do not need these levels, so they are not run: {listing(unused)}. "
            "To run every level, leave out `fit`."
        )
    if len(np.unique(codes, axis=0)) < len(codes):
        yield "Some settings occur more than once. Make a new set-up for each of these runs."


def _missing_squares(terms: PlanTerms) -> Iterator[str]:
    if terms.fit and not terms.numeric:
        yield "No factor has numbers as its levels, so `fit` treats them all as categories."
    straight = [factor.name for factor in terms.numeric if not terms.has_square(factor)]
    if terms.fit == "quadratic" and straight:
        yield (
            f"A square needs three levels, so the plan has none for {listing(straight)}. "
            "List a third level where the response may be curved."
        )
