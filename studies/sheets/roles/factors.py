"""Which columns are factors, and of which kind, where the user has not said."""

import math
import re

import numpy as np

from robustline.doe.factors import MAX_FACTORS
from robustline.studies.messages import Message, Option
from robustline.studies.sheets.formats.cells import EMPTY
from robustline.studies.sheets.options import RESPONSES_OR_READINGS
from robustline.studies.sheets.roles.assignment import RoleAssignment, list_names
from robustline.studies.sheets.roles.balance import (
    are_orthogonal,
    count_combinations,
    has_planned_counts,
)
from robustline.studies.sheets.roles.shapes import ColumnShape
from robustline.studies.sheets.table import words
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.levels import NO_LEVEL, ColumnLevels, fill_down, read_factor

_MIN_INNER_FACTORS = 2  # One factor alone cannot be a fraction of a full factorial.
_MAX_OUTER_FACTORS = 12  # Bounds the search for an outer array.
# A factor can fix the levels of one other factor, but a run number fixes those of several.
_MIN_FIXED_BY_RUN_NUMBER = 2

_CONTROL = Option("control", ...)
_NOISE = Option("noise", ...)
_NAME_FACTORS = Message(_CONTROL, " to name the factors")
_CONTROL_AND_MEASURED = Message(_CONTROL, " and ", RESPONSES_OR_READINGS)

_Shapes = dict[SheetColumn, ColumnShape]
_Factors = dict[SheetColumn, ColumnLevels]


def infer_factors(assignment: RoleAssignment, shapes: _Shapes) -> None:
    """Assign the control factors, and any noise factors, signal and blocks.

    The columns of readings must have been assigned already.
    """
    columns = _of_shape(assignment, shapes, ColumnShape.BALANCED, ColumnShape.REPEATING)
    _infer_by_header(assignment, columns, "signal", words.SIGNAL, "the signal")
    _infer_by_header(assignment, columns, "blocks", words.BLOCK, "blocks")
    columns = _factor_columns(assignment, shapes)
    _check_count(assignment, columns)
    _check_places(assignment, columns, _of_shape(assignment, shapes, ColumnShape.MEASURED))
    factors = {column: read_factor(assignment.table, column) for column in columns}

    counters = _of_shape(assignment, shapes, ColumnShape.COUNTER)
    called_run = [column for column in counters if words.RUN_NUMBER.fullmatch(column.words)]
    run_columns = assignment.roles["run"] + called_run
    if not run_columns and _first_numbers_runs(factors):
        run_columns = [columns[0]]
        del factors[columns[0]]

    noise = _noise_factors(factors, run_columns)
    control = {column: levels for column, levels in factors.items() if column not in noise}
    if not control:
        raise assignment.refusal("no column looks like a control factor", _NAME_FACTORS)
    _check_last_is_planned(assignment, control)
    may_hide_noise = not (noise or assignment.roles["noise"] or assignment.roles["readings"])
    if may_hide_noise:
        _check_for_outer_array(assignment, control, has_run_numbers=bool(run_columns))
    assignment.infer("control", list(control), "control factors")
    if not assignment.roles["noise"]:
        assignment.infer("noise", noise, "noise factors")


def _of_shape(
    assignment: RoleAssignment, shapes: _Shapes, *wanted: ColumnShape
) -> list[SheetColumn]:
    """The columns of these shapes that have no role yet."""
    return [column for column in assignment.unassigned if shapes[column] in wanted]


def _infer_by_header(
    assignment: RoleAssignment,
    columns: list[SheetColumn],
    role: str,
    header: re.Pattern[str],
    description: str,
) -> None:
    if not assignment.roles[role]:
        named = [column for column in columns if header.fullmatch(column.words)]
        assignment.infer(role, named[:1], description)


def _factor_columns(assignment: RoleAssignment, shapes: _Shapes) -> list[SheetColumn]:
    first_reading = min(column.place for column in assignment.measured)
    columns = _of_shape(assignment, shapes, ColumnShape.BALANCED, ColumnShape.REPEATING)
    if not columns:
        # There may be a single factor, with one row per level.
        names = _of_shape(assignment, shapes, ColumnShape.NAMES)
        return [column for column in names if column.place < first_reading][:1]
    # After the readings, `Mean` or `Sn` is a statistic even if its values recur.
    return [
        column
        for column in columns
        if column.place < first_reading or not words.STATISTIC.search(column.words)
    ]


def _check_count(assignment: RoleAssignment, factors: list[SheetColumn]) -> None:
    if not factors:
        raise assignment.refusal("no column looks like a factor", _NAME_FACTORS)
    if len(factors) > MAX_FACTORS:
        raise assignment.refusal(
            f"more than {MAX_FACTORS} columns look like a factor", _NAME_FACTORS
        )


def _check_places(
    assignment: RoleAssignment, factors: list[SheetColumn], unused_numbers: list[SheetColumn]
) -> None:
    """Factors stand together, on one side of the readings, and each has a name of its own."""
    reading_places = [column.place for column in assignment.measured]
    doubtful = []
    if factors[0].place < max(reading_places):
        doubtful += [column for column in factors if column.place > min(reading_places)]
        doubtful += [column for column in unused_numbers if column.place < factors[-1].place]
    doubtful += [
        column for column in factors if column.header.repeated or not column.header.written
    ]
    if doubtful:
        raise assignment.refusal(
            f"it is not clear which columns are factors (see {list_names(doubtful)})",
            _CONTROL_AND_MEASURED,
        )


def _first_numbers_runs(factors: _Factors) -> bool:
    """Whether the first column is 1, 2, 3, ... and fixes the levels of other columns."""
    first, *others = factors.values()
    runs = len(first.values)
    if list(first.values) != list(range(1, runs + 1)):
        return False
    fixed = [
        other
        for other in others
        if len(other.values) < runs and count_combinations([first.codes, other.codes]) == runs
    ]
    return len(fixed) >= _MIN_FIXED_BY_RUN_NUMBER


def _noise_factors(factors: _Factors, run_columns: list[SheetColumn]) -> list[SheetColumn]:
    """Factors that are called noise, or that vary under one run number while others do not."""
    named = [column for column, levels in factors.items() if _is_called_noise(column, levels)]
    for run_column in run_columns:
        varying = _varying_within_runs(factors, run_column)
        if len(varying) < len(factors):
            return [column for column in factors if column in named or column in varying]
    return named


def _varying_within_runs(factors: _Factors, run_column: SheetColumn) -> list[SheetColumn]:
    empty = run_column.kinds[run_column.codes] == EMPTY
    run_codes = fill_down(np.where(empty, NO_LEVEL, run_column.codes))
    runs = count_combinations([run_codes])
    return [
        column
        for column, levels in factors.items()
        if count_combinations([run_codes, levels.codes]) > runs
    ]


def _is_called_noise(column: SheetColumn, levels: ColumnLevels) -> bool:
    group = words.words(column.header.group)
    if words.NOISE.fullmatch(column.words) or words.NOISE.fullmatch(group):
        return True
    # A column `N` is noise only with Taguchi's names for its levels: N1, N2, ...
    return column.words == "n" and all(re.fullmatch(r"N\d", str(level)) for level in levels.values)


def _check_last_is_planned(assignment: RoleAssignment, control: _Factors) -> None:
    """A last column that alone is unbalanced could as well be a count or a score."""
    *others, last = control.values()
    if _alone_has_odd_counts(last, others) or _alone_is_not_orthogonal(last, others):
        name = list(control)[-1].name
        raise assignment.refusal(
            f"{name} is not balanced as the other factors are, so it may be a response",
            _CONTROL_AND_MEASURED,
        )


def _alone_has_odd_counts(last: ColumnLevels, others: list[ColumnLevels]) -> bool:
    return bool(others) and not has_planned_counts(last) and all(map(has_planned_counts, others))


def _alone_is_not_orthogonal(last: ColumnLevels, others: list[ColumnLevels]) -> bool:
    if len(others) < 2 or last.is_balanced():
        return False
    others_orthogonal = all(are_orthogonal(others[0], other) for other in others[1:])
    return others_orthogonal and not all(are_orthogonal(last, other) for other in others)


def _check_for_outer_array(
    assignment: RoleAssignment, control: _Factors, *, has_run_numbers: bool
) -> None:
    outer = _possible_outer_array(control)
    if not outer:
        return
    doubt = f"{list_names(outer)} may be noise, crossed with the other factors"
    if not has_run_numbers:
        raise assignment.refusal(doubt, _CONTROL, ", and ", _NOISE, " for any noise")
    assignment.note(
        f"{doubt}, but the run numbers suggest otherwise. Give ", _NOISE, " for any noise."
    )


def _possible_outer_array(factors: _Factors) -> list[SheetColumn]:
    """The last columns, if they are fully crossed with a fractional array in the first ones."""
    columns = list(factors)
    codes = [levels.codes for levels in factors.values()]
    level_counts = [len(levels.values) for levels in factors.values()]
    combinations = count_combinations(codes)
    for split in range(max(_MIN_INNER_FACTORS, len(columns) - _MAX_OUTER_FACTORS), len(columns)):
        inner_runs = count_combinations(codes[:split])
        is_fraction = inner_runs < math.prod(level_counts[:split])
        if is_fraction and inner_runs * count_combinations(codes[split:]) == combinations:
            return columns[split:]
    return []
