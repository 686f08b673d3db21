"""What the page shows of the sheet itself, whether or not it could be analysed."""

from typing import Any

from robustline.doe.wording import listing
from robustline.studies.app.analysis import roles
from robustline.studies.app.analysis.arguments import skipped_rows
from robustline.studies.app.analysis.attempt import AnalysisAttempt
from robustline.studies.app.analysis.sheet_view import (
    CellMark,
    doubtful_cells,
    grid_view,
    shown_columns,
    table_view,
)
from robustline.studies.app.forms.problems import in_our_words
from robustline.studies.app.forms.wording import ROLE_LABELS
from robustline.studies.app.storage.uploads import pasted_cells
from robustline.studies.errors import StudyError
from robustline.studies.results.experiment import ExperimentResult
from robustline.studies.sheets.formats.grid import Grid

_SUSPECT = "Far from what the other readings suggest. It was not dropped."


def sheet_context(
    attempt: AnalysisAttempt, result: ExperimentResult | None, refusal: StudyError | None
) -> dict[str, Any]:
    grid, results = _worksheet(attempt), attempt.results
    context: dict[str, Any] = dict.fromkeys(("raw", "table", "pasted"))
    context["worksheets"] = list(attempt.grids)
    if grid is None:
        return context
    marks = _marks(attempt, result, refusal)
    context |= {
        "raw": grid_view(grid, marks),
        "worksheet": grid.source.worksheet,
        "pasted": pasted_cells(attempt.path),
    }
    if attempt.table is None:
        return context
    understood = results.origin if results else refusal
    preview = understood.preview if understood else None
    shown = roles.shown_roles(attempt.names, attempt.roles, preview, results)
    overruled = [name for name, role in attempt.roles.items() if shown.get(name, role) != role]
    return context | {
        "table": table_view(attempt.table, grid, skipped_rows(attempt.fields), marks),
        "columns": shown_columns(attempt.table),
        "roles": shown,
        "shown_roles": roles.shown_field(shown, results),
        "role_labels": {roles.UNUSED: "not used", **ROLE_LABELS},
        "has_given_roles": bool(attempt.roles),
        "overruled": listing(overruled),
        "mark_kinds": {mark.kind for mark in marks.values()},
    }


def _worksheet(attempt: AnalysisAttempt) -> Grid | None:
    """The one that holds the table, or else the one that was chosen, or else the first."""
    name = attempt.table.source.worksheet if attempt.table else attempt.fields.text("worksheet")
    return attempt.grids.get(name or "") or next(iter(attempt.grids.values()), None)


def _marks(
    attempt: AnalysisAttempt, result: ExperimentResult | None, refusal: StudyError | None
) -> dict[str, CellMark]:
    path = attempt.path
    warnings = attempt.results.warnings if attempt.results else ()
    own = [warning for warning in warnings if warning.startswith(str(path))]
    marks = doubtful_cells(in_our_words(warning, path.parent) for warning in own)
    for finding in result.responses.values() if result else ():
        for cells in finding.suspect_cells:
            marks |= dict.fromkeys(cells, CellMark("suspect", _SUSPECT))
    if refusal and refusal.cell and refusal.file == str(path):
        marks[refusal.cell] = CellMark("refused", in_our_words(refusal.message, path.parent))
    return marks
