"""Which columns hold the readings, where the user has not said."""

from collections import Counter

import numpy as np

from robustline.doe.wording import plural
from robustline.studies.errors import StudyError
from robustline.studies.messages import Option
from robustline.studies.sheets.formats.cells import NUMBER, TEXT
from robustline.studies.sheets.options import RESPONSES_OR_READINGS
from robustline.studies.sheets.roles.assignment import RoleAssignment, list_names, naming
from robustline.studies.sheets.roles.repeats import Likeness, likeness
from robustline.studies.sheets.roles.series import averaged_readings, family_of, numbered_readings
from robustline.studies.sheets.roles.shapes import LEVEL_SHAPES, ColumnShape, shape_of
from robustline.studies.sheets.roles.statistics import SPREADS, StatisticKind, letters_of
from robustline.studies.sheets.table import words
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.table import SheetTable

# Fewer readings than these may be consecutive by chance: in the order of the rows, or in any.
_MIN_SERIAL_NUMBERS, _MIN_SHUFFLED_NUMBERS = 4, 8

_Shapes = dict[SheetColumn, ColumnShape]


def no_results(table: SheetTable) -> StudyError:
    return table.source.error(
        f"{table.source} has no results yet. Fill in the readings, save it, and analyse it again."
    )


def infer_measured(assignment: RoleAssignment, shapes: _Shapes, *, ordinal: bool) -> None:
    """Assign either the readings of one response (the wide layout), or the responses."""
    ignored = (ColumnShape.COUNTER, ColumnShape.REMARK)
    usable = [column for column, shape in shapes.items() if shape not in ignored]
    # `plain` columns are not headed as statistics, and `raw` are those of them that hold readings.
    plain = [
        column
        for column in usable
        if column not in assignment.statistics and not words.STATISTIC.search(column.words)
    ]
    statistics = [c for c in usable if c not in plain and _has_results(assignment, c, shapes[c])]
    if ordinal:
        # Categories recur as levels do, so only their place shows them: the last column.
        raw = [column for column in plain[-1:] if not column.is_blank]
    else:
        raw = _measured_columns(plain, shapes) or _recurring_readings(assignment, plain, shapes)
        raw = _without_identifiers(assignment, raw, statistics)
    if not raw and not statistics and not ordinal:
        raw = _last_unplanned(plain, shapes)

    plain = [column for column in plain if column not in assignment.explained]
    series = numbered_readings(assignment, raw, plain, shapes) or averaged_readings(
        assignment, raw, statistics
    )
    if series:
        assignment.infer("readings", series, "the readings of one response")
        return
    if raw:
        statistics = [c for c in statistics if _is_own_response(assignment, c, raw)]
    else:
        _check_filled_in(assignment, shapes, plain, statistics)
        statistics = _chosen_statistics(assignment, statistics)
    responses = sorted(raw + statistics, key=assignment.table.position)
    _check_responses(assignment, responses)
    assignment.infer("responses", responses, f"the {plural('response', len(responses))}")


def _has_results(assignment: RoleAssignment, statistic: SheetColumn, shape: ColumnShape) -> bool:
    """Rounded means may recur as levels do. A spread in the next column shows what they are."""
    if assignment.holds(statistic, StatisticKind.COUNT):
        return False
    following = assignment.table.columns[assignment.table.position(statistic) + 1 :][:1]
    has_spread = any(assignment.holds(column, *SPREADS) for column in following)
    is_mean = assignment.holds(statistic, StatisticKind.MEAN)
    return shape is ColumnShape.MEASURED or (is_mean and has_spread)


def _without_identifiers(
    assignment: RoleAssignment, raw: list[SheetColumn], statistics: list[SheetColumn]
) -> list[SheetColumn]:
    """Seeds and serial numbers are no responses, unless there is no other."""
    families = Counter(map(family_of, raw))
    found = [c for c in raw if families[family_of(c)] == 1 and _is_identifier(assignment, c)]
    if not found or (len(found) == len(raw) and not statistics):
        return raw
    assignment.note(f"Taken as seeds or identifiers, and not as responses: {list_names(found)}.")
    assignment.explained.update(dict.fromkeys(found, "identifier"))
    return [column for column in raw if column not in found]


def _is_identifier(assignment: RoleAssignment, column: SheetColumn) -> bool:
    values = column.rough_numbers
    if column.header.unit or words.READING.fullmatch(column.words) or (values % 1 != 0).any():
        return False
    if words.SEED.fullmatch(column.words) or words.IDENTIFIER.fullmatch(column.words):
        return True
    if len(column.distinct) < len(values) or len(values) < _MIN_SERIAL_NUMBERS:
        return False
    following = assignment.table.columns[1:2]
    leads_factors = assignment.table.position(column) == 0 and not column.header.written
    if leads_factors and any(shape_of(own) in LEVEL_SHAPES for own in following):
        return True  # R's row names, which keep their numbers when rows are deleted.
    is_consecutive = np.ptp(values) == len(values) - 1
    in_order = (np.diff(values) == 1).all()
    return bool(in_order or (is_consecutive and len(values) >= _MIN_SHUFFLED_NUMBERS))


def _last_unplanned(columns: list[SheetColumn], shapes: _Shapes) -> list[SheetColumn]:
    """Scores after a balanced plan. No factor of such a plan would be unbalanced."""
    filled = [column for column in columns if not column.is_blank]
    if len(filled) <= 2 or any(shapes[c] is not ColumnShape.BALANCED for c in filled[:-1]):
        return []
    last = filled[-1]
    counts = np.bincount(last.codes)
    has_dummy_level = counts.min() > 1 and set(counts) <= {counts.min(), 2 * counts.min()}
    return [] if has_dummy_level or last.count(TEXT) else [last]


def _measured_columns(columns: list[SheetColumn], shapes: _Shapes) -> list[SheetColumn]:
    sizes = {
        column: column.count(NUMBER) + column.count(TEXT)
        for column in columns
        if shapes[column] is ColumnShape.MEASURED
    }
    # A column that is less than half as full as the fullest is a side calculation.
    fullest = max(sizes.values(), default=0)
    return [column for column, size in sizes.items() if size >= fullest / 2]


def _recurring_readings(
    assignment: RoleAssignment, columns: list[SheetColumn], shapes: _Shapes
) -> list[SheetColumn]:
    """Counts and scores recur as levels do. Only a header shows them, or being the one left."""
    factors_given = bool(assignment.roles["control"])
    with_numbers = [column for column in columns if column.count(NUMBER)]
    if factors_given and len(columns) == 1:
        return with_numbers
    named = [column for column in with_numbers if words.READING.fullmatch(column.words)]
    # A balanced column may be a factor with a name such as `R`.
    may_be_factors = all(shapes[column] is ColumnShape.BALANCED for column in named)
    return named if factors_given or not may_be_factors else []


def _check_filled_in(
    assignment: RoleAssignment,
    shapes: _Shapes,
    plain: list[SheetColumn],
    statistics: list[SheetColumn],
) -> None:
    """In a sheet without raw readings, look for the blank columns that wait for them."""
    table = assignment.table
    blank = [column for column, shape in shapes.items() if shape is ColumnShape.BLANK]
    # A column of formulas for the mean may show numbers while the readings are still empty.
    varying = [column for column in statistics if len(column.distinct) > 2]
    if varying:
        return
    if any(words.READING.fullmatch(column.words) for column in blank):
        raise no_results(table)
    levels = [table.position(c) for c in plain if shapes[c] in LEVEL_SHAPES]
    # Words after the factors may be results that cannot be read.
    texts = [c for c in plain if shapes[c] is ColumnShape.NAMES]
    unread = [c for c in texts if table.position(c) > max(levels, default=0)]
    if statistics:
        return
    if unread:
        raise unread[0].error(
            int((unread[0].kinds == TEXT).argmax()),
            "is not a number, and no other column looks like readings. Write numbers there, or "
            "choose the ",
            Option("goal"),
            " for ordered categories.",
        )
    if blank:
        raise no_results(table)


def _chosen_statistics(
    assignment: RoleAssignment, statistics: list[SheetColumn]
) -> list[SheetColumn]:
    """Without readings, the means are the responses; without those, the S/N ratios."""
    for kind in (StatisticKind.MEAN, StatisticKind.SN, None):
        found = [c for c in statistics if kind is None or assignment.holds(c, kind)]
        if kind is StatisticKind.MEAN:
            found = [
                c for c in found if not words.STATISTIC.search(_subject(assignment, c))
            ] or found
        subjects = {_subject(assignment, column) for column in found} - {""}
        if len(found) == 1 or (kind is StatisticKind.MEAN and 0 < len(found) == len(subjects)):
            return found
        if found:
            is_mean = kind is StatisticKind.MEAN
            raise assignment.refusal(
                f"there are only statistics ({list_names(found)}) and no readings",
                Option("mean" if is_mean else "responses", ...),
                " with the one to analyse",
                choices=[
                    [Option("mean", c.name) if is_mean else naming("responses", [c])] for c in found
                ],
            )
    return []


def _subject(assignment: RoleAssignment, column: SheetColumn) -> str:
    own = assignment.statistics.get(column)
    return letters_of(own.subject) if own else ""


def _check_responses(assignment: RoleAssignment, responses: list[SheetColumn]) -> None:
    table = assignment.table
    if not responses:
        numeric = [column for column in assignment.unassigned if column.count(NUMBER)]
        uneven = [column for column in numeric if shape_of(column) is ColumnShape.REPEATING]
        is_plan = not uneven
        raise assignment.refusal(
            "every column is as balanced as a factor, so this looks like a plan with no results "
            "yet. Add the readings, or analyse their file and name this one as its design. If a "
            "column does hold results, say which"
            if is_plan
            else "no column looks like readings",
            RESPONSES_OR_READINGS,
            choices=[]
            if is_plan
            else [[naming("responses", [column])] for column in reversed(uneven)],
        )
    unnamed = [column for column in responses if not column.header.written]
    if unnamed and table.layout.header:
        named = [column for column in responses if column not in unnamed]
        choices = [[naming("responses", named or unnamed)]]
        if len(responses) > 1 and likeness(responses) is Likeness.REPEATS:
            choices.insert(0, [naming("readings", responses)])
        raise assignment.refusal(
            f"{list_names(unnamed)} has numbers but no header",
            RESPONSES_OR_READINGS,
            choices=choices,
        )


def _is_own_response(
    assignment: RoleAssignment, statistic: SheetColumn, raw: list[SheetColumn]
) -> bool:
    """`Average roughness` beside `Force` is a response, but `Mean force` is only a statistic."""
    subject = _subject(assignment, statistic)
    if not assignment.holds(statistic, StatisticKind.MEAN) or words.STATISTIC.search(subject):
        return False
    if subject and not words.mentions_reading(subject):
        return {word for column in raw for word in column.words.split()}.isdisjoint(subject.split())
    # A mean of no stated thing cannot be that of columns whose readings all lie to one side of it.
    mean = statistic.rough_numbers
    readings = np.column_stack([column.rough_numbers for column in raw])
    if np.isnan(mean).all() or np.isnan(readings).all():
        return False
    return not np.nanmin(readings) <= np.nanmedian(mean) <= np.nanmax(readings)
