"""Which columns hold the readings, where the user has not said."""

import re
from collections import defaultdict

from robustline.studies.errors import StudyError
from robustline.studies.messages import Option
from robustline.studies.sheets.formats.cells import NUMBER, TEXT
from robustline.studies.sheets.options import RESPONSES_OR_READINGS
from robustline.studies.sheets.roles.assignment import RoleAssignment, list_names
from robustline.studies.sheets.roles.shapes import ColumnShape
from robustline.studies.sheets.table import words
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.table import SheetTable

_GROUPS_OF_READINGS = ("readings", "trials", "repeats", "replicates")
# The numbers in a series of headers may have gaps, but they stay near the count of its columns.
_MAX_NUMBER_PER_COLUMN = 2


def no_results(table: SheetTable) -> StudyError:
    return table.source.error(
        f"{table.source} has no results yet. Fill in the readings, save it, and analyse it again."
    )


def infer_measured(
    assignment: RoleAssignment, shapes: dict[SheetColumn, ColumnShape], *, ordinal: bool
) -> None:
    """Assign either the readings of one response (the wide layout), or the responses."""
    ignored = (ColumnShape.COUNTER, ColumnShape.REMARK)
    usable = [column for column, shape in shapes.items() if shape not in ignored]
    # `plain` columns are not headed as statistics, and `raw` are those of them that hold readings.
    plain = [column for column in usable if not words.STATISTIC.search(column.words)]
    statistics = [
        column
        for column in usable
        if column not in plain and shapes[column] is ColumnShape.MEASURED
    ]
    if ordinal:
        # Categories recur as levels do, so only their place shows them: the last column.
        raw = [column for column in plain[-1:] if not column.is_blank]
    else:
        raw = _measured_columns(plain, shapes) or _recurring_readings(assignment, plain, shapes)

    if series := _series(assignment, raw, plain):
        assignment.infer("readings", series, "the readings of one response")
        return
    if raw:
        statistics = [column for column in statistics if _is_own_response(column, raw)]
    else:
        _check_filled_in(assignment.table, usable, plain, statistics)
    responses = sorted(raw + statistics, key=lambda column: column.place)
    _check_responses(assignment, responses, raw)
    assignment.infer("responses", responses, "the response(s)")


def _measured_columns(
    columns: list[SheetColumn], shapes: dict[SheetColumn, ColumnShape]
) -> list[SheetColumn]:
    sizes = {
        column: column.count(NUMBER) + column.count(TEXT)
        for column in columns
        if shapes[column] is ColumnShape.MEASURED
    }
    # A column that is less than half as full as the fullest is a side calculation.
    fullest = max(sizes.values(), default=0)
    return [column for column, size in sizes.items() if size >= fullest / 2]


def _recurring_readings(
    assignment: RoleAssignment, columns: list[SheetColumn], shapes: dict[SheetColumn, ColumnShape]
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
    table: SheetTable,
    usable: list[SheetColumn],
    plain: list[SheetColumn],
    statistics: list[SheetColumn],
) -> None:
    """In a sheet without raw readings, look for the blank columns that wait for them."""
    # A column of formulas for the mean may show numbers while the readings are still empty.
    if any(column.is_blank and words.READING.fullmatch(column.words) for column in plain):
        raise no_results(table)
    if not statistics and any(column.is_blank for column in usable):
        raise no_results(table)


def _check_responses(
    assignment: RoleAssignment, responses: list[SheetColumn], raw: list[SheetColumn]
) -> None:
    if not responses:
        raise assignment.refusal(
            "no column looks like readings, so there may be no results yet", RESPONSES_OR_READINGS
        )
    if not raw and len(responses) > 1:
        raise assignment.refusal(
            f"there are only statistics ({list_names(responses)}) and no readings",
            Option("responses", ...),
            " with the one to analyse",
        )
    if unnamed := [column for column in responses if not column.header.written]:
        raise assignment.refusal(
            f"{list_names(unnamed)} has numbers but no header", RESPONSES_OR_READINGS
        )


def _series(
    assignment: RoleAssignment, raw: list[SheetColumn], columns: list[SheetColumn]
) -> list[SheetColumn]:
    """Columns such as `y1, y2, y3`, which hold the readings of one response; or none."""
    families = defaultdict(list)
    for column in columns:
        families[_family(column)].append(column)
    candidates = [
        family for family in families.values() if len(family) > 1 and set(family) & set(raw)
    ]
    if not candidates:
        return []
    series = candidates[0]
    holds_all_readings = len(candidates) == 1 and set(raw) <= set(series)
    if not (holds_all_readings and _numbers_its_readings(series)):
        raise assignment.refusal(
            f"it is not clear which of {list_names(raw)} belong to one response",
            RESPONSES_OR_READINGS,
        )
    return series


def _family(column: SheetColumn) -> tuple[str, str]:
    """What the headers of one response's readings share: a group, and a name without numbers."""
    group = words.words(column.header.group)
    if words.NOISE.fullmatch(group) or group in _GROUPS_OF_READINGS:
        return group, ""
    if words.NOISE_CONDITION.search(group):
        group = ""  # The groups `N1` and `N2` hold readings of the same response.
    name = re.sub(r"\d+", "#", column.words) if column.header.written else column.name
    return group, name


def _numbers_its_readings(series: list[SheetColumn]) -> bool:
    """`Force 1, Force 2` number the readings, but `PM10, PM25` do not."""
    if words.mentions_reading(series[0].words):
        return True
    numbers = [float(number) for column in series for number in re.findall(r"\d+", column.words)]
    return max(numbers, default=0) <= _MAX_NUMBER_PER_COLUMN * len(series)


def _is_own_response(statistic: SheetColumn, raw: list[SheetColumn]) -> bool:
    """`Average roughness` beside `Force` is a response, but `Mean force` is only a statistic."""
    subject = [word for word in words.MEAN.sub("", statistic.words).split() if word.isalpha()]
    if not subject or words.STATISTIC.search(" ".join(subject)):
        return False
    raw_words = {word for column in raw for word in column.words.split()}
    return raw_words.isdisjoint(subject) and not words.mentions_reading(" ".join(subject))
