"""The rows of a downtime log that are not failures of the line, or may not be."""

import re

import numpy as np

from robustline.doe.wording import listing, named
from robustline.studies.sheets.formats.cells import fold, shown
from robustline.studies.sheets.formats.grid import Mask
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.table import MAX_LISTED, SheetTable

# The model works out for itself when a station waits, so such rows would count twice.
_NOT_DOWN = re.compile(
    r"run(ning)?|producing|production|productive|working|operating|up|idle|standby|starved"
    r"|starving|starvation|blocked|blocking|cancell?ed|storniert|가동|취소"
)
_STATE = re.compile(r"\b(state|status|zustand|event|type|category|reason|mode)\b|상태")
_NOT_A_FAILURE = re.compile(
    r"(planned|scheduled|preventive|preventative|change ?-?over|set ?-?up|lunch|meeting|geplant"
    r"|no (material|parts?|orders?|demand)|material shortage|waiting for material)\b.*"
    r"|pm|breaks?|weekend|holiday|계획.*"
)
_COUNT = re.compile(r"((stop|event) )?count|occurrences|frequency|((no|number) of )?(stops|events)")
_LINE = re.compile(r"((production )?line|linie|plant|라인)( (name|no|id))?")


def failures_only(table: SheetTable, stations: int) -> SheetTable:
    """Without the rows in which a machine was not down.

    Args:
        stations: The position of the column that names the stations.
    """
    others = [column for column in table.columns if column is not table.columns[stations]]
    for column in others:
        _check_single_stops(column)
        if _LINE.fullmatch(column.words) and len(column.distinct) > 1:
            table.warn(
                f"the column {shown(column.name)} has {listing(map(shown, column.distinct))}, and "
                "all count as this line. Delete the rows of any other line."
            )
    not_down = np.zeros(table.row_count, bool)
    for column in others:
        marked = matching(column, _NOT_DOWN)
        # One state in all rows is the machine's state today, and says nothing about a stop.
        if _STATE.search(column.words) and not marked.all():
            not_down |= marked
    if not_down.all():
        raise table.error("no row is a failure. Give the stops in which a machine was down.")
    doubtful = np.zeros(table.row_count, bool)
    for column in others:
        doubtful |= matching(column, _NOT_A_FAILURE)
    warn_of_rows(table, not_down, "running, idle, starved, blocked and cancelled rows are left out")
    warn_of_rows(
        table,
        doubtful & ~not_down,
        "stops that look planned, or caused elsewhere, count as failures unless you delete them",
    )
    return table.without_rows(np.flatnonzero(not_down))


def matching(column: SheetColumn, pattern: re.Pattern[str]) -> Mask:
    """The rows whose whole cell fits a pattern in lower case."""
    fits: Mask = np.array([bool(pattern.fullmatch(fold(cell))) for cell in column.distinct])
    return fits[column.codes]


def warn_of_rows(table: SheetTable, marked: Mask, what: str) -> None:
    """Warn if any data row is marked, with the rows' numbers."""
    if marked.any():
        rows = (table.layout.data[marked] + 1).tolist()
        table.warn(f"{what}: {named('row', rows, most=MAX_LISTED)}.")


def _check_single_stops(column: SheetColumn) -> None:
    """A summary's total would pass for one long stop, which costs far more than many short ones."""
    several = column.rough_numbers > 1
    if _COUNT.fullmatch(column.words) and several.any():
        raise column.error(
            int(column.codes[several.argmax()]),
            "says that this row sums up several stops. Give one row per stop, or work out mtbf "
            "and mttr for the station sheet. If the column counts something else, delete it.",
        )
