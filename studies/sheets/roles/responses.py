"""Which columns hold the readings, where the user has not said."""

import re
from collections import defaultdict

from robustline.studies.errors import StudyError
from robustline.studies.sheets.formats.cells import NUMBER, TEXT
from robustline.studies.sheets.roles.assignment import MEASURED_FLAGS, RoleAssignment, names
from robustline.studies.sheets.roles.shapes import ColumnShape
from robustline.studies.sheets.table import words
from robustline.studies.sheets.table.columns import SheetColumn


def no_results(source: str) -> StudyError:
    return StudyError(
        f"{source} has no results yet. Fill in the readings, save it, and analyse it again."
    )


def infer_measured(
    assignment: RoleAssignment, shapes: dict[SheetColumn, ColumnShape], ordinal: bool
) -> None:
    usable = [c for c in shapes if shapes[c] not in (ColumnShape.COUNTER, ColumnShape.REMARK)]
    plain = [column for column in usable if not words.STATISTIC.search(column.words)]
    raw = _raw_readings(assignment, plain, shapes, ordinal)
    statistics = [c for c in usable if c not in plain and shapes[c] is ColumnShape.MEASURED]
    if series := _series(assignment, raw, plain):
        assignment.infer("readings", series, "the readings of one response")
        return
    # A mean column of formulas may show numbers while the readings are still empty.
    awaited = [
        column for column in plain if column.is_blank and words.READING.fullmatch(column.words)
    ]
    if not raw and (awaited or (not statistics and any(column.is_blank for column in usable))):
        raise no_results(assignment.table.source)
    means = [column for column in statistics if not raw or _is_own_response(column, raw)]
    found = sorted(raw + means, key=lambda column: column.place)
    _check_responses(assignment, found, raw)
    assignment.infer("responses", found, "the response(s)")


def _raw_readings(
    assignment: RoleAssignment,
    columns: list[SheetColumn],
    shapes: dict[SheetColumn, ColumnShape],
    ordinal: bool,
) -> list[SheetColumn]:
    """Counts, scores and categories repeat as levels do, so only a header or place shows them."""
    if ordinal:
        return [column for column in columns[-1:] if not column.is_blank]
    sizes = {
        c: c.count(NUMBER) + c.count(TEXT) for c in columns if shapes[c] is ColumnShape.MEASURED
    }
    # A few numbers beside the table are a side calculation.
    most = max(sizes.values(), default=0)
    measured = [column for column, size in sizes.items() if size >= most / 2]
    named = [c for c in columns if words.READING.fullmatch(c.words) and c.count(NUMBER)]
    if len(columns) == 1 and assignment.roles["control"]:
        named = [column for column in columns if column.count(NUMBER)]
    coarse = [column for column in named if shapes[column] is not ColumnShape.PLANNED]
    return measured or (named if coarse or assignment.roles["control"] else [])


def _check_responses(
    assignment: RoleAssignment, found: list[SheetColumn], raw: list[SheetColumn]
) -> None:
    if not found:
        raise assignment.refusal(
            "no column looks like readings, so there may be no results yet", MEASURED_FLAGS
        )
    if not raw and len(found) > 1:
        raise assignment.refusal(
            f"there are only statistics ({names(found)}) and no readings",
            "--response with the one to analyse",
        )
    if unnamed := [column for column in found if not column.header.written]:
        raise assignment.refusal(f"{names(unnamed)} has numbers but no header", MEASURED_FLAGS)


def _series(
    assignment: RoleAssignment, raw: list[SheetColumn], columns: list[SheetColumn]
) -> list[SheetColumn]:
    """Columns such as `y1, y2, y3`, which hold readings of one response."""
    families = defaultdict(list)
    for column in columns:
        families[_family(column)].append(column)
    series = [own for own in families.values() if len(own) > 1 and not set(own).isdisjoint(raw)]
    if not series:
        return []
    if len(series) > 1 or not set(raw) <= set(series[0]) or not _is_counted(series[0]):
        raise assignment.refusal(
            f"it is not clear which of {names(raw)} belong to one response", MEASURED_FLAGS
        )
    return series[0]


def _family(column: SheetColumn) -> tuple[str, str]:
    """What the headers of one response's readings have in common."""
    group = words.words(column.header.group)
    if words.NOISE.fullmatch(group) or re.fullmatch(r"readings|trials|repeats|replicates", group):
        return group, ""
    pattern = re.sub(r"\d+", "#", column.words) if column.header.written else column.name
    return "" if words.NOISE_CONDITION.search(group) else group, pattern


def _is_counted(series: list[SheetColumn]) -> bool:
    """`Force 1, Force 2` count readings, but `PM10, PM25` do not."""
    numbers = [re.findall(r"\d+", column.words) for column in series]
    small = all(float(number) <= 2 * len(series) for own in numbers for number in own)
    return small or any(map(words.READING.fullmatch, series[0].words.split()))


def _is_own_response(mean: SheetColumn, raw: list[SheetColumn]) -> bool:
    """`Average roughness` beside `Force` is a response, but `Mean force` is only a statistic."""
    rest = [word for word in words.MEAN.sub("", mean.words).split() if word.isalpha()]
    used = {word for column in raw for word in column.words.split()}
    return (
        bool(rest)
        and not words.STATISTIC.search(" ".join(rest))
        and not any(word in used or words.READING.fullmatch(word) for word in rest)
    )
