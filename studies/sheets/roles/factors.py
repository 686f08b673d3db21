"""Which columns are factors, and of which kind, where the user has not said."""

import math
import re
from collections.abc import Collection

import numpy as np

from robustline.doe.factors import MAX_FACTORS
from robustline.studies.errors import StudyError
from robustline.studies.messages import Message, Option
from robustline.studies.sheets.formats.cells import EMPTY, NUMBER
from robustline.studies.sheets.options import RESPONSES_OR_READINGS
from robustline.studies.sheets.roles.array_columns import (
    empty_columns,
    fit_interactions,
    interaction_columns,
)
from robustline.studies.sheets.roles.assignment import RoleAssignment, list_names, naming
from robustline.studies.sheets.roles.balance import (
    FactorLevels,
    are_orthogonal,
    count_combinations,
    decides,
    has_planned_counts,
)
from robustline.studies.sheets.roles.derived_columns import (
    is_merged,
    label_columns,
    merged_parts,
    pair_twins,
)
from robustline.studies.sheets.roles.off_array import off_array
from robustline.studies.sheets.roles.shapes import LEVEL_SHAPES, ColumnShape
from robustline.studies.sheets.roles.statistics import StatisticKind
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


def infer_factors(assignment: RoleAssignment, shapes: _Shapes) -> None:
    """Assign the control factors, and any noise factors, signal and blocks.

    The columns of readings must have been assigned already.
    """
    columns = _of_shape(assignment, shapes, *LEVEL_SHAPES)
    _infer_by_header(assignment, columns, "signal", words.SIGNAL, "the signal")
    _infer_by_header(assignment, columns, "blocks", words.BLOCK, "blocks")
    columns = _factor_columns(assignment, shapes)
    unused_numbers = _of_shape(assignment, shapes, ColumnShape.MEASURED)
    _check_count(assignment, columns, unused_numbers)
    try:
        factors = {column: read_factor(assignment.table, column) for column in columns}
    except StudyError:  # The column at fault may be no factor.
        _check_places(assignment, columns, unused_numbers)
        raise

    counters = _of_shape(assignment, shapes, ColumnShape.COUNTER)
    called_run = [column for column in counters if words.RUN_NUMBER.fullmatch(column.words)]
    run_columns = assignment.roles["run"] + called_run
    if not run_columns and _first_numbers_runs(factors) and not is_merged(columns[0], factors):
        run_columns = [columns[0]]
        del factors[columns[0]]

    factors = _without(factors, empty_columns(assignment, factors))
    twins = pair_twins(assignment, factors)
    factors = _without(factors, twins)
    factors = _without(factors, merged_parts(assignment, factors))
    interactions = interaction_columns(assignment, factors, twins)
    factors = _without(factors, interactions)
    labels = label_columns(assignment, factors)
    factors = _without(factors, labels)

    noise = _noise_factors(factors, run_columns or labels)
    control = _without(factors, noise)
    if not control:
        raise assignment.refusal("no column looks like a control factor", _NAME_FACTORS)
    fit_interactions(assignment, interactions, control)
    _check_places(assignment, list(factors), unused_numbers, noise)
    _check_last_is_planned(assignment, control, noise)
    may_hide_noise = not (noise or assignment.roles["noise"] or assignment.roles["readings"])
    if may_hide_noise and not assignment.interactions:
        _check_for_outer_array(assignment, control, has_run_numbers=bool(run_columns))
    assignment.infer("control", list(control), "control factors")
    if not assignment.roles["noise"]:
        assignment.infer("noise", noise, "noise factors")


def _without(factors: FactorLevels, columns: Collection[SheetColumn]) -> FactorLevels:
    return {column: levels for column, levels in factors.items() if column not in columns}


def _choice(
    assignment: RoleAssignment, factors: Collection[SheetColumn], noise: Collection[SheetColumn]
) -> list[Option]:
    """The options for these factors. Once they are named, nothing else about them is inferred."""
    control = [column for column in factors if column not in noise]
    options = [naming("control", sorted(control, key=assignment.table.position))]
    if noise:
        options.append(naming("noise", noise))
    if blocks := assignment.roles["blocks"]:
        options.append(naming("blocks", blocks))
    options += [Option("signal", column.name) for column in assignment.roles["signal"]]
    pairs = [pair for pair in assignment.interactions if set(pair) <= set(control)]
    if pairs:
        options.append(Option("interactions", tuple(f"{a.name}:{b.name}" for a, b in pairs)))
    return options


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
    position = assignment.table.position
    first_reading = min(map(position, assignment.measured))
    columns = _of_shape(assignment, shapes, *LEVEL_SHAPES)
    # After the readings, `Mean` or `Sn` is a statistic even if its values recur.
    statistics = [
        column
        for column in columns
        if position(column) > first_reading
        if column in assignment.statistics or words.STATISTIC.search(column.words)
    ]
    counts = [c for c, own in assignment.statistics.items() if own.kind is StatisticKind.COUNT]
    if factors := [column for column in columns if column not in statistics + counts]:
        return factors
    # There may be a single factor, with one row per level.
    names = _of_shape(assignment, shapes, ColumnShape.NAMES)
    return [column for column in names if position(column) < first_reading][:1]


def _check_count(
    assignment: RoleAssignment, factors: list[SheetColumn], unused_numbers: list[SheetColumn]
) -> None:
    if not factors:
        *others, last = assignment.measured
        choices = [[naming("control", unused_numbers)]] if unused_numbers else []
        if others and not assignment.roles["readings"]:
            choices.append([naming("control", others), naming("responses", [last])])
        raise assignment.refusal(
            "no column looks like a factor",
            _NAME_FACTORS,
            ", or ",
            Option("design", ...),
            " if they are in another file",
            choices=choices,
        )
    if len(factors) > MAX_FACTORS:
        raise assignment.refusal(
            f"more than {MAX_FACTORS} columns look like a factor", _NAME_FACTORS
        )


def _check_places(
    assignment: RoleAssignment,
    factors: list[SheetColumn],
    unused_numbers: list[SheetColumn],
    noise: Collection[SheetColumn] = (),
) -> None:
    """Factors stand together, on one side of the readings, and each has a name of its own."""
    position = assignment.table.position
    reading_places = list(map(position, assignment.measured))
    late, between = [], []
    if position(factors[0]) < max(reading_places):
        late = [c for c in factors if position(c) > min(reading_places)]
        late = [c for c in late if not (c in noise and words.SEED.fullmatch(c.words))]
        between = [c for c in unused_numbers if position(c) < position(factors[-1])]
        between = [c for c in between if not words.STATISTIC.search(c.words)]
    unnamed = [
        column
        for column in factors
        if column.header.repeated or (column.header.aliases == () and not column.header.written)
    ]
    if not (doubtful := list(dict.fromkeys(late + between + unnamed))):
        return
    # Numbers to the left of the factors were taken for responses, but may be anything.
    measured = [c for c in assignment.measured if position(c) > position(factors[0])]
    after_factors = [c for c in measured if position(c) > position(factors[-1])]
    responses = []
    if assignment.roles["responses"] and after_factors and after_factors != assignment.measured:
        responses, late = [naming("responses", after_factors)], []
        between += [c for c in assignment.measured if c not in after_factors]
    sure = [column for column in factors if column not in late + unnamed]
    choices = [
        [*_choice(assignment, own, [c for c in noise if c in own]), *responses]
        for own in (sure, factors, factors + between)
        if own
    ]
    raise assignment.refusal(
        f"it is not clear which columns are factors (see {list_names(doubtful)})",
        _CONTROL_AND_MEASURED,
        choices=choices,
    )


def _first_numbers_runs(factors: FactorLevels) -> bool:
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


def _noise_factors(factors: FactorLevels, run_columns: list[SheetColumn]) -> list[SheetColumn]:
    """Factors that are called noise, or that vary under one run number while others do not."""
    named = [column for column, levels in factors.items() if _is_called_noise(column, levels)]
    named += [column for column in factors if _is_seed_of_repeats(column, factors)]
    for run_column in run_columns:
        varying = _varying_within_runs(factors, run_column)
        if len(varying) < len(factors):
            return [column for column in factors if column in named or column in varying]
    return named


def _is_seed_of_repeats(column: SheetColumn, factors: FactorLevels) -> bool:
    """A random seed takes several values at one setting. A kind of seed in an array does not."""
    if not words.SEED.fullmatch(column.words) or column.header.unit or len(factors) == 1:
        return False
    others = [levels for other, levels in factors.items() if other is not column]
    whole_numbers = all(isinstance(level, int) for level in factors[column].values)
    return whole_numbers and not decides(others, factors[column])


def _varying_within_runs(factors: FactorLevels, run_column: SheetColumn) -> list[SheetColumn]:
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


def _check_last_is_planned(
    assignment: RoleAssignment, control: FactorLevels, noise: list[SheetColumn]
) -> None:
    """A last column that alone is unbalanced could as well be a count or a score."""
    *others, last = control.values()
    if _alone_has_odd_counts(last, others) or _alone_is_not_orthogonal(last, others):
        odd = off_array(control)
        if odd and (len(odd.rows) == 1 or len(others) > 1):  # It is named later.
            return
        *planned, column = control
        without = _choice(assignment, planned, noise)
        if assignment.roles["responses"] and not assignment.statistics and column.count(NUMBER):
            without.append(naming("responses", [column, *assignment.measured]))
        raise assignment.refusal(
            f"{column.name} is not balanced as the other factors are, so it may be a response",
            _CONTROL_AND_MEASURED,
            choices=[without, _choice(assignment, control, noise)],
        )


def _alone_has_odd_counts(last: ColumnLevels, others: list[ColumnLevels]) -> bool:
    return bool(others) and not has_planned_counts(last) and all(map(has_planned_counts, others))


def _alone_is_not_orthogonal(last: ColumnLevels, others: list[ColumnLevels]) -> bool:
    if len(others) < 2 or last.is_balanced():
        return False
    others_orthogonal = all(are_orthogonal(others[0], other) for other in others[1:])
    return others_orthogonal and not all(are_orthogonal(last, other) for other in others)


def _check_for_outer_array(
    assignment: RoleAssignment, control: FactorLevels, *, has_run_numbers: bool
) -> None:
    # Two factors that change together would look like a fraction of their full factorial.
    distinct = {levels.pattern(): column for column, levels in control.items()}
    outer = _possible_outer_array({c: own for c, own in control.items() if c in distinct.values()})
    if not outer:
        return
    doubt = f"{list_names(outer)} may be noise, crossed with the other factors"
    if not has_run_numbers:
        raise assignment.refusal(
            doubt,
            _CONTROL,
            ", and ",
            _NOISE,
            " for any noise",
            choices=[_choice(assignment, control, own) for own in (outer, [])],
        )
    assignment.note(
        f"{doubt}, but the run numbers suggest otherwise. Give ", _NOISE, " for any noise."
    )


def _possible_outer_array(factors: FactorLevels) -> list[SheetColumn]:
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
