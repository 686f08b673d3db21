"""Which columns are readings of one response, side by side."""

import re
from collections import defaultdict

from robustline.studies.sheets.options import RESPONSES_OR_READINGS
from robustline.studies.sheets.roles.assignment import RoleAssignment, list_names, naming
from robustline.studies.sheets.roles.repeats import Likeness, is_computed_from, is_mean_of, likeness
from robustline.studies.sheets.roles.shapes import LEVEL_SHAPES, ColumnShape
from robustline.studies.sheets.roles.statistics import StatisticKind
from robustline.studies.sheets.table import words
from robustline.studies.sheets.table.columns import SheetColumn

_COLUMN_NUMBER = re.compile(r"((column|col|c|v|x) )?\d+")
_GROUPS_OF_READINGS = ("readings", "trials", "repeats", "replicates")
# The numbers in a series of headers may have gaps, but they stay near the count of its columns.
_MAX_NUMBER_PER_COLUMN = 2
_MAX_STATISTICS = 8  # Bounds the search for statistics that have no header.


def numbered_readings(
    assignment: RoleAssignment,
    raw: list[SheetColumn],
    columns: list[SheetColumn],
    shapes: dict[SheetColumn, ColumnShape],
) -> list[SheetColumn]:
    """Columns such as `y1, y2, y3`, which hold the readings of one response; or none."""
    has_header, families = bool(assignment.table.layout.header), defaultdict(list)
    for column in columns:
        # Factors may be numbered as the readings are, or have no header either.
        is_nameless = not has_header or _COLUMN_NUMBER.fullmatch(column.words)
        if column in raw or not (is_nameless and shapes[column] in LEVEL_SHAPES):
            families[family_of(column) if has_header else ("", "")].append(column)
    candidates = [
        family for family in families.values() if len(family) > 1 and set(family) & set(raw)
    ]
    if not candidates:
        return []
    series = candidates[0]
    if not has_header:
        series = _before_statistics(series)
    others = [c for c in raw if c not in series and not is_computed_from(c, series)]
    is_only_one = len(candidates) == 1 and not others
    alike = Likeness.REPEATS if _names_conditions(series) else likeness(series)
    if is_only_one and alike is Likeness.REPEATS and _numbers_its_readings(series):
        return series
    if len(candidates) == 1 and alike is Likeness.DIFFERENT:
        assignment.table.warn(
            f"{list_names(series)} differ too much in size to be repeats, so each is taken as a "
            "response. If they are readings of one, give ",
            naming("readings", series),
            ".",
        )
        return []
    choices = [[naming("readings", family)] for family in candidates]
    choices.insert(len(choices) if alike is Likeness.REPEATS else 0, [naming("responses", raw)])
    raise assignment.refusal(
        f"it is not clear which of {list_names(raw)} belong to one response",
        RESPONSES_OR_READINGS,
        choices=choices,
    )


def _before_statistics(columns: list[SheetColumn]) -> list[SheetColumn]:
    """The first columns, if all the others are computed from them."""
    for size in range(max(2, len(columns) - _MAX_STATISTICS), len(columns)):
        if all(is_computed_from(column, columns[:size]) for column in columns[size:]):
            return columns[:size]
    return columns


def _names_conditions(series: list[SheetColumn]) -> bool:
    """Noise is meant to move the readings, by any amount."""
    labels = (f"{words.words(column.header.group)} {column.words}".strip() for column in series)
    return all(words.NOISE_CONDITION.search(one) or words.NOISE.match(one) for one in labels)


def averaged_readings(
    assignment: RoleAssignment, raw: list[SheetColumn], statistics: list[SheetColumn]
) -> list[SheetColumn]:
    """Columns such as `left, right` are readings of one response if the sheet averages them."""
    means = [c for c in statistics if assignment.holds(c, StatisticKind.MEAN)]
    if len(raw) > 1 and likeness(raw) is Likeness.REPEATS:
        return raw if any(is_mean_of(mean, raw) for mean in means) else []
    return []


def family_of(column: SheetColumn) -> tuple[str, str]:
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
