"""Evaluating the finalists again, exactly or on fresh random numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from robustline.models import Setting
from robustline.optimize.conclusion.baselines import score_references
from robustline.optimize.conclusion.finalists import (
    FRONT_POINTS,
    beats,
    certainly_feasible,
    list_finalists,
    needed_finalists,
    standings_of,
    winner_first,
)
from robustline.optimize.conclusion.precision import Sampling
from robustline.optimize.conclusion.selection import (
    MOST_POLISHED,
    SELECTED,
    corrected_candidates,
    select,
)
from robustline.optimize.engine.scorer import Scorer, Stage
from robustline.optimize.engine.scores import Score
from robustline.optimize.engine.standings import Standings
from robustline.optimize.engine.state import EVEN_SPLIT, SearchState
from robustline.optimize.local.climbing import improve
from robustline.optimize.problem.problem import CURRENT
from robustline.optimize.spaces.space import Candidate

# Exact confirmation is planned to take this long. It is used if the least that it must evaluate
# takes no longer than the second figure.
_EXACT_SECONDS = 15.0
_MOST_EXACT_SECONDS = 20.0
# The cost that is assumed where the model gives none.
_ASSUMED_SECONDS = 1.0
# For a setting that is too large for the exact method, and is simulated beside exact ones.
_BESIDE_EXACT_PRECISION = 0.003
# A corrected search moves the winner, which changes the error a little, so it is repeated.
_CORRECTION_ROUNDS = 3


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
    confirmed = _confirm(state, searched, precision, polish)
    even = confirmed.references.get(EVEN_SPLIT)
    if not polish or confirmed.front or even is None or not certainly_feasible(even):
        return confirmed
    if confirmed.ranked[0].feasible and not beats(even, confirmed.ranked[0]):
        return confirmed
    others = [score for score in confirmed.ranked if score.candidate != even.candidate]
    return replace(confirmed, ranked=[even, *others])


def _confirm(
    state: SearchState, searched: Scorer, precision: float | None, polish: bool
) -> ConfirmedScores:
    standings = searched.standings
    if all(score.exact for score in (*standings.leaders, *standings.front)):
        return _confirmed_scores(state, searched, searched, standings, "The values are exact.")
    needed = needed_finalists(state, searched)
    exact = _exact_scorer(state, precision)
    effort = exact.effort_near(needed)
    if (
        effort.exact
        and (effort.seconds or math.inf) * len(needed)
        <= _MOST_EXACT_SECONDS * state.budget.conclusion_scale
    ):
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
    return _confirmed_scores(
        state, searched, searched, standings, "The winner could not be confirmed."
    )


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
    count = min(MOST_POLISHED, int(_EXACT_SECONDS * state.budget.conclusion_scale / cost))
    exact.adopt(score for score in searched.known.values() if score.exact)
    # At least two, so that the winner has a runner-up.
    exact([*list_finalists(state, searched, max(2, count, len(needed))), *_current(state, polish)])
    if polish and len(state.problem.objectives) == 1 and exact.best:
        if state.problem.constraints:
            no_margin = np.zeros(len(state.problem.constraints))
            for _ in range(_CORRECTION_ROUNDS):
                exact(corrected_candidates(state, searched, exact.best, [no_margin]))
        with state.budget.at_most(count):
            improve(exact, exact.best.candidate, state.rng, scale=0.0)
    text = "The finalists were evaluated again with the exact method, which gave these values."
    return _confirmed_scores(state, searched, exact, exact.standings, text)


def _confirm_by_sampling(
    state: SearchState, searched: Scorer, sampling: Sampling, polish: bool
) -> ConfirmedScores:
    if sampling.by_length:
        sampling.learn(sampling.scorer("pilot")([sampling.near]))
    if len(state.problem.objectives) > 1:
        finalists = list_finalists(
            state, searched, FRONT_POINTS if sampling.by_length else SELECTED
        )
    else:
        finalists = select(state, searched, sampling, polish)
        finalists = list(dict.fromkeys([*finalists, *_current(state, polish)]))
    while True:
        _announce(state, sampling, len(finalists) + 1)
        scorer = sampling.scorer("confirmation")
        # One batch, so that all of them share the random numbers' cost.
        scores = scorer([*finalists, *state.references(finalists[0]).values()])[: len(finalists)]
        standings = standings_of(state, scores)
        ranked = winner_first(standings.leaders, standings.front, preferred=scores[0])
        if not ranked or not sampling.can_improve(ranked[0]):
            break
        sampling.learn(ranked[:1])
    return _confirmed_scores(
        state, searched, scorer, standings, _sampling_text(sampling, scorer, ranked), scores[0]
    )


def _announce(state: SearchState, sampling: Sampling, candidates: int) -> None:
    journal, work = state.journal, sampling.work * candidates
    if sampling.by_length:
        journal.timing.plan("The confirmation", work)
    else:
        evaluations = round(work) * state.problem.settings_per_candidate
        journal.timing.say_at_pace("The confirmation", evaluations, journal.evaluations)


def _current(state: SearchState, polish: bool) -> list[Candidate]:
    """The current setting, if it may win. It is measured for the gain anyway."""
    current = state.problem.current
    return [current] if polish and current is not None and current != CURRENT else []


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


def _confirmed_scores(
    state: SearchState,
    searched: Scorer,
    scorer: Scorer,
    standings: Standings,
    text: str,
    preferred: Score | None = None,
) -> ConfirmedScores:
    front = list(standings.front)
    ranked = winner_first(standings.leaders, front, preferred)
    if not ranked:
        return ConfirmedScores(scorer, [], [], {}, "No finalist could be evaluated again.")
    references = score_references(state, searched, scorer, ranked[0])
    if front:
        text += (
            " The winner is the point of the front nearest to having every objective at its best."
        )
    return ConfirmedScores(scorer, ranked, front, references, text)
