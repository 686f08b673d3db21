"""Putting the planned levels back where a spreadsheet has made dates or times of them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from robustline.doe import Level
from robustline.studies.sheets.formats.cells import kind_of, shown, text_of, tidy
from robustline.studies.sheets.formats.grid import Indices
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.dates import is_shown_as, may_be_converted, may_be_shown_as
from robustline.studies.sheets.table.embedded_plan import read_embedded_plan
from robustline.studies.sheets.table.planned_levels import match_planned
from robustline.studies.sheets.table.table import SheetTable

_UNKNOWN = -1


def restore_levels(table: SheetTable, column: SheetColumn, planned: Sequence[Level]) -> SheetColumn:
    """The column with each date or time replaced by the level that it was, where that is sure.

    The run number only decides between levels that fit the cell, since a run may really have been
    made at another level than the planned one.
    """
    texts = [tidy(str(level)) for level in planned]
    convertible = {place: text for place, text in enumerate(texts) if may_be_converted(text)}
    if not convertible:
        return column
    changed = [code for code, level in enumerate(match_planned(column, planned)) if level is None]
    if not changed:
        return column
    expected = _expected(table, column)
    expected[~np.isin(column.codes, changed)] = _UNKNOWN
    usual = {place: _usual_cell(column.codes[expected == place]) for place in convertible}
    restored = np.full(len(column.rows), _UNKNOWN)
    by_run_number = False
    for code in changed:
        cell, rows = text_of(column.distinct[code]), column.codes == code
        fitting = [place for place, text in convertible.items() if is_shown_as(text, cell)]
        if len(fitting) == 1:
            restored[rows] = fitting[0]
            continue
        usual_for = [
            place
            for place, text in convertible.items()
            if usual[place] == code and (place in fitting or may_be_shown_as(text, cell))
        ]
        if len(usual_for) == 1:
            restored[rows] = usual_for[0]
        else:
            as_planned = rows & np.isin(expected, [*fitting, *usual_for])
            restored[as_planned] = expected[as_planned]
        by_run_number |= bool((restored[rows] != _UNKNOWN).any())
    if by_run_number:
        table.warn(
            f"a spreadsheet has turned levels of {shown(column.name)} into dates or times. They "
            "are restored from the plan. If a run was made at another level, check its row."
        )
    return _with_cells(column, restored, texts)


def _expected(table: SheetTable, column: SheetColumn) -> Indices:
    """For each row, which level the plan has for its number."""
    embedded = read_embedded_plan(table.grid)
    for name, (counter, places) in embedded.numbered_levels.items() if embedded else ():
        counters = table.matching(counter)
        if len(counters) == 1 and column.place in [own.place for own in table.matching(name)]:
            by_number = dict(enumerate(places, 1))
            numbers = counters[0].rough_numbers.tolist()
            return np.array([by_number.get(number, _UNKNOWN) for number in numbers], np.intp)
    return np.full(len(column.rows), _UNKNOWN, np.intp)


def _usual_cell(codes: Indices) -> int | None:
    """The one that more than half of these rows hold."""
    uses = np.bincount(codes, minlength=1)
    return int(uses.argmax()) if 2 * uses.max() > len(codes) else None


def _with_cells(column: SheetColumn, places: Indices, texts: Sequence[str]) -> SheetColumn:
    grid, known = column.grid, places != _UNKNOWN
    codes = grid.codes.copy()
    codes[column.rows[known], column.place] = len(grid.cells) + places[known]
    kinds = np.append(grid.kinds, np.array([kind_of(text) for text in texts], np.int8))
    return replace(
        column, grid=replace(grid, codes=codes, cells=[*grid.cells, *texts], kinds=kinds)
    )
