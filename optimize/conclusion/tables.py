"""The tables of a search's result. `SearchResult` describes their columns."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from robustline.doe.wording import setting_text, value_text
from robustline.optimize.conclusion.confirmation import ConfirmedScores
from robustline.optimize.conclusion.finalists import compare
from robustline.optimize.conclusion.profiles import ProfilePoint
from robustline.optimize.conclusion.winner import Winner
from robustline.optimize.engine.journal import Journal
from robustline.optimize.engine.scores import Score
from robustline.optimize.problem.descriptions import describe_all
from robustline.optimize.problem.problem import CURRENT, Problem
from robustline.optimize.spaces.values import input_value

MAX_RUNNERS_UP = 10


def _table(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=list(columns))


def _input_columns(problem: Problem, taken: Sequence[str]) -> list[str]:
    return [f"{name} (input)" if name in taken else name for name in problem.space.inputs]


def _share(part: float, whole: float) -> float:
    return part / whole if whole else math.nan


def constraints(problem: Problem, winner: Winner | None) -> pd.DataFrame:
    """The winner's value of each constraint."""
    rows = []
    if winner and winner.outcomes:
        score = winner.score
        widths = score.excess_half_widths
        for item, excess, width in zip(problem.constraints, score.excesses, widths, strict=True):
            value, bound = winner.estimate([item.left, item.right]).values
            certain = bool(abs(excess) >= width)
            rows.append(
                (item.text, value, bound, width / abs(item.multiplier), excess <= 0, certain)
            )
    return _table(("constraint", "value", "bound", "half_width", "holds", "certain"), rows)


def breakdown(problem: Problem, winner: Winner | None) -> pd.DataFrame:
    """The additive terms of each objective."""
    rows = []
    for objective in problem.objectives:
        parts = list(winner.terms(objective.node)) if winner else []
        total = sum(value for _, value in parts)
        rows += [(objective.node.text, text, value, _share(value, total)) for text, value in parts]
    return _table(("objective", "term", "value", "share"), rows)


def gains(problem: Problem, confirmed: ConfirmedScores) -> pd.DataFrame:
    """The winner against the current setting and the even split."""
    rows = []
    for against, score in confirmed.references.items():
        if score.failed:
            continue
        for index, objective in enumerate(problem.objectives):
            gain, width, distinct = compare(score, confirmed.ranked[0], index)
            value = score.values[index] * objective.multiplier
            percent = math.nan if objective.in_decibels else 100 * _share(gain, abs(value))
            head = (
                against,
                _reference_text(problem, score),
                objective.node.text,
                value,
                score.feasible,
            )
            rows.append((*head, gain, width, percent, distinct))
    about = ("against", "setting", "objective", "value", "feasible")
    return _table((*about, "gain", "half_width", "percent", "distinct"), rows)


def _reference_text(problem: Problem, score: Score) -> str:
    setting = problem.setting(score.candidate)
    if score.candidate == CURRENT and (described := describe_all(problem.evaluator, [setting])):
        values = {name: input_value(described[0].inputs, name) for name in problem.space.inputs}
        setting = {name: value for name, value in values.items() if value is not None} | setting
    return setting_text(setting, value_text)


def runners_up(problem: Problem, confirmed: ConfirmedScores) -> pd.DataFrame:
    """The next best candidates."""
    multiplier = problem.objectives[0].multiplier
    rows = []
    for score in confirmed.ranked[1 : MAX_RUNNERS_UP + 1]:
        loss, width, distinct = compare(score, confirmed.ranked[0])
        own = (score.values[0] * multiplier, score.estimate.half_widths[0])
        inputs = problem.setting(score.candidate).values()
        rows.append((*inputs, *own, loss * multiplier, width, score.feasible, distinct))
    columns = ("objective", "half_width", "difference", "difference_half_width")
    marks = ("feasible", "distinct")
    return _table((*_input_columns(problem, (*columns, *marks)), *columns, *marks), rows)


def history(problem: Problem, journal: Journal) -> pd.DataFrame:
    """The best score after each improvement."""
    multiplier = problem.objectives[0].multiplier
    rows = ((at, s.values[0] * multiplier, s.feasible, stage) for at, s, stage in journal.history)
    return _table(("evaluation", "objective", "feasible", "stage"), rows)


def profiles(
    problem: Problem, confirmed: ConfirmedScores, points: Sequence[ProfilePoint]
) -> pd.DataFrame:
    """The first objective along each input, anchored at the winner's confirmed value."""
    multiplier = problem.objectives[0].multiplier
    rows = []
    for point in points:
        best = confirmed.ranked[0]
        objective = (best.values[0] + point.loss) * multiplier
        marks = (best.feasible if point.winner else point.score.feasible, point.winner)
        rows.append(
            (point.input, None, objective, point.loss * multiplier, point.half_width, *marks)
        )
    columns = ("input", "value", "objective", "change", "half_width", "feasible", "winner")
    # As objects, so that one input's whole numbers stay whole beside another's reals.
    return _table(columns, rows).assign(value=pd.Series([p.value for p in points], dtype=object))


def front(problem: Problem, confirmed: ConfirmedScores) -> pd.DataFrame:
    """The Pareto front, from the best to the worst in the first objective."""
    texts = [objective.node.text for objective in problem.objectives]
    rows = [
        (
            *problem.setting(score.candidate).values(),
            *score.losses * problem.multipliers[: score.objective_count],
            *score.estimate.half_widths[: score.objective_count],
            score is confirmed.ranked[0],
        )
        for score in sorted(confirmed.front, key=lambda score: score.losses.tolist())
    ]
    marks = [*(f"{text} half_width" for text in texts), "compromise"]
    table = _table((*_input_columns(problem, marks), *texts, *marks), rows)
    # An objective that is itself a varied input needs only one column.
    return table.loc[:, ~table.columns.duplicated()]


def failures(journal: Journal) -> pd.DataFrame:
    """The causes of failure, with refusals last."""
    rows = [
        (failure.cause, failure.refused, counted.count, setting_text(counted.setting, value_text))
        for failure, counted in sorted(journal.failures.items(), key=lambda item: item[0].refused)
    ]
    return _table(("cause", "refused", "count", "setting"), rows)
