"""The tables of a search's result. `SearchResult` describes their columns."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from robustline.doe.wording import setting_text, value_text
from robustline.optimize.conclusion.confirmation import Verdict
from robustline.optimize.conclusion.profiles import Point
from robustline.optimize.conclusion.winner import Winner
from robustline.optimize.engine.journal import Journal
from robustline.optimize.engine.scores import Score
from robustline.optimize.problem.problem import CURRENT, Problem
from robustline.optimize.problem.survey import describe_all
from robustline.optimize.spaces.space import input_value

MAX_RUNNERS_UP = 10

_ROUNDING = 1e-12


def _table(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=list(columns))


def _input_columns(problem: Problem, taken: Sequence[str]) -> list[str]:
    return [f"{name} (input)" if name in taken else name for name in problem.space.inputs]


def _share(part: float, whole: float) -> float:
    return part / whole if whole else math.nan


def compare(score: Score, best: Score, aim: int = 0) -> tuple[float, float, bool]:
    """A score's loss beyond the winner's, its half-width, and whether that tells them apart."""
    losses, widths = score.estimate.minus(best.estimate)
    loss, width = float(losses[aim]), float(widths[aim])
    return loss, width, bool(abs(loss) > width + _ROUNDING * abs(best.values[aim]))


def constraints(problem: Problem, winner: Winner | None) -> pd.DataFrame:
    """The winner's value of each constraint."""
    rows = []
    if winner and winner.readings:
        score = winner.score
        widths = score.estimate.half_widths[score.aims :]
        for item, excess, width in zip(problem.constraints, score.excesses, widths, strict=True):
            value, bound = winner.estimate([item.left, item.right]).values
            certain = bool(abs(excess) >= width)
            rows.append((item.text, value, bound, width / abs(item.factor), excess <= 0, certain))
    return _table(("constraint", "value", "bound", "half_width", "holds", "certain"), rows)


def breakdown(problem: Problem, winner: Winner | None) -> pd.DataFrame:
    """The additive terms of each objective."""
    rows = []
    for aim in problem.aims:
        parts = list(winner.terms(aim.node)) if winner else []
        total = sum(value for _, value in parts)
        rows += [(aim.node.text, text, value, _share(value, total)) for text, value in parts]
    return _table(("objective", "term", "value", "share"), rows)


def gains(problem: Problem, verdict: Verdict) -> pd.DataFrame:
    """The winner against the current setting and the even split."""
    rows = []
    for against, score in verdict.references.items():
        for place, aim in enumerate(() if score.failed else problem.aims):
            gain, width, distinct = compare(score, verdict.ranked[0], place)
            value = score.values[place] * aim.factor
            percent = math.nan if aim.in_decibels else 100 * _share(gain, abs(value))
            head = (against, _reference_text(problem, score), aim.node.text, value, score.feasible)
            rows.append((*head, gain, width, percent, distinct))
    about = ("against", "setting", "objective", "value", "feasible")
    return _table((*about, "gain", "half_width", "percent", "distinct"), rows)


def _reference_text(problem: Problem, score: Score) -> str:
    setting = problem.setting(score.candidate)
    if score.candidate == CURRENT and (described := describe_all(problem.evaluator, [setting])):
        values = {name: input_value(described[0].inputs, name) for name in problem.space.inputs}
        setting = {name: value for name, value in values.items() if value is not None} | setting
    return setting_text(setting, value_text)


def runners_up(problem: Problem, verdict: Verdict) -> pd.DataFrame:
    """The next best candidates."""
    factor, rows = problem.aims[0].factor, []
    for score in verdict.ranked[1 : MAX_RUNNERS_UP + 1]:
        loss, width, distinct = compare(score, verdict.ranked[0])
        own = (score.values[0] * factor, score.estimate.half_widths[0])
        inputs = problem.setting(score.candidate).values()
        rows.append((*inputs, *own, loss * factor, width, score.feasible, distinct))
    columns = ("objective", "half_width", "difference", "difference_half_width")
    marks = ("feasible", "distinct")
    return _table((*_input_columns(problem, (*columns, *marks)), *columns, *marks), rows)


def history(problem: Problem, journal: Journal) -> pd.DataFrame:
    """The best score after each improvement."""
    factor = problem.aims[0].factor
    rows = ((at, s.values[0] * factor, s.feasible, stage) for at, s, stage in journal.history)
    return _table(("evaluation", "objective", "feasible", "stage"), rows)


def profiles(problem: Problem, verdict: Verdict, points: Sequence[Point]) -> pd.DataFrame:
    """The first objective along each input, anchored at the winner's confirmed value."""
    factor, rows = problem.aims[0].factor, []
    for point in points:
        best = verdict.ranked[0]
        objective = (best.values[0] + point.loss) * factor
        marks = (best.feasible if point.winner else point.score.feasible, point.winner)
        rows.append((point.input, None, objective, point.loss * factor, point.half_width, *marks))
    columns = ("input", "value", "objective", "change", "half_width", "feasible", "winner")
    # As objects, so that one input's whole numbers stay whole beside another's reals.
    return _table(columns, rows).assign(value=pd.Series([p.value for p in points], dtype=object))


def front(problem: Problem, verdict: Verdict) -> pd.DataFrame:
    """The Pareto front, from the best to the worst in the first objective."""
    texts = [aim.node.text for aim in problem.aims]
    rows = [
        (
            *problem.setting(score.candidate).values(),
            *score.losses * problem.factors[: score.aims],
            *score.estimate.half_widths[: score.aims],
            score is verdict.ranked[0],
        )
        for score in sorted(verdict.front, key=lambda score: score.losses.tolist())
    ]
    marks = [*(f"{text} half_width" for text in texts), "compromise"]
    table = _table((*_input_columns(problem, marks), *texts, *marks), rows)
    # An objective that is itself a varied input needs only one column.
    return table.loc[:, ~table.columns.duplicated()]


def failures(journal: Journal) -> pd.DataFrame:
    """The causes of failure, breakdowns before refusals."""
    rows = [
        (failure.cause, failure.refused, tally.count, setting_text(tally.setting, value_text))
        for failure, tally in sorted(journal.failures.items(), key=lambda item: item[0].refused)
    ]
    return _table(("cause", "refused", "count", "setting"), rows)
