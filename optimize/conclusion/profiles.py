"""How the objective changes along each input through the winner."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from robustline.optimize.conclusion.confirmation import ConfirmedScores
from robustline.optimize.engine.budget import PROFILE_SECONDS
from robustline.optimize.engine.scorer import Scorer
from robustline.optimize.engine.scores import Score
from robustline.optimize.engine.state import SearchState
from robustline.optimize.problem.problem import CURRENT
from robustline.optimize.spaces.space import Candidate

_MOST_POINTS = 1_000
# Of the confirmation's run. Shorter runs would show only noise, so fewer points are taken.
_LEAST_RUN_SHARE = 0.02
# The winner, and one point on each side of it.
_FEWEST_POINTS = 3
# Where every evaluation counts as a trial, they get a share of the trials, up to a limit.
_POINTS_OF_UNKNOWN_COST = 30
_SHARE_OF_TRIALS = 0.15


@dataclass(frozen=True)
class ProfilePoint:
    """One point of a profile, with its loss beyond the winner's and the half-width of that."""

    input: str
    value: Any
    score: Score
    loss: float
    half_width: float
    winner: bool


def trials_to_hold_back(state: SearchState, needed: int = 0) -> int:
    """How many trials are kept for `score_surroundings`: none if all candidates fit.

    Args:
        needed: The trials that the strategy needs more than the profiles do.
    """
    trials, size = state.budget.affords(None), state.space.size
    if not state.counts_every_evaluation or (size is not None and size <= trials):
        return 0
    references = (state.problem.current == CURRENT) + bool(state.space.splits)
    spare = max(references, (trials - needed) // 2)
    return min(_POINTS_OF_UNKNOWN_COST, int(_SHARE_OF_TRIALS * trials), spare)


def score_surroundings(state: SearchState, *, final: bool) -> None:
    """Score the best's references and profiles. Unless it is `final`, a better point takes over."""
    scorer = state.plain.with_own_standings() if final else state.plain
    best = None
    # A new best may need a trial for its own even split.
    reserved = 1 if state.space.splits else 0
    with state.budget.at_most(_POINTS_OF_UNKNOWN_COST):
        while state.plain.best and state.plain.best.candidate != best:
            best = state.plain.best.candidate
            scorer(state.references(best).values())
            if len(state.problem.objectives) == 1:
                points = _nearest_first(state.space.scan(best)[:_MOST_POINTS], best)
                with state.budget.at_most(max(0, state.budget.unspent - reserved)):
                    scorer(point for point in points if not state.problem.input_violation(point))


def profile(state: SearchState, searched: Scorer, confirmed: ConfirmedScores) -> list[ProfilePoint]:
    """Score as many points as a few seconds allow, those nearest to the winner first."""
    best = confirmed.ranked[0].candidate
    scan = state.space.scan(best)[:_MOST_POINTS]
    scorer, count = _scorer(state, searched, confirmed, len({point for _, _, point in scan}))
    with state.budget.at_most(count):
        scorer([best, *_nearest_first(scan, best)] if scan else [])
    known = {point: score for point, score in scorer.known.items() if not score.failed}
    if best not in known:
        return []
    # One evaluation of a random model has noise, but nothing to measure it by.
    unmeasured = (
        known[best].estimate.samples is None and scorer.effort.random and not known[best].exact
    )
    points = []
    for name, value, point in scan:
        if point in known:
            loss, width = known[point].estimate.minus(known[best].estimate)
            half_width = math.nan if unmeasured and point != best else width[0]
            points.append(
                ProfilePoint(name, value, known[point], loss[0], half_width, point == best)
            )
    return [point for line in by_input(points) if len(line) > 1 for point in line]


def _scorer(
    state: SearchState, searched: Scorer, confirmed: ConfirmedScores, points: int
) -> tuple[Scorer, int]:
    best = confirmed.ranked[0].candidate
    effort = confirmed.scorer.effort_near([best])
    if effort.seconds is None:
        return searched, 0
    seconds = PROFILE_SECONDS * state.budget.conclusion_scale
    if not effort.random:
        return confirmed.scorer, max(_FEWEST_POINTS, int(seconds / effort.seconds))
    per_point = max(seconds / max(points, 1), _LEAST_RUN_SHARE * effort.seconds)
    per_point = min(per_point, effort.seconds)
    if simulation := state.simulation("profiles", best, per_point, probing=True):
        return simulation, max(_FEWEST_POINTS, math.ceil(seconds / per_point))
    if state.needs_seeds:
        return searched, 0
    cost = searched.effort_near([best]).seconds or seconds
    return searched, max(_FEWEST_POINTS, int(seconds / cost))


def _nearest_first(scan: Sequence[tuple[str, Any, Candidate]], best: Candidate) -> list[Candidate]:
    ordered: list[tuple[int, Candidate]] = []
    for _, entries in groupby(scan, key=lambda entry: entry[0]):
        line = [point for _, _, point in entries]
        centre = line.index(best) if best in line else 0
        ordered += [(abs(index - centre), point) for index, point in enumerate(line)]
    return [point for _, point in sorted(ordered, key=lambda entry: entry[0])]


def by_input(points: Sequence[ProfilePoint]) -> list[list[ProfilePoint]]:
    """The points of each profile."""
    return [list(line) for _, line in groupby(points, key=lambda point: point.input)]
