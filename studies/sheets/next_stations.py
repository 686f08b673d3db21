"""The column of a station sheet that says where each station's parts go."""

import re
from difflib import get_close_matches

from robustline.doe.wording import named
from robustline.models.columns import name_key
from robustline.models.errors import suggestion
from robustline.studies.errors import StudyError
from robustline.studies.sheets.formats.cells import NUMBER, TEXT, shown, text_of
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.table import MAX_LISTED, SheetTable

_LIST_MARKS = re.compile(r"[,;/+&]| and | or ")
_MIN_SIMILARITY = 0.8
"""A name this close to a station's is more likely a typo than a place beyond the line."""


def next_stations(table: SheetTable, column: SheetColumn, labels: list[SheetColumn]) -> list[int]:
    """The position of the station that each cell names. An empty cell means the next one.

    Args:
        labels: The columns with the stations' names or numbers.
    """
    last, cells = table.row_count - 1, column.cells
    filled = [at for at, code in enumerate(column.codes) if column.kinds[code] in (NUMBER, TEXT)]
    keys = {at: name_key(text_of(cells[at])) for at in filled}
    names = [list(map(text_of, label.cells)) for label in labels]
    lookups = [list(map(name_key, own)) for own in names]
    # Stations may be numbered 10, 20, 30. Then 20 is the second, whatever their count.
    lookups.sort(key=lambda own: -sum(key in own for key in keys.values()))
    lookups.append([str(at + 1) for at in range(last + 1)])
    if last in keys:
        _check_leaves_line(column, last, keys.pop(last), lookups)

    found = list(range(2, last + 2))
    for at, key in keys.items():
        lookup = next((own for own in lookups if key in own), None)
        if lookup is None:
            raise _unknown_station(column, at, [name for own in names for name in own if name])
        if lookup.count(key) > 1:
            raise _error(column, at, "is the name of several stations. Rename them.")
        found[at] = lookup.index(key) + 1
    # One who writes out even the next station leaves a cell empty where a line ends.
    empty = [table.layout.data[at] + 1 for at in range(last) if at not in keys]
    if empty and sum(found[at] == at + 2 for at in keys) > len(empty):
        table.warn(
            f"the column {shown(column.name)} names no station in "
            f"{named('row', empty, most=MAX_LISTED)}, so those parts go to the station in the next "
            "row. Only the last station can finish parts."
        )
    return found


def _check_leaves_line(column: SheetColumn, last: int, key: str, lookups: list[list[str]]) -> None:
    """Any other text than a station's name, such as `customer`, says that the line ends here."""
    stations = [own for lookup in lookups for own in lookup]
    is_typo = not key.isdecimal() and get_close_matches(key, stations, 1, _MIN_SIMILARITY)
    if key in stations or is_typo:
        raise _error(
            column,
            last,
            "leads from the last row back into the line, but parts cannot move upstream or in a "
            "circle. List every station before the one that it feeds, and leave the last "
            "station's cell empty.",
        )


def _unknown_station(column: SheetColumn, at: int, names: list[str]) -> StudyError:
    text, known = text_of(column.cells[at]), set(map(name_key, names))
    if sum(name_key(part) in known for part in _LIST_MARKS.split(text)) > 1:
        return _error(
            column,
            at,
            "names several stations, but a line cannot split. If they do the same work, give "
            "them one row, with their count in a column 'machines'.",
        )
    hint = suggestion(text, names) or "Give the stations' names in a column 'name'."
    return _error(column, at, f"is not a station. {hint}")


def _error(column: SheetColumn, at: int, problem: str) -> StudyError:
    """About this very row, although an earlier one may name the same station."""
    message = f"{column.where(at)}: {shown(column.cells[at])} {problem}"
    return column.grid.source.error(message, cell=column.address(at))
