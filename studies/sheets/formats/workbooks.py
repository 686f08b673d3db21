"""Worksheets of .xlsx, .xls and .ods files."""

import io
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, time
from itertools import repeat

from robustline.models.errors import suggestion
from robustline.studies.errors import StudyError
from robustline.studies.messages import Message, Option, joined
from robustline.studies.sheets.formats.archives import check_archive
from robustline.studies.sheets.formats.cells import Cell, fold
from robustline.studies.sheets.formats.empty_rows import Compacted, compact_archive, compact_xls
from robustline.studies.sheets.formats.grid import Grid, build_grid, check_cell_count, check_size
from robustline.studies.sheets.formats.source import SheetSource

_ZIP = b"PK\x03\x04"  # The start of .xlsx and .ods.
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"  # The start of .xls.


def is_workbook(data: bytes) -> bool:
    """Judged by content, because exports often have the wrong extension."""
    return data.startswith((_ZIP, _COMPOUND_FILE))


def workbook_grids(
    data: bytes, source: SheetSource, worksheet: str | int | None
) -> dict[str, Grid]:
    """The worksheet asked for, or else every visible one, by name."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _explaining_damage(source):
        data, places = _compacted(data, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in sheets]
        if worksheet is None:
            visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
            wanted = visible or names
        else:
            wanted = [_find_worksheet(worksheet, names, source)]

        grids = {}
        total_cells = 0
        for name in wanted:
            sheet_source = SheetSource(source.file, name) if len(names) > 1 else source
            sheet = book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            last_row = places[last_row] if places else last_row
            check_size(sheet_source, rows=last_row + 1, columns=last_column + 1)
            total_cells += (last_row + 1) * (last_column + 1)
            check_cell_count(source, total_cells)
            rows: Iterable[Sequence[object]] = sheet.to_python(skip_empty_area=False)
            rows = _spread_out(rows, places) if places else rows
            grids[name] = build_grid(sheet_source, (list(map(_as_cell, row)) for row in rows))
        return grids


def _compacted(data: bytes, source: SheetSource) -> Compacted:
    if data.startswith(_COMPOUND_FILE):
        return compact_xls(data)
    return compact_archive(data) if check_archive(data, source) else Compacted(data)


def _spread_out(rows: Iterable[Sequence[object]], places: list[int]) -> Iterator[Sequence[object]]:
    """The rows of a compacted worksheet, with the empty ones between them again."""
    count = 0
    for row, place in zip(rows, places, strict=False):
        yield from repeat((), place - count)
        yield row
        count = place + 1


def worksheet_choices(names: Iterable[str]) -> Message:
    """The option that selects each of these worksheets."""
    return joined(" or ", (Option("worksheet", name) for name in names))


@contextmanager
def _explaining_damage(source: SheetSource) -> Iterator[None]:
    try:
        yield
    except (StudyError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the Rust reader is not an Exception.
        raise source.error(
            f"{source} cannot be read as a workbook ({error}). It may be damaged or protected "
            "by a password. Open it and save it again as .xlsx or .csv."
        ) from None


def _find_worksheet(worksheet: str | int, names: list[str], source: SheetSource) -> str:
    """An integer is a position. Text is a name, or a position if no worksheet has that name."""
    choices = {str(number): name for number, name in enumerate(names, 1)}
    if not isinstance(worksheet, int):
        choices |= {fold(name.strip()): name for name in names}
    wanted = fold(str(worksheet).strip())
    if wanted in choices:
        return choices[wanted]
    problem = f"{source} has no worksheet {worksheet!r}."
    if not names:  # A workbook may hold only charts.
        raise source.error(problem)
    raise source.error(
        f"{problem} {suggestion(str(worksheet), names)} Give ", worksheet_choices(names), "."
    )


def _as_cell(value: object) -> Cell:
    """A finite number stays a number. Anything else becomes text."""
    if type(value) is str or (type(value) is float and math.isfinite(value)):
        return value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return float(value) if isinstance(value, int) else str(value)
