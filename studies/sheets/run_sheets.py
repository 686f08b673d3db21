"""The sheet that goes to the shop floor, and comes back with readings."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from robustline.doe import Level, Roles
from robustline.studies.errors import StudyError
from robustline.studies.files import MAX_FILE_BYTES, unwritable, write_whole
from robustline.studies.messages import Option
from robustline.studies.sheets.formats.cells import EMPTY, tidy
from robustline.studies.sheets.formats.grid import MAX_CELL_LENGTH, Grid, check_size
from robustline.studies.sheets.formats.opening import read_grids
from robustline.studies.sheets.formats.source import SheetSource
from robustline.studies.sheets.formats.writing import csv_text, workbook_bytes
from robustline.studies.sheets.options import NO_OPTIONS
from robustline.studies.sheets.table.dates import may_be_converted
from robustline.studies.sheets.table.embedded_plan import (
    PLAN_HEADER,
    EmbeddedPlan,
    NumberedLevels,
    has_embedded_plan,
    read_embedded_plan,
)
from robustline.studies.sheets.table.headers import unused
from robustline.studies.sheets.table.table import table_of

# The plan is repeated in every row. The file must stay readable once it holds readings too.
_MAX_PLAN_BYTES = MAX_FILE_BYTES // 2
_MAX_NUMBERED = 1_000  # With a level for each row in every row, a file grows by the square.


def write_run_sheet(
    path: str | Path,
    table: pd.DataFrame,
    *,
    roles: Roles,
    responses: Sequence[str],
    plan: Mapping[str, Any],
    inputs: Collection[Path] = (),
    has_readings: bool = False,
) -> None:
    """Write a .csv or .xlsx sheet that `read_results` understands without being told the roles.

    Args:
        table: A row for each reading, in run order. A categorical column keeps its level order.
        responses: Each gets an empty column, unless `has_readings`.
        plan: Any JSON data, given back as `Results.plan`. Its key `ordinal` may list the
            responses that hold category labels.
        inputs: Files that must not be replaced. Of other files, only an untouched run sheet is.
        has_readings: Whether the table has the responses' columns already.
    """
    source = SheetSource(str(path))
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".xlsx"):
        raise source.error(f"{source}: a run sheet is written as .xlsx or .csv. Use one of those.")
    empty = () if has_readings else tuple(responses)
    sheet = _lay_out(source, table, roles, tuple(responses), empty, plan)
    _check_replaceable(source)
    if suffix == ".csv":
        # Without the byte-order mark, Excel reads UTF-8 as the local code page.
        write_whole(path, "\ufeff" + csv_text(sheet), inputs=inputs)
    else:
        write_whole(path, workbook_bytes({"Runs": sheet}, hidden=[PLAN_HEADER]), inputs=inputs)


def _lay_out(
    source: SheetSource,
    table: pd.DataFrame,
    roles: Roles,
    responses: tuple[str, ...],
    empty: tuple[str, ...],
    plan: Mapping[str, Any],
) -> pd.DataFrame:
    """The whole sheet: the order of the rows, the table, empty responses, and the plan."""
    names = [*map(str, table.columns), *empty]
    order_name = unused("order", set(names))
    columns = (order_name, *names)
    _check_distinct(source, [*columns, PLAN_HEADER], "The columns of a run sheet")
    order = pd.DataFrame({order_name: range(1, len(table) + 1)})
    numbered = pd.concat([order, table.reset_index(drop=True)], axis=1)
    embedded = embedded_plan_of(numbered, roles, responses, columns, plan)
    for name, levels in embedded.levels.items():
        _check_distinct(source, list(map(str, levels)), f"The levels of {name!r}")
    text = embedded.text()
    check_size(source, rows=len(table) + 1, columns=len(columns) + 1)
    if len(text) > MAX_CELL_LENGTH or len(text) * len(table) > _MAX_PLAN_BYTES:
        raise source.error(
            f"{source}: the plan is too large for a run sheet. Use fewer runs or levels."
        )
    added = pd.DataFrame(dict.fromkeys(empty, "") | {PLAN_HEADER: text}, index=order.index)
    return pd.concat([numbered, added], axis=1)


def embedded_plan_of(
    table: pd.DataFrame,
    roles: Roles,
    responses: tuple[str, ...],
    columns: tuple[str, ...],
    plan: Mapping[str, Any],
) -> EmbeddedPlan:
    """What a sheet with these columns must carry to be read with no options."""
    factors = [*roles.control, *roles.noise, *roles.blocks]
    if roles.signal:
        factors.append(roles.signal)
    levels = {name: _levels(table[name]) for name in factors}
    counters = [name for name in (roles.run, columns[0]) if name and name in table]
    numbered = {}
    for name, own in levels.items():
        at_risk = any(may_be_converted(tidy(str(level))) for level in own)
        if at_risk and (found := _numbered_levels(table, name, own, counters)):
            numbered[name] = found
    return EmbeddedPlan(roles, responses, levels, columns, len(table), plan, numbered)


def _numbered_levels(
    table: pd.DataFrame, name: str, levels: tuple[Level, ...], counters: Sequence[str]
) -> NumberedLevels | None:
    """A factor's levels by the first of the counters that settles them, if one does."""
    places = {level: place for place, level in enumerate(levels)}
    for counter in counters:
        pairs = set(zip(table[counter], map(_plain_level, table[name]), strict=True))
        by_number = dict(pairs)
        numbers = range(1, len(pairs) + 1)
        if len(pairs) <= _MAX_NUMBERED and all(by_number.get(n) in places for n in numbers):
            return counter, tuple(places[by_number[number]] for number in numbers)
    return None


def _levels(column: "pd.Series[Any]") -> tuple[Level, ...]:
    """Categories keep their order. Otherwise numbers are sorted, and text is as it first occurs."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return tuple(map(_plain_level, column.cat.categories))
    levels = [_plain_level(level) for level in dict.fromkeys(column)]
    if not any(isinstance(level, str) for level in levels):
        levels.sort()
    return tuple(levels)


def _plain_level(level: object) -> Level:
    if isinstance(level, np.generic):
        level = level.item()
    if type(level) is int or isinstance(level, float):  # A bool becomes text.
        return level
    return str(level)


def _check_distinct(source: SheetSource, texts: list[str], what: str) -> None:
    uses = Counter(map(tidy, texts))
    for text in texts:
        if uses[tidy(text)] > 1 or tidy(text) == "":
            raise source.error(
                f"{source}: {what} must differ and not be blank, but {text!r} is repeated or "
                "blank. Rename it."
            )


def holds_readings(path: str | Path) -> bool:
    """Whether the file is a run sheet in which something has been entered."""
    grids = _filled_grids(Path(path))
    is_run_sheet = any(map(has_embedded_plan, grids))
    return is_run_sheet and not _is_untouched(grids) and not _is_modelled(grids)


def _is_modelled(grids: list[Grid]) -> bool:
    """A model's readings can be computed again, so nothing is lost with them."""
    try:
        embedded_plans = map(read_embedded_plan, grids)
        return any(embedded and embedded.plan.get("modelled") for embedded in embedded_plans)
    except StudyError:
        return False


def _check_replaceable(source: SheetSource) -> None:
    path = Path(source.file)
    if not path.is_file() or path.stat().st_size == 0:
        return
    try:
        path.open("rb").close()
    except OSError as error:
        raise unwritable(path, error) from error
    grids = _filled_grids(path)
    if _is_untouched(grids):
        return
    is_run_sheet = any(map(has_embedded_plan, grids))
    state = "holds readings or notes" if is_run_sheet else "exists and is not an empty run sheet"
    raise source.error(
        f"{source} {state}, so it is not replaced. Give another name with ",
        Option("path", ...),
        ".",
    )


def _filled_grids(path: Path) -> list[Grid]:
    """The worksheets that are not empty; none if the file is absent or cannot be read."""
    try:
        grids = read_grids(path, NO_OPTIONS) if path.is_file() else {}
    except StudyError:
        return []
    return [grid for grid in grids.values() if grid.codes.any()]


def _is_untouched(grids: list[Grid]) -> bool:
    """Whether there is one worksheet, with nothing on it but what `write_run_sheet` wrote."""
    if len(grids) != 1:
        return False
    (grid,) = grids
    try:
        embedded = read_embedded_plan(grid)
        if embedded is None:
            return False
        table = table_of(grid, NO_OPTIONS)
        responses = [table.find(name, "the plan")[0] for name in embedded.responses]
    except StudyError:
        return False
    same_columns = len(table.columns) == len(embedded.columns) + 1  # The plan has a column too.
    only_header_and_data = grid.codes.any(axis=1).sum() == 1 + table.row_count
    no_added_rows = table.row_count <= embedded.rows
    no_readings = all((column.kinds == EMPTY).all() for column in responses)
    return same_columns and only_header_and_data and no_added_rows and no_readings
