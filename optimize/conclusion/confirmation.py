"""Choosing the winner among the finalists, and evaluating it exactly or on fresh random numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robustline.doe.ratios import Floats
from robustline.models import Setting
from robustline.optimize.conclusion.precision import Sampling
from robustline.optimize.engine.scorer import Scorer, Stage
from robustline.optimize.engine.scores import Score, rank
from robustline.optimize.engine.standings import Standings, compromise, thin
from robustline.optimize.engine.state import SearchState
from robustline.optimize.local.climbing import improve
from robustline.optimize.local.descent import round_cost
from robustline.optimize.local.lattice import Lattice
from robustline.optimize.spaces.space import Candidate

_EXACT_SECONDS = 15.0
_DEAREST_EXACT_SECONDS = 20.0
_BESIDE_EXACT_PRECISION = 0.003
_MOST_POLISHED = 2_000
_RETUNE_SECONDS = 1.5
_RETUNE_STEPS = 8
_SELECTED, _CONFIRMED = 10, 5
_FRONT_POINTS = 40
_MARGINS = (0.0, 1.0, 2.0, 4.0)
"""In half-widths. Between them they give finalists on both sides of a noisy constraint."""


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
    needed = _needed(state, searched)
    exact = _exact_scorer(state, precision)
    effort = exact.effort_near(needed)
    if effort.exact and (effort.seconds or math.inf) * len(needed) <= _DEAREST_EXACT_SECONDS:
        return _confirm_exactly(state, searched, exact, polish)
    for near in needed:
        if sampling := Sampling.plan(state, near, precision):
            return _confirm_by_sampling(state, searched, sampling, polish)
    if effort.exact and state.advisor:
        return _confirm_exactly(state, searched, exact, polish)
    state.journal.warnings.append(
        "The values come from a method that is not exact, and no better one was at hand to "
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
    needed = _needed(state, searched)
    count = min(_MOST_POLISHED, int(_EXACT_SECONDS / (exact.effort_near(needed).seconds or 1.0)))
    exact.adopt(score for score in searched.known.values() if score.exact)
    exact(_finalists(state, searched, max(2, count, len(needed))))
    if polish and len(state.problem.objectives) == 1 and exact.best:
        for _ in range(3 if state.problem.constraints else 0):
            exact(
                _corrected_candidates(
                    state, searched, exact.best, [np.zeros(len(state.problem.constraints))]
                )
            )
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
        finalists = _finalists(state, searched, _FRONT_POINTS if sampling.by_length else _SELECTED)
    else:
        finalists = _select(state, searched, sampling, polish)
    while True:
        scorer = sampling.scorer("confirmation")
        # One batch, so that all of them share the random numbers' cost.
        scores = scorer([*finalists, *state.references(finalists[0]).values()])[: len(finalists)]
        standings = _standings(state, scores)
        ranked = _pick(standings.leaders, standings.front, favourite=scores[0])
        if not ranked or not sampling.can_improve(ranked[0]):
            break
        sampling.learn(ranked[:1])
    return _confirmed_scores(
        state, scorer, standings, _sampled(sampling, scorer, ranked), scores[0]
    )


def _sampled(sampling: Sampling, scorer: Scorer, ranked: Sequence[Score]) -> str:
    seeds = "" if sampling.by_length else f" ({len(scorer.stage.seeds)} seeds)"
    text = f"The finalists were evaluated again on fresh random numbers{seeds}, for these values."
    if ranked and sampling.shortfall(ranked[0]) > 1:
        text += (
            f" The work allowed did not narrow every interval to {100 * sampling.precision:g}% of "
            "its value; a stated precision allows more."
        )
    if any(
        other.feasible and other.rank[1] < ranked[0].rank[1] and not _certain(other)
        for other in ranked
    ):
        text += " A better candidate was passed over, as it is not certain to meet the constraints."
    return text


def _select(
    state: SearchState, searched: Scorer, sampling: Sampling, polish: bool
) -> list[Candidate]:
    """Order the finalists on numbers of their own, so that the choice cannot flatter the report."""
    finalists = _finalists(state, searched, _SELECTED if sampling.by_length else _CONFIRMED + 1)
    constrained = bool(state.problem.constraints)
    if len(finalists) == 1 and not (constrained and polish):
        return finalists
    share = 1.0 if constrained and sampling.by_length else 0.5
    scores = sorted(sampling.scorer("selection", share)(finalists), key=rank)
    sampling.learn(scores[:1], share)
    chosen = [score.candidate for score in scores[:_CONFIRMED]]
    if constrained and polish and not scores[0].failed:
        widths = np.nan_to_num(scores[0].estimate.half_widths[1:])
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
    # A user's own model gets no more runs; the best of those that it has had will do.
    least = round_cost(Lattice(state.space)) + _RETUNE_STEPS * len(state.space.intervals)
    count = max(_RETUNE_SECONDS / cost, least) if cost else 0
    found = []
    for margin in margins:
        corrected = searched.tightened(checked.excesses - approximate.excesses + margin)
        with state.budget.at_most(min(count, _MOST_POLISHED)):
            improve(corrected, (corrected.best or approximate).candidate, state.rng, scale=0.0)
        found.append((corrected.best or approximate).candidate)
    return found


def _finalists(state: SearchState, searched: Scorer, count: int) -> list[Candidate]:
    """The front, or else the leaders and the winners of the earlier stages."""
    standings = searched.standings
    if standings.front:
        scores = [compromise(standings.front), *thin(standings.front, count)]
        return list(dict.fromkeys(score.candidate for score in scores))
    earlier = [stage.best for stage in state.stages if stage.best and stage is not searched]
    leaders = [score.candidate for score in standings.leaders]
    ordered = [*leaders[:2], *(score.candidate for score in earlier), *leaders[2:]]
    return list(dict.fromkeys(ordered))[:count]


def _needed(state: SearchState, searched: Scorer) -> list[Candidate]:
    """The least that must be confirmed: the best candidate, or enough points to draw the front."""
    return _finalists(state, searched, _FRONT_POINTS if searched.standings.front else 1)


def _standings(state: SearchState, scores: Sequence[Score]) -> Standings:
    standings = Standings(state.space)
    for score in scores:
        standings.add(score)
    # Finalists that are alike may still lie on either side of a constraint.
    standings.leaders = sorted((score for score in scores if not score.failed), key=rank)
    return standings


def _pick(
    leaders: Sequence[Score], front: list[Score], favourite: Score | None = None
) -> list[Score]:
    """The winner first, which is the favourite unless another is safer or clearly better."""
    if front:
        return [compromise([score for score in front if _certain(score)] or front)]
    ranked = sorted(leaders, key=lambda score: (score.rank[0], not _certain(score), score.rank))
    if favourite and favourite.feasible and _certain(favourite) >= _certain(ranked[0]):
        behind, width = favourite.estimate.minus(ranked[0].estimate)
        if 0 < behind[0] <= width[0]:
            return [favourite, *(score for score in ranked if score is not favourite)]
    return ranked


def _certain(score: Score) -> bool:
    """Whether the whole interval of every constraint lies on the right side."""
    return bool((score.excesses + score.estimate.half_widths[score.objective_count :] <= 0).all())


def _references(state: SearchState, scorer: Scorer, best: Candidate) -> dict[str, Score]:
    wanted = state.references(best)
    with state.budget.at_most(state.budget.unspent if state.counts_every_evaluation else math.inf):
        scorer(wanted.values())
    state.journal.warnings += [
        f"No trial was left for the {against}, so no gain over it is given."
        for against, candidate in wanted.items()
        if candidate not in scorer.known
    ]
    return {against: scorer.known[one] for against, one in wanted.items() if one in scorer.known}


def _confirmed_scores(
    state: SearchState,
    scorer: Scorer,
    standings: Standings,
    text: str,
    favourite: Score | None = None,
) -> ConfirmedScores:
    front = list(standings.front)
    ranked = _pick(standings.leaders, front, favourite)
    if not ranked:
        return ConfirmedScores(scorer, [], [], {}, "No finalist could be evaluated again.")
    references = _references(state, scorer, ranked[0].candidate)
    if front:
        text += (
            " The winner is the point of the front nearest to having every objective at its best."
        )
    return ConfirmedScores(scorer, ranked, front, references, text)
