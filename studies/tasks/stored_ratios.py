"""A sheet's own S/N ratios: which goal they were computed for, and whether they are right."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from robustline.doe import Analysis, DesignError, Response
from robustline.doe.goals import GOALS, Basis, Scale
from robustline.doe.ratios import Floats
from robustline.studies.sheets import Results
from robustline.studies.sheets.roles.repeats import rounding_of
from robustline.studies.sheets.table.columns import SheetColumn

# The goals whose ratio follows mostly from the mean, so that the means show which was used.
_ONE_SIDED = {
    name: goal.process_ratio
    for name, goal in GOALS.items()
    if goal.process_ratio and goal.scale is Scale.NON_NEGATIVE and goal.ideal is not None
}
# Spread lowers such a ratio, seldom by more than this. Only a rounded mean can raise it.
_MOST_BELOW_DB, _MOST_ABOVE_DB = 6.0, 0.3
# Another goal's ratio may lie in that range by chance, but does not follow the means this closely.
_CLOSE_DB = 0.5
_USUAL_SHARE = 0.75  # A few ratios may be mistyped.
# A sheet's ratios may come from more digits than it shows, above all of a spread.
_READINGS_TOLERANCE_DB, _SUMMARIES_TOLERANCE_DB = 0.05, 0.5
_MAX_EXPLAINED_RUNS = 50  # Enough to recognise a formula.


def is_surely_a_ratio(column: SheetColumn) -> bool:
    """`Sn` is also tin, and `η` a viscosity. But those are not negative, nor in decibels."""
    has_other_meaning = "Sn" in column.name or {"eta", "η"} & set(column.words.split())
    in_decibels = "db" in column.header.written.lower()
    return not has_other_meaning or in_decibels or bool((column.rough_numbers < 0).any())


def other_goal_of(column: SheetColumn, response: Response, means: Floats | None) -> str | None:
    """Words for a column of ratios that its header or the means show not to be this goal's."""
    named = [name for name in GOALS if name in column.words.split() and GOALS[name].ratio]
    if named and not any(response.goal.startswith(name) for name in named):
        return f"named as the S/N ratio of goal {named[0]!r}"
    if means is None:
        return None
    distances = {name: _distance(column, name, means) for name in _ONE_SIDED}
    nearest = min(distances, key=distances.__getitem__)
    if response.goal not in _ONE_SIDED:
        is_other = distances[nearest] < _CLOSE_DB
    elif math.isinf(distances[nearest]):
        return f"not what {response.rule.formula} could give with these means"
    else:
        is_other = nearest != response.goal
    return f"the S/N ratio of goal {nearest!r}, to judge by the means" if is_other else None


def _distance(column: SheetColumn, goal: str, means: Floats) -> float:
    """How far the ratios usually are from those of the means. Infinite if spread cannot do that."""
    known = (means > 0) & ~np.isnan(column.rough_numbers)
    if not known.any():
        return math.inf
    below = _ONE_SIDED[goal](means[known], np.zeros(known.sum()), 0.0) - column.rough_numbers[known]
    possible = (below > -_MOST_ABOVE_DB - rounding_of(column)) & (below < _MOST_BELOW_DB)
    return float(np.median(np.abs(below))) if possible.mean() >= _USUAL_SHARE else math.inf


def ratio_warnings(results: Results, analysis: Analysis) -> Iterator[str]:
    """Whether the sheet's ratios differ from those that its readings give."""
    response, origin, summaries = analysis.response, results.origin, results.summaries
    if not (origin and summaries and (response.rule.ratio or response.rule.line_ratio)):
        return
    name, runs = response.name, analysis.runs
    columns = [c for c in summaries.ratios.get(name, []) if c not in origin.columns[name]]
    if not columns or (name in summaries.means and name not in summaries.spreads):
        return
    rows, ours = origin.data_rows(name), runs.statistics["sn"].to_numpy()
    exact = response.basis is Basis.READINGS
    tolerance = _READINGS_TOLERANCE_DB if exact else _SUMMARIES_TOLERANCE_DB
    differences = []
    for column in columns:
        by_run = pd.Series(column.rough_numbers[rows]).groupby(runs.members)
        # Ratios that differ within a run are those of its rows, and cannot be compared.
        theirs = np.where(by_run.nunique() == 1, by_run.first(), np.nan)
        differs = np.abs(theirs - ours) > tolerance + rounding_of(column)
        if not differs.any():
            return
        differences.append((int(differs.sum()), column, theirs, int(differs.argmax())))
    count, column, theirs, run = min(differences, key=lambda found: found[0])
    own_rows = rows[runs.members == run]
    cell = column.address(own_rows[~np.isnan(column.rough_numbers[own_rows])][0])
    cause = _cause(results, analysis, theirs, tolerance + rounding_of(column))
    yield (
        f"{origin.table.source}: the S/N ratios in {column.name} differ from those of goal "
        f"{response.goal!r} in {count} of {len(ours)} runs. Cell {cell} has {theirs[run]:.2f} dB, "
        f"where the {'readings' if exact else 'summaries'} give {ours[run]:.2f} dB. {cause}"
        "The analysis does not use that column."
    )


def _cause(results: Results, analysis: Analysis, theirs: Floats, tolerance: float) -> str:
    """A sentence on the formula that gives the sheet's ratios, if a usual one does."""
    response, members = analysis.response, analysis.runs.members
    y = results.readings[response.name].to_numpy(float)
    runs = np.flatnonzero(~np.isnan(theirs))[:_MAX_EXPLAINED_RUNS]
    readings = [y[(members == run) & ~np.isnan(y)] for run in runs]
    for name, goal in GOALS.items():
        try:
            ratios = np.array([Response(response.name, name).sn(own) for own in readings])
        except DesignError:
            continue
        if (np.abs(ratios - theirs[runs]) <= tolerance).all():
            return f"They are those of goal {name!r} ({goal.meaning}), so check the goal. "
        if (np.abs(ratios + theirs[runs]) <= tolerance).all():
            return f"They are those of goal {name!r} with the wrong sign. "
    return ""
