"""The plan that a run sheet carries in its last column, so that it is analysed with no flags.

A stamp is `robustline:FORMAT:DATA:`, where DATA is JSON, deflated and in URL-safe base 64. It has
no delimiter, quote or decimal mark for another locale to change, and no final digit for a
spreadsheet to count up when a row is dragged.
"""

import base64
import json
import re
import zlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from robustline.doe import Level, Roles
from robustline.studies.errors import StudyError
from robustline.studies.levels import Spelled
from robustline.studies.sheets.formats.cells import TEXT
from robustline.studies.sheets.formats.grid import Grid

FORMAT = 1
PLAN_HEADER = "robustline_plan"

_STAMP = re.compile(r"robustline:(\d{1,9}):(.*)")
_MAX_JSON_BYTES = 10_000_000
_SEVERAL = ("control", "noise", "blocks")
_SINGLE = ("signal", "replicate", "run")


@dataclass(frozen=True)
class EmbeddedPlan:
    """`columns` are all those that were written, and `rows` is how many rows."""

    roles: Roles
    responses: tuple[str, ...]
    levels: Mapping[str, tuple[Level, ...]]
    columns: tuple[str, ...]
    rows: int
    plan: Mapping[str, Any]

    def text(self) -> str:
        content = {
            "roles": asdict(self.roles),
            "responses": self.responses,
            "levels": {name: list(map(_stored, own)) for name, own in self.levels.items()},
            "columns": self.columns,
            "rows": self.rows,
            "plan": dict(self.plan),
        }
        packed = zlib.compress(json.dumps(content, separators=(",", ":")).encode(), 9)
        return f"robustline:{FORMAT}:{base64.urlsafe_b64encode(packed).decode().rstrip('=')}:"


def _stored(level: Level) -> object:
    return [repr(level)] if isinstance(level, float) else level


def _restored(level: object) -> Level:
    match level:
        case [str(spelling)]:
            return Spelled(spelling)
        case int() | str():
            return level
    raise TypeError(level)


def plan_codes(grid: Grid) -> list[int]:
    """The distinct cells of a grid that hold a stamp."""
    texts = np.flatnonzero(grid.kinds == TEXT).tolist()
    return [code for code in texts if _STAMP.match(str(grid.cells[code]))]


def find_plan_header(grid: Grid) -> tuple[int, int] | None:
    """The row and column of the header over the stamps."""
    for code in np.flatnonzero(grid.kinds == TEXT).tolist():
        if str(grid.cells[code]).lower() == PLAN_HEADER:
            row, column = np.argwhere(grid.codes == code)[0].tolist()
            return row, column
    return None


def read_embedded_plan(grid: Grid) -> EmbeddedPlan | None:
    texts = [str(grid.cells[code]) for code in plan_codes(grid)]
    if len(texts) > 1:
        raise StudyError(
            f"{grid.source}: the column {PLAN_HEADER} differs between rows, so they come from "
            "different plans or were edited. Keep the rows of one plan, or delete that column "
            "and give --control and --response."
        )
    found = _STAMP.match(texts[0]) if texts else None
    if not found:
        return None
    if int(found[1]) > FORMAT:
        raise StudyError(
            f"{grid.source} is a run sheet of format {found[1]}, and this release reads up to "
            f"format {FORMAT}. Upgrade robustline."
        )
    try:
        packed = base64.urlsafe_b64decode(found[2].rstrip(":") + "==")
        unpacker = zlib.decompressobj()
        content = unpacker.decompress(packed, _MAX_JSON_BYTES)
        return _parse(json.loads(content if unpacker.eof else b""))
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError, zlib.error):
        raise StudyError(
            f"{grid.source}: the plan in the column {PLAN_HEADER} is damaged. Copy that column "
            "from a fresh run sheet, or delete it and give --control and --response."
        ) from None


def _parse(content: Any) -> EmbeddedPlan:
    roles = content["roles"]
    named: dict[str, Any] = {role: tuple(map(str, roles[role])) for role in _SEVERAL}
    named |= {role: roles[role] and str(roles[role]) for role in _SINGLE}
    return EmbeddedPlan(
        Roles(**named),
        tuple(map(str, content["responses"])),
        {name: tuple(map(_restored, own)) for name, own in content["levels"].items()},
        tuple(map(str, content["columns"])),
        int(content["rows"]),
        dict(content["plan"]),
    )
