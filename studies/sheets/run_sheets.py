"""The sheet that goes to the shop floor, and comes back with readings."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from robustline.doe import Level, Roles
from robustline.studies.errors import StudyError
from robustline.studies.files import MAX_FILE_BYTES, write_whole
from robustline.studies.sheets.formats.cells import EMPTY, tidy
from robustline.studies.sheets.formats.grid import MAX_CELL_LENGTH, Grid, check_size
from robustline.studies.sheets.formats.opening import read_grids
from robustline.studies.sheets.formats.source import SheetSource
from robustline.studies.sheets.formats.writing import csv_text, workbook_bytes
from robustline.studies.sheets.options import NO_OPTIONS
from robustline.studies.sheets.table.embedded_plan import (
    PLAN_HEADER,
    EmbeddedPlan,
    has_embedded_plan,
    read_embedded_plan,
)
from robustline.studies.sheets.table.headers import unused
from robustline.studies.sheets.table.table import table_of


def write_run_sheet(
    path: str | Path,
    table: pd.DataFrame,
    *,
    roles: Roles,
    responses: Sequence[str],
    plan: Mapping[str, Any],
    inputs: Collection[Path] = (),
) -> None:
    """Write a .csv or .xlsx sheet that `read_results` understands without being told the roles.

    Args:
        table: A row for each reading, in run order. A categorical column keeps its level order.
        responses: Each gets an empty column.
        plan: Any JSON data, given back as `Results.plan`. Its key `ordinal` may list the
            responses that hold category labels.
        inputs: Files that must not be replaced. Nor is any other, except an untouched run sheet.
    """
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".xlsx"):
        raise StudyError(f"{path}: a run sheet is written as .xlsx or .csv. Use one of those.")
    sheet = _lay_out(str(path), table, roles, tuple(responses), plan)
    _check_replaceable(Path(path))
    if suffix == ".csv":
        # Without the byte-order mark, Excel reads UTF-8 as the local code page.
        write_whole(path, "\ufeff" + csv_text(sheet), inputs=inputs)
    else:
        write_whole(path, workbook_bytes({"Runs": sheet}, hidden=[PLAN_HEADER]), inputs=inputs)


def _lay_out(
    path: str,
    table: pd.DataFrame,
    roles: Roles,
    responses: tuple[str, ...],
    plan: Mapping[str, Any],
) -> pd.DataFrame:
    names = [*map(str, table.columns), *responses]
    columns = (unused("order", set(names)), *names)
    _check_distinct(path, [*columns, PLAN_HEADER], "The columns of a run sheet")
    embedded = embedded_plan_of(table, roles, responses, columns, plan)
    for name, own in embedded.levels.items():
        _check_distinct(path, list(map(str, own)), f"The levels of {name!r}")
    text = embedded.text()
    check_size(SheetSource(path), rows=len(table) + 1, columns=len(columns) + 1)
    if len(text) > MAX_CELL_LENGTH or len(text) * len(table) > MAX_FILE_BYTES / 2:
        raise StudyError(
            f"{path}: the plan is too large for a run sheet. Use fewer runs or levels."
        )
    order = pd.DataFrame({columns[0]: range(1, len(table) + 1)})
    added = pd.DataFrame(dict.fromkeys(responses, "") | {PLAN_HEADER: text}, index=order.index)
    return pd.concat([order, table.reset_index(drop=True), added], axis=1)


def embedded_plan_of(
    table: pd.DataFrame,
    roles: Roles,
    responses: tuple[str, ...],
    columns: tuple[str, ...],
    plan: Mapping[str, Any],
) -> EmbeddedPlan:
    """What a sheet with these columns must carry to be read with no flags."""
    factors = (*roles.control, *roles.noise, *roles.blocks, *filter(None, [roles.signal]))
    levels = {name: _levels(table[name]) for name in factors}
    return EmbeddedPlan(roles, responses, levels, columns, len(table), plan)


def _levels(column: "pd.Series[Any]") -> tuple[Level, ...]:
    ordered = isinstance(column.dtype, pd.CategoricalDtype)
    found = column.cat.categories if ordered else dict.fromkeys(column)
    plain = [level.item() if isinstance(level, np.generic) else level for level in found]
    levels = [x if type(x) is int or isinstance(x, float) else str(x) for x in plain]
    numeric = not any(isinstance(level, str) for level in levels)
    return tuple(sorted(levels) if numeric and not ordered else levels)


def _check_distinct(path: str, texts: list[str], what: str) -> None:
    uses = Counter(map(tidy, texts))
    for text in texts:
        if uses[tidy(text)] > 1 or tidy(text) == "":
            raise StudyError(
                f"{path}: {what} must differ and not be blank, but {text!r} is not so. Rename it."
            )


def holds_readings(path: str | Path) -> bool:
    """Whether the file is a run sheet in which something has been entered."""
    grids = _grids(Path(path))
    return any(map(has_embedded_plan, grids)) and not (_is_untouched(grids) or _is_modelled(grids))


def _is_modelled(grids: list[Grid]) -> bool:
    """A model's readings can be had again, so nothing is lost with them."""
    with suppress(StudyError):
        return any(
            embedded and embedded.plan.get("modelled")
            for embedded in map(read_embedded_plan, grids)
        )
    return False


def _check_replaceable(path: Path) -> None:
    if not path.is_file() or not path.stat().st_size or _is_untouched(grids := _grids(path)):
        return
    planned = any(map(has_embedded_plan, grids))
    state = "holds readings or notes" if planned else "exists and is not an empty run sheet"
    raise StudyError(f"{path} {state}, so it is not replaced. Give --sheet another name.")


def _grids(path: Path) -> list[Grid]:
    try:
        grids = read_grids(path, NO_OPTIONS) if path.is_file() else {}
    except StudyError:
        return []
    return [grid for grid in grids.values() if grid.codes.any()]


def _is_untouched(grids: list[Grid]) -> bool:
    """Whether there is one worksheet, with nothing but the plan on it."""
    try:
        embedded = read_embedded_plan(grids[0]) if len(grids) == 1 else None
        if embedded is None:
            return False
        table = table_of(grids[0], NO_OPTIONS)
        responses = [table.find(name, "the plan")[0] for name in embedded.responses]
    except StudyError:
        return False
    return (
        len(table.columns) == len(embedded.columns) + 1
        and grids[0].codes.any(axis=1).sum() == table.row_count + 1 <= embedded.rows + 1
        and all((column.kinds == EMPTY).all() for column in responses)
    )
