"""How the objective changes along each input through the winner, and how flat the optimum is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from numbers import Real
from typing import Any

from robustline.doe.wording import listing, value_text
from robustline.optimize.conclusion.confirmation import Verdict
from robustline.optimize.conclusion.wording import figure
from robustline.optimize.engine.run import Run
from robustline.optimize.engine.scorer import Scorer
from robustline.optimize.engine.scores import Score
from robustline.optimize.spaces.space import Candidate

FLAT_SHARE = 0.005
FLAT_DECIBELS = 0.05

_SECONDS = 6.0
_MOST_POINTS = 1_000
_POINTS_OF_UNKNOWN_COST = 30
_SHARE_OF_TRIALS = 0.15


@dataclass(frozen=True)
class Point:
    """One point of a profile, with its loss beyond the winner's and the half-width of that."""

    input: str
    value: Any
    score: Score
    loss: float
    half_width: float
    winner: bool


def trials_to_hold_back(run: Run) -> int:
    """How many of a frugal search's trials are kept for `survey`: none if all candidates fit."""
    trials, size = run.budget.affords(None), run.space.size
    if not run.frugal or (size is not None and size <= trials):
        return 0
    return min(_POINTS_OF_UNKNOWN_COST, int(_SHARE_OF_TRIALS * trials))


def survey(run: Run, *, final: bool) -> None:
    """Score the best's references and profiles. Unless it is `final`, a better point takes over."""
    scorer, best = run.plain.aside() if final else run.plain, None
    with run.budget.at_most(_POINTS_OF_UNKNOWN_COST):
        while run.plain.best and run.plain.best.candidate != best:
            best = run.plain.best.candidate
            scorer(run.references(best).values())
            if len(run.problem.aims) == 1:
                points = _nearest_first(run.space.scan(best)[:_MOST_POINTS], best)
                # A new best may need a trial for its own even split.
                with run.budget.at_most(max(0, run.budget.unspent - bool(run.space.splits))):
                    scorer(point for point in points if not run.problem.input_violation(point))


def profile(run: Run, searched: Scorer, verdict: Verdict) -> list[Point]:
    """Score as many points as a few seconds allow, those nearest to the winner first."""
    best = verdict.ranked[0].candidate
    scan = run.space.scan(best)[:_MOST_POINTS]
    scorer, count = _scorer(run, searched, verdict, len({point for _, _, point in scan}))
    with run.budget.at_most(count):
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
            points.append(Point(name, value, known[point], loss[0], half_width, point == best))
    return [point for line in _lines(points) if len(line) > 1 for point in line]


def _scorer(run: Run, searched: Scorer, verdict: Verdict, points: int) -> tuple[Scorer, int]:
    best = verdict.ranked[0].candidate
    effort = verdict.scorer.effort_near([best])
    if effort.seconds is None:
        return searched, 0
    if not effort.random:
        return verdict.scorer, max(3, int(_SECONDS / effort.seconds))
    each = min(effort.seconds, _SECONDS / max(points, 1))
    if simulation := run.simulation("profiles", best, each):
        return simulation, points
    return searched, max(3, int(_SECONDS / (searched.effort_near([best]).seconds or _SECONDS)))


def _nearest_first(scan: Sequence[tuple[str, Any, Candidate]], best: Candidate) -> list[Candidate]:
    ordered: list[tuple[int, Candidate]] = []
    for _, entries in groupby(scan, key=lambda entry: entry[0]):
        line = [point for _, _, point in entries]
        centre = line.index(best) if best in line else 0
        ordered += [(abs(place - centre), point) for place, point in enumerate(line)]
    return [point for _, point in sorted(ordered, key=lambda entry: entry[0])]


def _lines(points: Sequence[Point]) -> list[list[Point]]:
    return [list(line) for _, line in groupby(points, key=lambda point: point.input)]


def flatness(run: Run, verdict: Verdict, points: Sequence[Point]) -> tuple[bool, str]:
    """Whether the optimum is flat, and sentences on which settings do almost as well.

    It is flat if the even split does almost as well or, where there is no other split to compare
    with, if a quarter of every profile does.
    """
    best, aim = verdict.ranked[0], run.problem.aims[0]
    if verdict.front or not best.feasible:
        return False, ""
    near, margin = FLAT_SHARE * abs(best.values[0]), f"{FLAT_SHARE:.1%}"
    if aim.in_decibels:
        near, margin = FLAT_DECIBELS, f"{FLAT_DECIBELS} dB"
    stretches = [(line, _stretch(line, near)) for line in _lines(points)]
    detail = _detail(aim.node.text, margin, [stretch for _, stretch in stretches])
    if 2 * sum(not point.half_width <= near for point in points) > len(points):
        stretches, detail = [], f"The profiles are too noisy to show a change of {margin}."
    even = verdict.references.get("even split")
    if even and even.candidate != best.candidate:
        if not (even.feasible and abs(even.values[0] - best.values[0]) <= near):
            return False, detail
        theirs, ours = (figure(score.values[0] * aim.factor) for score in (even, best))
        versus = f"the even split gives {aim.node.text} {theirs}, against the winner's {ours}"
        return True, f"The optimum is flat: {versus}. {detail}"
    level = {line[0].input: stretch for line, stretch in stretches}
    lines = _whole_lines(run, best.candidate)
    flat = bool(level) and all(_wide(level.get(name, ()), line) for name, line in lines.items())
    return flat, f"The optimum is flat. {detail}" if flat else detail


def _numeric(line: Sequence[Point]) -> bool:
    return all(type(point.value) is not bool and isinstance(point.value, Real) for point in line)


def _stretch(line: Sequence[Point], near: float) -> list[Point]:
    """The feasible points around the winner at which the objective hardly changes."""

    def level(point: Point) -> bool:
        return point.winner or (point.score.feasible and abs(point.loss) <= near)

    if not _numeric(line):
        return list(filter(level, line))
    groups = (list(group) for _, group in groupby(line, key=level))
    return next((group for group in groups if any(point.winner for point in group)), [])


def _whole_lines(run: Run, best: Candidate) -> dict[str, list[Any]]:
    """The values along each input that can move, whether or not the budget reached them."""
    groups = groupby(run.space.scan(best), key=lambda entry: entry[0])
    lines = {name: [value for _, value, _ in entries] for name, entries in groups}
    return {name: values for name, values in lines.items() if len(values) > 1}


def _wide(stretch: Sequence[Point], values: Sequence[Any]) -> bool:
    if len(stretch) < 2 or not _numeric(stretch):
        return len(stretch) > 1
    return bool(4 * (stretch[-1].value - stretch[0].value) >= values[-1] - values[0])


def _detail(objective: str, margin: str, stretches: Sequence[Sequence[Point]]) -> str:
    if not stretches:
        return "No settings around the winner were evaluated, so its profiles are not known."
    spans = [_span(stretch) for stretch in stretches if len(stretch) > 1]
    if not spans:
        return f"No feasible change tried in one input keeps {objective} within {margin}."
    where = listing(spans, most=4, separator="; ")
    return f"Changing one input, {objective} stays within {margin} for {where}."


def _span(stretch: Sequence[Point]) -> str:
    texts = [value_text(point.value) for point in stretch]
    if _numeric(stretch):
        return f"{stretch[0].input} from {texts[0]} to {texts[-1]}"
    return f"{stretch[0].input} = {' or '.join(texts)}"
