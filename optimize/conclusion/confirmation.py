"""Evaluating the finalists again, exactly or on fresh random numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robustline.doe.ratios import Floats
from robustline.models import Setting
from robustline.optimize.conclusion.finalists import (
    FRONT_POINTS,
    certainly_feasible,
    list_finalists,
    needed_finalists,
    standings_of,
    winner_first,
)
from robustline.optimize.conclusion.precision import Sampling
from robustline.optimize.engine.scorer import Scorer, Stage
from robustline.optimize.engine.scores import Score, rank
from robustline.optimize.engine.standings import Standings
from robustline.optimize.engine.state import SearchState
from robustline.optimize.local.climbing import improve
from robustline.optimize.local.descent import round_cost
from robustline.optimize.local.lattice import Lattice
from robustline.optimize.spaces.space import Candidate

# Exact confirmation is planned to take this long. It is used if the least that it must evaluate
# takes no longer than the second figure.
_EXACT_SECONDS = 15.0
_MOST_EXACT_SECONDS = 20.0
# The cost that is assumed where the model gives none.
_ASSUMED_SECONDS = 1.0
# For a setting that is too large for the exact method, and is simulated beside exact ones.
_BESIDE_EXACT_PRECISION = 0.003
# The most candidates for a local search during confirmation, however cheap they are.
_MOST_POLISHED = 2_000
# A corrected search moves the winner, which changes the error a little, so it is repeated.
_CORRECTION_ROUNDS = 3
# Each corrected search may take this long, or at least one round of descent and some evaluations
# per continuous input.
_CORRECTION_SECONDS = 1.5
_CORRECTION_STEPS = 8
# The finalists that are ranked, and the best of them that are then measured for the report.
_SELECTED = 10
_CONFIRMED = 5
# Ranking compares on common random numbers, so it needs less work than the reported values.
_SELECTION_SHARE = 0.5
# In half-widths. Between them they give finalists on both sides of a noisy constraint.
_MARGINS = (0.0, 1.0, 2.0, 4.0)


@dataclass(frozen=True)
class ConfirmedScores:
    """The confirmed scores.

    Attributes:
        scorer: The one that gave them.
        ranked: The winner, then the runners-up.
        references: The settings that the winner is compared with, by what they are.
    """

    scorer: Scorer
    ranked: Sequence[Score]
    front: Sequence[Score]
    references: dict[str, Score]
    text: str


def confirm(
    state: SearchState, searched: Scorer, precision: float | None, *, polish: bool
) -> ConfirmedScores:
    """Confirm the leaders of the search's last stage, of which there must be at least one."""
    standings = searched.standings
    if all(score.exact for score in (*standings.leaders, *standings.front)):
        return _confirmed_scores(state, searched, standings, "The values are exact.")
    needed = needed_finalists(state, searched)
    exact = _exact_scorer(state, precision)
    effort = exact.effort_near(needed)
    if effort.exact and (effort.seconds or math.inf) * len(needed) <= _MOST_EXACT_SECONDS:
        return _confirm_exactly(state, searched, exact, polish)
    for near in needed:
        if sampling := Sampling.plan(state, near, precision):
            return _confirm_by_sampling(state, searched, sampling, polish)
    if effort.exact and state.advisor:
        return _confirm_exactly(state, searched, exact, polish)
    state.journal.warnings.append(
        "The values come from a method that is not exact, and no better one was available to "
        "confirm them."
    )
    return _confirmed_scores(state, searched, standings, "The winner could not be confirmed.")


def _exact_scorer(state: SearchState, precision: float | None) -> Scorer:
    """Scores exactly wherever the model can afford to."""

    def changes(setting: Setting) -> Setting:
        wanted = precision or _BESIDE_EXACT_PRECISION
        return state.advisor.accurate(setting, wanted) if state.advisor else {}

    return state.scorer(Stage("exact confirmation", state.fresh_seeds(), changes))


def _confirm_exactly(
    state: SearchState, searched: Scorer, exact: Scorer, polish: bool
) -> ConfirmedScores:
    needed = needed_finalists(state, searched)
    cost = exact.effort_near(needed).seconds or _ASSUMED_SECONDS
    count = min(_MOST_POLISHED, int(_EXACT_SECONDS / cost))
    exact.adopt(score for score in searched.known.values() if score.exact)
    # At least two, so that the winner has a runner-up.
    exact(list_finalists(state, searched, max(2, count, len(needed))))
    if polish and len(state.problem.objectives) == 1 and exact.best:
        if state.problem.constraints:
            no_margin = np.zeros(len(state.problem.constraints))
            for _ in range(_CORRECTION_ROUNDS):
                exact(_corrected_candidates(state, searched, exact.best, [no_margin]))
        with state.budget.at_most(count):
            improve(exact, exact.best.candidate, state.rng, scale=0.0)
    text = "The finalists were evaluated again with the exact method, which gave these values."
    return _confirmed_scores(state, exact, exact.standings, text)


def _confirm_by_sampling(
    state: SearchState, searched: Scorer, sampling: Sampling, polish: bool
) -> ConfirmedScores:
    if sampling.by_length:
        sampling.learn(sampling.scorer("pilot")([sampling.near]))
    if len(state.problem.objectives) > 1:
        finalists = list_finalists(
            state, searched, FRONT_POINTS if sampling.by_length else _SELECTED
        )
    else:
        finalists = _select(state, searched, sampling, polish)
    while True:
        scorer = sampling.scorer("confirmation")
        # One batch, so that all of them share the random numbers' cost.
        scores = scorer([*finalists, *state.references(finalists[0]).values()])[: len(finalists)]
        standings = standings_of(state, scores)
        ranked = winner_first(standings.leaders, standings.front, preferred=scores[0])
        if not ranked or not sampling.can_improve(ranked[0]):
            break
        sampling.learn(ranked[:1])
    return _confirmed_scores(
        state, scorer, standings, _sampling_text(sampling, scorer, ranked), scores[0]
    )


def _sampling_text(sampling: Sampling, scorer: Scorer, ranked: Sequence[Score]) -> str:
    seeds = "" if sampling.by_length else f" ({len(scorer.stage.seeds)} seeds)"
    text = f"The finalists were evaluated again on fresh random numbers{seeds}, for these values."
    if ranked and sampling.shortfall(ranked[0]) > 1:
        text += (
            f" The work allowed did not narrow every interval to {100 * sampling.precision:g}% of "
            "its value; a stated precision allows more."
        )
    if any(
        other.feasible and other.rank.loss < ranked[0].rank.loss and not certainly_feasible(other)
        for other in ranked
    ):
        text += " A better candidate was not chosen, as it is not certain to meet the constraints."
    return text


def _select(
    state: SearchState, searched: Scorer, sampling: Sampling, polish: bool
) -> list[Candidate]:
    """Rank the finalists on separate random numbers, so that the choice cannot bias the report."""
    finalists = list_finalists(state, searched, _SELECTED if sampling.by_length else _CONFIRMED + 1)
    constrained = bool(state.problem.constraints)
    if len(finalists) == 1 and not (constrained and polish):
        return finalists
    share = 1.0 if constrained and sampling.by_length else _SELECTION_SHARE
    scores = sorted(sampling.scorer("selection", share)(finalists), key=rank)
    sampling.learn(scores[:1], share)
    chosen = [score.candidate for score in scores[:_CONFIRMED]]
    if constrained and polish and not scores[0].failed:
        widths = np.nan_to_num(scores[0].excess_half_widths)
        chosen += _corrected_candidates(state, searched, scores[0], [k * widths for k in _MARGINS])
    return list(dict.fromkeys(chosen))


def _corrected_candidates(
    state: SearchState, searched: Scorer, checked: Score, margins: list[Floats]
) -> list[Candidate]:
    """Search again nearby, with the constraints corrected by the error that a check revealed."""
    approximate = searched.one(checked.candidate)
    if approximate.failed:
        return []
    cost = searched.effort_near([checked.candidate]).seconds
    # A model of unknown cost gets no more evaluations: the best of those already made is taken.
    least = round_cost(Lattice(state.space)) + _CORRECTION_STEPS * len(state.space.intervals)
    count = max(_CORRECTION_SECONDS / cost, least) if cost else 0
    found = []
    for margin in margins:
        corrected = searched.tightened(checked.excesses - approximate.excesses + margin)
        with state.budget.at_most(min(count, _MOST_POLISHED)):
            improve(corrected, (corrected.best or approximate).candidate, state.rng, scale=0.0)
        found.append((corrected.best or approximate).candidate)
    return found


def _score_references(state: SearchState, scorer: Scorer, best: Candidate) -> dict[str, Score]:
    wanted = state.references(best)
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
    return scores


def _confirmed_scores(
    state: SearchState,
    scorer: Scorer,
    standings: Standings,
    text: str,
    preferred: Score | None = None,
) -> ConfirmedScores:
    front = list(standings.front)
    ranked = winner_first(standings.leaders, front, preferred)
    if not ranked:
        return ConfirmedScores(scorer, [], [], {}, "No finalist could be evaluated again.")
    references = _score_references(state, scorer, ranked[0].candidate)
    if front:
        text += (
            " The winner is the point of the front nearest to having every objective at its best."
        )
    return ConfirmedScores(scorer, ranked, front, references, text)
