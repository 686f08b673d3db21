"""Ranking the finalists on random numbers of their own, so that the choice biases no report."""

import numpy as np

from robustline.doe.ratios import Floats
from robustline.optimize.conclusion.finalists import list_finalists
from robustline.optimize.conclusion.precision import Sampling
from robustline.optimize.engine.racing import race
from robustline.optimize.engine.scorer import Scorer
from robustline.optimize.engine.scores import Score, rank
from robustline.optimize.engine.state import SearchState
from robustline.optimize.local.climbing import improve
from robustline.optimize.local.descent import round_cost
from robustline.optimize.local.lattice import Lattice
from robustline.optimize.spaces.space import Candidate

SELECTED = 10
"""The finalists that are ranked."""
MOST_POLISHED = 2_000
"""The most candidates for a local search during confirmation, however cheap they are."""

# The best of the ranked finalists are then measured for the report.
_CONFIRMED = 5
# Ranking compares on common random numbers, so it needs less work than the reported values.
_SELECTION_SHARE = 0.5
# Where each seed costs an evaluation, fewer finalists race, and fewer are measured.
_RACED = 8
_CONFIRMED_AFTER_RACE = 3
# In half-widths. Between them they give finalists on both sides of a noisy constraint.
_MARGINS = (0.0, 1.0, 2.0, 4.0)
# In half-widths, and in shares of the miss: slopes overrate a long move, as gains diminish.
_MARGINS_BY_SLOPES = ((0.75, 0.0), (1.25, 0.15), (1.75, 0.5), (3.0, 2.0))
# Each corrected search may take this long, or at least one round of descent and some evaluations
# per continuous input.
_CORRECTION_SECONDS = 1.5
_CORRECTION_STEPS = 8


def select(
    state: SearchState, searched: Scorer, sampling: Sampling, polish: bool
) -> list[Candidate]:
    """The finalists to measure, the best first."""
    finalists = list_finalists(state, searched, SELECTED if sampling.by_length else _RACED)
    corrects = bool(state.problem.constraints) and polish
    if state.finalists or (len(finalists) == 1 and not corrects):
        return finalists
    if not sampling.by_length:
        evaluations = round(_SELECTION_SHARE * sampling.work * (len(finalists) + 2))
        scores = race(state, "selection", finalists, evaluations)[:_CONFIRMED_AFTER_RACE]
    else:
        share = 1.0 if state.problem.constraints else _SELECTION_SHARE
        if corrects and state.marginal_gains:
            finalists = _best_by_merit(state, searched, finalists)
        scores = sorted(sampling.scorer("selection", share)(finalists), key=rank)[:_CONFIRMED]
        sampling.learn(scores[:1], share)
    chosen = [score.candidate for score in scores]
    if not corrects or scores[0].failed:
        return chosen
    widths = np.nan_to_num(scores[0].excess_half_widths)
    if gains := state.marginal_gains:
        best = min(scores, key=gains.merit)
        missed = best.excesses.clip(min=0)
        moved = [
            gains.onto_bounds(best, count * widths + share * missed)
            for count, share in _MARGINS_BY_SLOPES
        ]
        return list(dict.fromkeys([*moved, chosen[0]]))
    margins = [count * widths for count in _MARGINS]
    return list(
        dict.fromkeys([*chosen, *corrected_candidates(state, searched, scores[0], margins)])
    )


def _best_by_merit(
    state: SearchState, searched: Scorer, finalists: list[Candidate]
) -> list[Candidate]:
    """The best feasible one, and the two that would be best once moved onto the bounds."""
    assert state.marginal_gains
    scores = sorted(searched(finalists), key=state.marginal_gains.merit)
    return list(dict.fromkeys([finalists[0], *(score.candidate for score in scores[:2])]))


def corrected_candidates(
    state: SearchState, searched: Scorer, checked: Score, margins: list[Floats]
) -> list[Candidate]:
    """Search again nearby, with the constraints corrected by the error that a check revealed."""
    approximate = searched.one(checked.candidate)
    if approximate.failed:
        return []
    cost = searched.effort_near([checked.candidate]).seconds
    # A model of unknown cost gets no more evaluations: the best of those already made is taken.
    seconds = _CORRECTION_SECONDS * state.budget.conclusion_scale
    least = round_cost(Lattice(state.space)) + _CORRECTION_STEPS * len(state.space.intervals)
    count = max(seconds / cost, least) if cost and not state.needs_seeds else 0
    found = []
    for margin in margins:
        corrected = searched.tightened(checked.excesses - approximate.excesses + margin)
        with state.budget.at_most(min(count, MOST_POLISHED)):
            improve(corrected, (corrected.best or approximate).candidate, state.rng, scale=0.0)
        found.append((corrected.best or approximate).candidate)
    return found
