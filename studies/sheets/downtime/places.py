"""Which station, and which of its machines, each row of a downtime log is about."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from robustline.doe.wording import listing, named
from robustline.models.columns import name_key
from robustline.studies.sheets.formats.cells import TEXT, Cell, fold, kind_of, shown, text_of
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.headers import name_columns
from robustline.studies.sheets.table.table import MAX_LISTED, SheetTable

_STATION = re.compile(r"\b((work ?)?station|work ?cent(er|re)|operation|step|stage|공정\w*)\b")
_MACHINE = re.compile(r"\b(machine|equipment|asset|resource|maschine|anlage|설비\w*|호기)\b")
# A number that follows a digit needs a mark before it: OP101 is not the first machine of OP10.
_NUMBERED_MACHINE = re.compile(r"(.*?[^-#./_ ])(?:[-#./_ ]+|(?<!\d))(\d{1,4})(?:호기)?")

_MIN_SIMILARITY = 0.8
"""A name this close to a station's is more likely a typo than other equipment."""


class Place(NamedTuple):
    """`station` counts from 1. `machine` is empty where the log does not say which."""

    station: int
    machine: str = ""


class LineStations:
    """The stations of a line, by all that a log may call them."""

    def __init__(self, names: Sequence[str], machines: Sequence[int]) -> None:
        self.names, self.machines = names, machines
        keys = [name_key(name) for name in names]
        self.repeated = {key for key, count in Counter(keys).items() if count > 1}
        self.by_name = {key: number for number, key in enumerate(keys, 1)}
        # Where the stations are called 10, 20 and 30, a 2 is not the second.
        numbers = [key if key.isdecimal() else "" for key in keys]
        if not any(numbers):
            numbers = [str(number) for number in range(1, len(keys) + 1)]
        self.by_number = {
            f"{word}{key}": number
            for number, key in enumerate(numbers, 1)
            for word in ("", "station")
            if key
        }

    def place(self, cell: Cell) -> Place | None:
        """What a cell such as `Mill`, `2` or `Mill-02` names, if that is part of the line."""
        key = name_key(text_of(cell))
        if station := self.by_name.get(key) or self.by_number.get(key):
            return Place(station)
        found = _NUMBERED_MACHINE.fullmatch(text_of(cell))
        if not found or name_key(found[1]).isdecimal() or name_key(found[1]) in self.repeated:
            return None
        station = self.by_name.get(name_key(found[1]))
        if station and 1 <= int(found[2]) <= self.machines[station - 1]:
            return Place(station, str(int(found[2])))
        return None


def without_stops_in_header(table: SheetTable, line: LineStations) -> SheetTable:
    """A first stop that is mostly words, such as `Saw, 3 h`, passes for more rows of header."""
    grid, layout = table.grid, table.layout

    def is_stop(row: int) -> bool:
        return any(line.place(cell) for cell in grid.row(row) if kind_of(cell) == TEXT)

    header = [*layout.header[:1], *takewhile(lambda row: not is_stop(row), layout.header[1:])]
    if header == layout.header:
        return table
    data = np.concatenate([layout.header[len(header) :], layout.data])
    in_use = [column.place for column in table.columns]
    texts = [list(map(text_of, grid.row(row))) for row in header]
    names = name_columns(texts, in_use, [False] * len(in_use))
    columns = [SheetColumn(name, grid, at, data) for name, at in zip(names, in_use, strict=True)]
    return replace(table, layout=replace(layout, header=header, data=data), columns=columns)


def station_column(table: SheetTable, line: LineStations) -> int:
    """The position of the column that names the most stations."""

    def merit(column: SheetColumn) -> tuple[int, bool, bool]:
        of_station, of_machine = (bool(p.search(column.words)) for p in (_STATION, _MACHINE))
        known = np.array([line.place(cell) is not None for cell in column.distinct])[column.codes]
        is_number = np.array([text_of(cell).isdecimal() for cell in column.distinct])[column.codes]
        # Beside a station's column, a machine's bare number counts within that station.
        named = known if of_station else known & ~is_number
        return int(named.sum()), of_station, bool(known.any() and (of_station or of_machine))

    best = max(table.columns, key=merit)
    if not any(merit(best)):
        raise table.error(
            "no column names the line's stations. Head it 'station', and give each stop its "
            "station's name or number."
        )
    return table.position(best)


def rows_of_line(table: SheetTable, position: int, line: LineStations) -> SheetTable:
    """The rows that name one of the line's stations, even if they look like notes."""
    column = table.columns[position]
    for code in range(len(column.distinct)):
        _check_station(column, code, line)
    rows = np.union1d(table.layout.data, table.layout.non_data)
    whole = replace(column, rows=rows)
    in_line = np.array([line.place(cell) is not None for cell in whole.distinct])[whole.codes]
    if not in_line.any():
        raise column.error(0, f"is not a station of the line. They are: {listing(line.names)}.")
    kept = replace(
        table,
        layout=replace(table.layout, data=rows[in_line], non_data=rows[~in_line]),
        columns=[replace(own, rows=rows[in_line]) for own in table.columns],
        warnings=list(table.grid.warnings),
    )
    if not in_line.all():
        others = [shown(cell) for cell in whole.distinct if cell != "" and not line.place(cell)]
        left_out = named("row", (rows[~in_line] + 1).tolist(), most=MAX_LISTED)
        kept.warn(
            f"stops that name no station of the line are left out: {left_out}."
            + (f" They have {listing(others)}." if others else "")
        )
    return kept


def places(table: SheetTable, position: int, line: LineStations) -> list[Place]:
    """The place of each row. A station of one machine needs no word of which."""
    column = table.columns[position]
    named = [line.place(cell) for cell in column.distinct]
    others = [own for own in table.columns if own is not column and _MACHINE.search(own.words)]
    ids = [fold(cell) for cell in others[0].cells] if others else [""] * table.row_count
    found = []
    for code, machine in zip(column.codes.tolist(), ids, strict=True):
        place = named[code]
        assert place, "Only the rows of the line are left."
        has_several = line.machines[place.station - 1] > 1
        found.append(Place(place.station, (place.machine or machine) if has_several else ""))
    return found


def _check_station(column: SheetColumn, code: int, line: LineStations) -> None:
    """To leave out a misspelt station's stops would overstate the throughput."""
    key = name_key(text_of(column.distinct[code]))
    if key in line.repeated:
        raise column.error(code, "is the name of several stations. Rename them.")
    if line.place(column.distinct[code]):
        return
    if not key:
        raise column.error(code, "needs the station of this stop. Fill it in, or delete the row.")
    similar = get_close_matches(key, line.by_name, n=1, cutoff=_MIN_SIMILARITY)
    similar += [own for own in line.by_name if key.startswith(own) and not own.isdecimal()]
    if similar:
        index = line.by_name[similar[0]] - 1
        raise column.error(
            code,
            f"is not a station of the line. Did you mean {line.names[index]!r}, which has "
            f"{line.machines[index]} machine(s)? Correct it, or delete its rows.",
        )
