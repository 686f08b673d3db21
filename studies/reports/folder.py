"""A report as files: the page, the tables and the figures."""

import hashlib
import json
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

from robustline.studies.errors import StudyError
from robustline.studies.files import write_whole
from robustline.studies.messages import Option
from robustline.studies.reports.document import Plot, Report, ReportTable
from robustline.studies.reports.html import page
from robustline.studies.reports.plots.canvas import picture
from robustline.studies.sheets.formats.writing import csv_text, workbook_bytes
from robustline.studies.sheets.run_sheets import holds_readings
from robustline.studies.sheets.table.embedded_plan import PLAN_HEADER

PAGE = "report.html"
_MANIFEST = ".report-files.json"
# Longer tables are slow to put in a workbook, and are there as CSV.
_WORKBOOK_ROWS = 20_000


def write_report(report: Report, folder: Path, inputs: Collection[Path]) -> Path:
    """Write every file, and remove those of an earlier report that this one does not have."""
    tables = report.named(ReportTable)
    files = {f"{name}.csv": _csv(table) for name, table in tables.items()}
    short = {name: t.frame for name, t in tables.items() if len(t.frame) <= _WORKBOOK_ROWS}
    files["tables.xlsx"] = workbook_bytes(short)
    pictures = {}
    for name, plot in report.named(Plot).items():
        pictures[plot] = drawn = picture(plot.draw, name, png=True)
        files |= {f"{name}.svg": drawn.svg.encode(), f"{name}.png": drawn.png}
    files[PAGE] = page(report, pictures).encode()

    earlier = _untouched(folder)
    protected = {path.resolve() for path in inputs}
    for name in files:
        path = folder / name
        if path.resolve() in protected or (name not in earlier and _is_filled_sheet(path)):
            raise StudyError(
                f"The report would replace {path}. Choose another ",
                Option("folder"),
                ".",
                file=path,
            )
    for name, content in files.items():
        write_whole(folder / name, content, inputs=inputs)
    for name in earlier - files.keys():
        if (folder / name).resolve() not in protected:
            (folder / name).unlink(missing_ok=True)
    write_whole(folder / _MANIFEST, json.dumps({n: _digest(c) for n, c in files.items()}))
    return folder / PAGE


def _csv(table: ReportTable) -> bytes:
    plans = (
        {PLAN_HEADER: [table.embedded_plan] + [""] * (len(table.frame) - 1)}
        if table.embedded_plan
        else {}
    )
    text = csv_text(table.frame.assign(**plans))
    # Excel reads a file as UTF-8 only if it has a byte-order mark.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", "replace")


def _is_filled_sheet(path: Path) -> bool:
    return path.suffix in (".csv", ".xlsx") and path.is_file() and holds_readings(path)


def _untouched(folder: Path) -> set[str]:
    """The files that an earlier report wrote here, and that nobody has changed since."""
    with suppress(OSError, ValueError):
        listed = json.loads((folder / _MANIFEST).read_text("utf-8"))
        if isinstance(listed, Mapping):
            own = (path for path in folder.iterdir() if path.name in listed and path.is_file())
            return {path.name for path in own if listed[path.name] == _digest(path.read_bytes())}
    return set()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
