"""The settings that a winner is compared with: the current one, and the best even split."""

import math

import numpy as np

from robustline.optimize.engine.scorer import Scorer
from robustline.optimize.engine.scores import Score, rank
from robustline.optimize.engine.state import EVEN_SPLIT, SearchState
from robustline.optimize.spaces.space import Candidate, replaced

# Each round tries this many totals, between the neighbours of the last round's best.
_TOTALS_PER_ROUND = 9
# The search's values are corrected by each even split that is confirmed, and this many are.
_CORRECTIONS = 3
# Each may take this long, or these many candidates if that is more.
_SECONDS_PER_CORRECTION = 4.0
_FEWEST_TOTALS = 3 * _TOTALS_PER_ROUND
# The first totals reach from half of the winner's to twice, and a few more so that 0 can grow.
_WIDEST_FACTOR = 2
_SPARE_UNITS = 8


def score_references(
    state: SearchState, searched: Scorer, scorer: Scorer, best: Score
) -> dict[str, Score]:
    """The references by what they are, as `scorer` gives them."""
    wanted = state.references(best.candidate)
    with state.budget.at_most(state.budget.unspent if state.counts_every_evaluation else math.inf):
        scorer(wanted.values())
    scores = {}
    for against, candidate in wanted.items():
        if candidate in scorer.known:
            scores[against] = scorer.known[candidate]
        else:
            state.journal.warnings.append(
                f"No trial was left for the {against}, so no gain over it is given."
            )
    if EVEN_SPLIT in scores and best.feasible and _total_is_free(state):
        scores[EVEN_SPLIT] = _best_even_split(state, searched, scorer, scores[EVEN_SPLIT])
    return scores


def _total_is_free(state: SearchState) -> bool:
    """Whether an even split may have another total, and looking for it is affordable."""
    splits = list(state.space.splits.values())
    return (
        len(splits) == len(state.problem.objectives) == 1
        and len(splits[0].totals) > 1
        and state.plain.effort.seconds is not None
        and not state.needs_seeds
    )


def _best_even_split(state: SearchState, searched: Scorer, scorer: Scorer, first: Score) -> Score:
    """At the winner's total an even split may miss a target, and then it is no fair baseline."""
    tried = [first]
    cost = searched.effort_near([first.candidate]).seconds or math.inf
    count = max(_FEWEST_TOTALS, _SECONDS_PER_CORRECTION * state.budget.conclusion_scale / cost)
    for _ in range(_CORRECTIONS):
        last = tried[-1]
        claimed = searched.with_own_standings().one(last.candidate)
        if last.failed or claimed.failed:
            break
        # Like the winner, it should be certain to meet the constraints.
        margins = last.excesses - claimed.excesses + np.nan_to_num(last.excess_half_widths)
        found = last.candidate
        with state.budget.at_most(count):
            found = _best_total(state, searched.tightened(margins), found)
        if any(found == score.candidate for score in tried):
            break
        tried.append(scorer.with_own_standings().one(found))
        if tried[-1].feasible and len(tried) > 2:
            break
    return min((score for score in tried if score.feasible), key=rank, default=first)


def _best_total(state: SearchState, scorer: Scorer, near: Candidate) -> Candidate:
    ((index, split),) = state.space.splits.items()
    total = sum(near[index])
    low = max(split.totals[0], total // _WIDEST_FACTOR)
    high = min(split.totals[-1], total * _WIDEST_FACTOR + _SPARE_UNITS)
    while True:
        totals = np.unique(np.linspace(low, high, _TOTALS_PER_ROUND).round().astype(int)).tolist()
        scores = scorer(replaced(near, {index: split.apportion(one)}) for one in totals)
        best = scores.index(min(scores, key=rank))
        if high - low < _TOTALS_PER_ROUND:
            return scores[best].candidate
        low, high = totals[max(best - 1, 0)], totals[min(best + 1, len(totals) - 1)]
