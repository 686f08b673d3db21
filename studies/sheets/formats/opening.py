"""Opening a file of any format as grids."""

from pathlib import Path

from robustline.studies.files import read_bytes
from robustline.studies.messages import Option
from robustline.studies.sheets.formats.delimited import text_grid
from robustline.studies.sheets.formats.grid import Grid
from robustline.studies.sheets.formats.source import SheetSource
from robustline.studies.sheets.formats.workbooks import is_workbook, workbook_grids
from robustline.studies.sheets.options import SheetOptions


def read_grids(path: str | Path, options: SheetOptions) -> dict[str, Grid]:
    """The grid of each worksheet, by name. A text file has one grid, with an empty name."""
    data, source = read_bytes(path), SheetSource(str(path))
    if is_workbook(data):
        return workbook_grids(data, source, options.worksheet)
    # A text file counts as its own first worksheet.
    if str(options.worksheet) not in ("None", "1"):
        raise source.error(
            f"{source} is a text file, which has no worksheets. Leave out ",
            Option("worksheet"),
            ".",
        )
    return {"": text_grid(data, source, options.encoding)}
