"""A report as files: the page, the tables and the figures."""

import hashlib
import json
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from robustline.doe.wording import listing
from robustline.studies.errors import StorageError, StudyError
from robustline.studies.files import hyphenated, write_whole, writing_remedy
from robustline.studies.messages import Option
from robustline.studies.reports.document import Caution, Plot, Report, ReportTable, Section
from robustline.studies.reports.html import page
from robustline.studies.reports.plots.canvas import picture
from robustline.studies.sheets.formats.writing import csv_text, workbook_bytes
from robustline.studies.sheets.run_sheets import holds_readings
from robustline.studies.sheets.table.embedded_plan import PLAN_HEADER

PAGE = "report.html"
_MANIFEST = ".report-files.json"
# Longer tables are slow to put in a workbook, and are there as CSV.
_WORKBOOK_ROWS = 20_000
_MOST_NAMED = 20  # More than anyone has open. A full disk leaves every file stale.


class StaleFilesError(StorageError):
    """Some files of a report could not be replaced or removed. All the others are written.

    Attributes:
        page: The new `report.html`, or None if that is among the stale files.
    """

    page: Path | None = None


def write_report(report: Report, folder: Path, inputs: Collection[Path]) -> Path:
    """Write every file, and remove those of an earlier report that this one does not have.

    Raises:
        StaleFilesError: After all else is done, if a file is open in Excel, for example.
    """
    tables = report.named(ReportTable)
    files = {f"{name}.csv": _csv(table) for name, table in tables.items()}
    files["tables.xlsx"] = _workbook(tables)
    pictures = {}
    for name, plot in report.named(Plot).items():
        pictures[plot] = drawn = picture(plot.draw, name, png=True)
        files |= {f"{name}.svg": drawn.svg.encode(), f"{name}.png": drawn.png}

    output = _ReportFolder(folder, inputs)
    output.check_replaceable([*files, PAGE])
    for name, content in files.items():
        output.write(name, content)
    output.remove_all_but([*files, PAGE])
    if output.stale:
        notice = Section("Stale files", [Caution(output.complaint())])
        report = replace(report, sections=[*report.sections, notice])
    output.write(PAGE, page(report, pictures).encode())
    output.write_manifest()
    if output.stale:
        error = StaleFilesError(f"{folder}: {output.complaint()}")
        error.page = None if PAGE in output.stale else folder / PAGE
        raise error
    return folder / PAGE


class _ReportFolder:
    """Knows which files are a report's own, and goes on past those that it cannot change.

    Attributes:
        stale: The files that could not be changed, each with the system's error.
    """

    def __init__(self, folder: Path, inputs: Collection[Path]) -> None:
        self._folder, self._inputs = folder, inputs
        self._protected = {path.resolve() for path in inputs}
        self.stale: dict[str, BaseException | None] = {}
        # The files that an earlier report wrote, and that nobody is known to have changed since.
        self._digests: dict[str, str] = {}
        self._unreadable: dict[str, OSError] = {}
        for name, digest in _manifest(folder).items():
            try:
                if _digest((folder / name).read_bytes()) != digest:
                    continue
            except OSError as error:
                self._unreadable[name] = error
            self._digests[name] = digest

    def check_replaceable(self, names: Iterable[str]) -> None:
        for name in names:
            path, is_own = self._folder / name, name in self._digests
            if path.resolve() in self._protected or (not is_own and _is_filled_sheet(path)):
                raise StudyError(
                    f"The report would replace {path}. Choose another ",
                    Option("folder"),
                    ".",
                    file=path,
                )

    def write(self, name: str, content: bytes) -> None:
        try:
            write_whole(self._folder / name, content, inputs=self._inputs)
        except StorageError as error:
            self.stale[name] = error.__cause__
        else:
            self._digests[name] = _digest(content)

    def remove_all_but(self, names: Collection[str]) -> None:
        for name in sorted(self._digests.keys() - names):
            path = self._folder / name
            try:
                if name in self._unreadable:  # The user may have changed it.
                    raise self._unreadable[name]
                if path.resolve() not in self._protected:
                    path.unlink(missing_ok=True)
            except OSError as error:
                self.stale[name] = error
            else:
                del self._digests[name]

    def write_manifest(self) -> None:
        """A stale file stays listed, so that a later report can replace or remove it."""
        self.write(_MANIFEST, json.dumps(self._digests).encode())

    def complaint(self) -> str:
        cause = next(iter(self.stale.values()))
        return (
            f"These files are stale or missing, and do not show this result: "
            f"{listing(self.stale, most=_MOST_NAMED)}. They could not be changed "
            f"({getattr(cause, 'strerror', None) or cause}). {writing_remedy(cause)}"
        )


def _workbook(tables: Mapping[str, ReportTable]) -> bytes:
    frames = {}
    for name, table in tables.items():
        # A long file name has lost its middle, where it may differ from the others.
        title = hyphenated(table.name).lower()
        if len(table.frame) <= _WORKBOOK_ROWS:
            frames[name if title in frames else title] = table.frame
    return workbook_bytes(frames)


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


def _manifest(folder: Path) -> dict[str, str]:
    """The hash of each file that an earlier report wrote here, and that is still there."""
    with suppress(OSError, ValueError):
        listed = json.loads((folder / _MANIFEST).read_text("utf-8"))
        if isinstance(listed, Mapping):
            own = (path for path in folder.iterdir() if path.name in listed and path.is_file())
            return {path.name: listed[path.name] for path in own}
    return {}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
