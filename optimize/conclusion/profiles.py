"""How the objective changes along each input through the winner, and how flat the optimum is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from numbers import Real
from typing import Any

from robustline.doe.wording import listing, value_text
from robustline.optimize.conclusion.confirmation import ConfirmedScores
from robustline.optimize.conclusion.wording import figure
from robustline.optimize.engine.scorer import Scorer
from robustline.optimize.engine.scores import Score
from robustline.optimize.engine.state import SearchState
from robustline.optimize.spaces.space import Candidate

FLAT_SHARE = 0.005
FLAT_DECIBELS = 0.05

_SECONDS = 6.0
_MOST_POINTS = 1_000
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


def trials_to_hold_back(state: SearchState) -> int:
    """How many of a frugal search's trials are kept for `survey`: none if all candidates fit."""
    trials, size = state.budget.affords(None), state.space.size
    if not state.counts_every_evaluation or (size is not None and size <= trials):
        return 0
    return min(_POINTS_OF_UNKNOWN_COST, int(_SHARE_OF_TRIALS * trials))


def score_surroundings(state: SearchState, *, final: bool) -> None:
    """Score the best's references and profiles. Unless it is `final`, a better point takes over."""
    scorer, best = state.plain.with_own_standings() if final else state.plain, None
    with state.budget.at_most(_POINTS_OF_UNKNOWN_COST):
        while state.plain.best and state.plain.best.candidate != best:
            best = state.plain.best.candidate
            scorer(state.references(best).values())
            if len(state.problem.objectives) == 1:
                points = _nearest_first(state.space.scan(best)[:_MOST_POINTS], best)
                # A new best may need a trial for its own even split.
                with state.budget.at_most(max(0, state.budget.unspent - bool(state.space.splits))):
                    scorer(point for point in points if not state.problem.input_violation(point))


def profile(state: SearchState, searched: Scorer, confirmed: ConfirmedScores) -> list[ProfilePoint]:
    """Score as many points as a few seconds allow, those nearest to the winner first."""
    best = confirmed.ranked[0].candidate
    scan = state.space.scan(best)[:_MOST_POINTS]
    scorer, count = _scorer(state, searched, confirmed, len({point for _, _, point in scan}))
    with state.budget.at_most(count):
        scorer([best, *_nearest_first(scan, best)] if scan else [])
    known = {point: score for point, score in scorer.known.items() if not score.failed}
    # One run of a random model has noise, but nothing to measure it by.
    single_runs = best in known and known[best].estimate.samples is None and scorer.effort.random
    unmeasured = single_runs and not known[best].exact
    points = []
    for name, value, point in scan:
        if point in known and best in known:
            loss, width = known[point].estimate.minus(known[best].estimate)
            half_width = math.nan if unmeasured and point != best else width[0]
            points.append(
                ProfilePoint(name, value, known[point], loss[0], half_width, point == best)
            )
    return [point for line in _lines(points) if len(line) > 1 for point in line]


def _scorer(
    state: SearchState, searched: Scorer, confirmed: ConfirmedScores, points: int
) -> tuple[Scorer, int]:
    best = confirmed.ranked[0].candidate
    effort = confirmed.scorer.effort_near([best])
    if effort.seconds is None:
        return searched, 0
    if not effort.random:
        return confirmed.scorer, max(3, int(_SECONDS / effort.seconds))
    each = min(effort.seconds, _SECONDS / max(points, 1))
    if simulation := state.simulation("profiles", best, each):
        return simulation, points
    return searched, max(3, int(_SECONDS / (searched.effort_near([best]).seconds or _SECONDS)))


def _nearest_first(scan: Sequence[tuple[str, Any, Candidate]], best: Candidate) -> list[Candidate]:
    ordered: list[tuple[int, Candidate]] = []
    for _, entries in groupby(scan, key=lambda entry: entry[0]):
        line = [point for _, _, point in entries]
        centre = line.index(best) if best in line else 0
        ordered += [(abs(index - centre), point) for index, point in enumerate(line)]
    return [point for _, point in sorted(ordered, key=lambda entry: entry[0])]


def _lines(points: Sequence[ProfilePoint]) -> list[list[ProfilePoint]]:
    return [list(line) for _, line in groupby(points, key=lambda point: point.input)]


def flatness(
    state: SearchState, confirmed: ConfirmedScores, points: Sequence[ProfilePoint]
) -> tuple[bool, str]:
    """Whether the optimum is flat, and sentences on which settings do almost as well.

    It is flat if the even split does almost as well or, where there is no other split to compare
    with, if a quarter of every profile does.
    """
    best, objective = confirmed.ranked[0], state.problem.objectives[0]
    if confirmed.front or not best.feasible:
        return False, ""
    near, margin = FLAT_SHARE * abs(best.values[0]), f"{FLAT_SHARE:.1%}"
    if objective.in_decibels:
        near, margin = FLAT_DECIBELS, f"{FLAT_DECIBELS} dB"
    stretches = [(line, _stretch(line, near)) for line in _lines(points)]
    detail = _detail(objective.node.text, margin, [stretch for _, stretch in stretches])
    if 2 * sum(not point.half_width <= near for point in points) > len(points):
        stretches, detail = [], f"The profiles are too noisy to show a change of {margin}."
    even = confirmed.references.get("even split")
    if even and even.candidate != best.candidate:
        if not (even.feasible and abs(even.values[0] - best.values[0]) <= near):
            return False, detail
        theirs, ours = (figure(score.values[0] * objective.multiplier) for score in (even, best))
        versus = f"the even split gives {objective.node.text} {theirs}, against the winner's {ours}"
        return True, f"The optimum is flat: {versus}. {detail}"
    level = {line[0].input: stretch for line, stretch in stretches}
    lines = _whole_lines(state, best.candidate)
    flat = bool(level) and all(_wide(level.get(name, ()), line) for name, line in lines.items())
    return flat, f"The optimum is flat. {detail}" if flat else detail


def _numeric(line: Sequence[ProfilePoint]) -> bool:
    return all(type(point.value) is not bool and isinstance(point.value, Real) for point in line)


def _stretch(line: Sequence[ProfilePoint], near: float) -> list[ProfilePoint]:
    """The feasible points around the winner at which the objective hardly changes."""

    def level(point: ProfilePoint) -> bool:
        return point.winner or (point.score.feasible and abs(point.loss) <= near)

    if not _numeric(line):
        return list(filter(level, line))
    groups = (list(group) for _, group in groupby(line, key=level))
    return next((group for group in groups if any(point.winner for point in group)), [])


def _whole_lines(state: SearchState, best: Candidate) -> dict[str, list[Any]]:
    """The values along each input that can move, whether or not the budget reached them."""
    groups = groupby(state.space.scan(best), key=lambda entry: entry[0])
    lines = {name: [value for _, value, _ in entries] for name, entries in groups}
    return {name: values for name, values in lines.items() if len(values) > 1}


def _wide(stretch: Sequence[ProfilePoint], values: Sequence[Any]) -> bool:
    if len(stretch) < 2 or not _numeric(stretch):
        return len(stretch) > 1
    return bool(4 * (stretch[-1].value - stretch[0].value) >= values[-1] - values[0])


def _detail(objective: str, margin: str, stretches: Sequence[Sequence[ProfilePoint]]) -> str:
    if not stretches:
        return "No settings around the winner were evaluated, so its profiles are not known."
    spans = [_span(stretch) for stretch in stretches if len(stretch) > 1]
    if not spans:
        return f"No feasible change tried in one input keeps {objective} within {margin}."
    where = listing(spans, most=4, separator="; ")
    return f"Changing one input, {objective} stays within {margin} for {where}."


def _span(stretch: Sequence[ProfilePoint]) -> str:
    texts = [value_text(point.value) for point in stretch]
    if _numeric(stretch):
        return f"{stretch[0].input} from {texts[0]} to {texts[-1]}"
    return f"{stretch[0].input} = {' or '.join(texts)}"
