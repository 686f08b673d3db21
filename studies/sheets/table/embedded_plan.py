"""The plan that a run sheet carries in its last column, so that it is analysed with no options.

Each cell is `robustline:FORMAT:DATA:`, where DATA is JSON, deflated and in URL-safe base 64. It has
no delimiter, quote or decimal mark that another locale could change, and no final digit that a
spreadsheet could increase when a row is dragged.
"""

import base64
import json
import re
import zlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from robustline.doe import Level, Roles
from robustline.studies.errors import StudyError
from robustline.studies.levels import Spelled
from robustline.studies.messages import Message, Option
from robustline.studies.sheets.formats.cells import TEXT
from robustline.studies.sheets.formats.grid import Grid
from robustline.studies.sheets.formats.source import SheetSource

FORMAT = 1
PLAN_HEADER = "robustline_plan"

_PLAN_CELL = re.compile(r"robustline:(?P<format>\d{1,9}):(?P<data>.*)")
_MAX_JSON_BYTES = 10_000_000  # A damaged or hostile cell must not unpack to fill the memory.
_ROLES_OF_SEVERAL_COLUMNS = ("control", "noise", "blocks")
_ROLES_OF_ONE_COLUMN = ("signal", "replicate", "run")
_GIVE_ROLES = Message("give ", Option("control", ...), " and ", Option("responses", ...))

NumberedLevels = tuple[str, tuple[int, ...]]


@dataclass(frozen=True)
class EmbeddedPlan:
    """What a run sheet says about itself.

    Attributes:
        levels: The planned levels of each factor, in their order.
        columns: The names of all the columns that were written.
        rows: How many rows were written.
        plan: Any JSON data, such as the goals. It is given back as `Results.plan`.
        numbered_levels: For factors whose levels a spreadsheet may turn into dates: a column that
            counts from 1, and for each of its numbers an index into `levels`. Older sheets have
            none. It may follow the random order, and so tells no two plans apart.
    """

    roles: Roles
    responses: tuple[str, ...]
    levels: Mapping[str, tuple[Level, ...]]
    columns: tuple[str, ...]
    rows: int
    plan: Mapping[str, Any]
    numbered_levels: Mapping[str, NumberedLevels] = field(compare=False)

    def text(self) -> str:
        """The plan as the text of one cell."""
        content = {
            "roles": asdict(self.roles),
            "responses": self.responses,
            "levels": {name: list(map(_stored, own)) for name, own in self.levels.items()},
            "columns": self.columns,
            "rows": self.rows,
            "plan": dict(self.plan),
        }
        if self.numbered_levels:
            content["numbered_levels"] = dict(self.numbered_levels)
        packed = zlib.compress(json.dumps(content, separators=(",", ":")).encode(), level=9)
        data = base64.urlsafe_b64encode(packed).decode().rstrip("=")
        return f"robustline:{FORMAT}:{data}:"


def _stored(level: Level) -> object:
    """A float is stored as its spelling, in a list so that it differs from a level of text."""
    return [repr(level)] if isinstance(level, float) else level


def _restored(level: object) -> Level:
    match level:
        case [str(spelling)]:
            return Spelled(spelling)
        case int() | str():
            return level
    raise TypeError(level)


def has_embedded_plan(grid: Grid) -> bool:
    """Whether any cell looks like an embedded plan, even a damaged one."""
    return bool(_plan_cells(grid))


def _plan_cells(grid: Grid) -> list[re.Match[str]]:
    """The distinct cells that look like an embedded plan."""
    texts = (str(grid.cells[code]) for code in np.flatnonzero(grid.kinds == TEXT).tolist())
    return [found for text in texts if (found := _PLAN_CELL.match(text))]


def find_plan_header(grid: Grid) -> tuple[int, int] | None:
    """The row and column of the header above the embedded plan."""
    for code in np.flatnonzero(grid.kinds == TEXT).tolist():
        if str(grid.cells[code]).lower() == PLAN_HEADER:
            row, column = np.argwhere(grid.codes == code)[0].tolist()
            return row, column
    return None


def read_embedded_plan(grid: Grid) -> EmbeddedPlan | None:
    """The grid's embedded plan, or None if it is not a run sheet."""
    source, cells = grid.source, _plan_cells(grid)
    if not cells:
        return None
    if len(cells) == 1:
        return _plan_in(cells[0], source)
    with suppress(StudyError):
        first = _plan_in(cells[0], source)
        if all(_plan_in(cell, source) == first for cell in cells[1:]):
            return replace(first, numbered_levels={})  # One plan, written with several seeds.
    raise source.error(
        f"{source}: the column {PLAN_HEADER} differs between rows, so they come from "
        "different plans or were edited. Keep the rows of one plan, or delete that column and ",
        _GIVE_ROLES,
        ".",
    )


def _plan_in(cell: re.Match[str], source: SheetSource) -> EmbeddedPlan:
    if int(cell["format"]) > FORMAT:
        raise source.error(
            f"{source} is a run sheet of format {cell['format']}, and this release reads up to "
            f"format {FORMAT}. Upgrade robustline."
        )
    try:
        return _parse(_unpack(cell["data"]))
    except (
        ValueError,
        TypeError,
        KeyError,
        AttributeError,
        OverflowError,
        RecursionError,
        zlib.error,
    ):
        raise source.error(
            f"{source}: the plan in the column {PLAN_HEADER} is damaged. Copy that column "
            "from a fresh run sheet, or delete it and ",
            _GIVE_ROLES,
            ".",
        ) from None


def _unpack(data: str) -> Any:
    packed = base64.urlsafe_b64decode(data.rstrip(":") + "==")  # Surplus padding is ignored.
    unpacker = zlib.decompressobj()
    content = unpacker.decompress(packed, _MAX_JSON_BYTES)
    if not unpacker.eof:
        raise ValueError("The data is incomplete or too long.")
    return json.loads(content)


def _parse(content: Any) -> EmbeddedPlan:
    roles = content["roles"]
    named: dict[str, Any] = {}
    for role in _ROLES_OF_SEVERAL_COLUMNS:
        named[role] = tuple(map(str, roles[role]))
    for role in _ROLES_OF_ONE_COLUMN:
        name = roles[role]
        named[role] = str(name) if name else name
    return EmbeddedPlan(
        Roles(**named),
        tuple(map(str, content["responses"])),
        {name: tuple(map(_restored, own)) for name, own in content["levels"].items()},
        tuple(map(str, content["columns"])),
        int(content["rows"]),
        dict(content["plan"]),
        {
            name: (str(counter), tuple(map(int, places)))
            for name, (counter, places) in content.get("numbered_levels", {}).items()
        },
    )
