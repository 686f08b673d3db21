"""What every page of a piece of work has: its forms, its downloads and what repeats it."""

import io
import tempfile
import zipfile
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from robustline.studies.app.forms.fields import FormFields
from robustline.studies.app.forms.problems import for_the_app
from robustline.studies.app.forms.reading import ENCODINGS
from robustline.studies.app.forms.responses import GOAL_LABELS, takes
from robustline.studies.app.forms.wording import LABELS
from robustline.studies.app.storage.uploads import (
    MAX_REQUEST_BYTES,
    SHEET_SUFFIXES,
    TOO_LARGE,
    Upload,
)
from robustline.studies.app.storage.work import NotFoundError, Work, Workspace
from robustline.studies.app.working.jobs import Jobs
from robustline.studies.errors import StorageError
from robustline.studies.reports.folder import PAGE, write_report
from robustline.studies.reports.html import digest, templates
from robustline.studies.results.result import Result

_ARCHIVE = "results.zip"
_ARCHIVED = (".html", ".csv", ".xlsx", ".svg", ".png")
REPORT_DOWNLOADS = {PAGE: "Report", "tables.xlsx": "Excel", _ARCHIVE: "All files"}


@dataclass(frozen=True)
class Commands:
    """How the command line says things, which the app does not know itself.

    Attributes:
        repeating: Takes a task, its file or example, and its arguments. It gives the command, or
            None if the command line cannot say that.
        serving: The program and the arguments that start the app as it runs now.
    """

    repeating: Callable[[str, str, Mapping[str, Any]], str | None]
    serving: Sequence[str]


@dataclass(frozen=True)
class Services:
    """`root` is the path under which the app lies."""

    workspace: Workspace
    jobs: Jobs
    commands: Commands
    root: str


@dataclass(frozen=True)
class Submission:
    """A form as it was sent. `action` is the button that sent it, if one did."""

    fields: Mapping[str, str]
    files: Mapping[str, Sequence[Upload]]
    action: str = ""


class WorkPage(ABC):
    """Made for one request. All that lasts is in the work's folder."""

    template: ClassVar[str]
    section: ClassVar[str]
    """Its place in the app's menu."""

    def __init__(self, work: Work, services: Services) -> None:
        self.work, self.services = work, services

    @property
    def fields(self) -> FormFields:
        return FormFields(self.work.fields())

    @abstractmethod
    def context(self) -> dict[str, Any]:
        """What the template shows. `problem` says why there is no result."""

    @abstractmethod
    def download(self, name: str) -> bytes:
        """Raises `NotFoundError` for a name that the page does not offer."""

    def submit(self, form: Submission) -> None:
        with self.work.editing() as fields:
            fields.update(form.fields)

    def progress(self) -> dict[str, Any] | None:
        """Of its long task, while one runs."""
        return None


def render(template: str, **context: Any) -> str:
    shared = {
        "labels": LABELS,
        "encodings": ENCODINGS,
        "goals": GOAL_LABELS,
        "takes": takes,
        "digest": digest,
        "report_downloads": REPORT_DOWNLOADS,
        "sheet_suffixes": ",".join(SHEET_SUFFIXES),
        "upload_limit": {"bytes": MAX_REQUEST_BYTES, "text": TOO_LARGE},
    }
    return templates("robustline.studies.app").get_template(template).render(shared | context)


def report_file(results: Path, name: str) -> bytes:
    """One of `REPORT_DOWNLOADS`, from the folder in which a report was written."""
    paths = {path.name: path for path in sorted(results.glob("*")) if not path.is_symlink()}
    if name not in REPORT_DOWNLOADS or PAGE not in paths:
        raise NotFoundError(name)
    if name != _ARCHIVE:
        return paths[name].read_bytes()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in paths.values():
            if path.suffix in _ARCHIVED:
                archive.write(path, path.name)
    return packed.getvalue()


def written_report_file(result: Result, results: Path, name: str) -> bytes:
    """The same, once the result's report is written there."""
    report = for_the_app(result.report(), results.parent)
    with suppress(StorageError):  # A file that is open in Excel need not stop a download.
        write_report(report, results, result.source.inputs)
        return report_file(results, name)
    with tempfile.TemporaryDirectory() as folder:
        write_report(report, Path(folder), ())
        return report_file(Path(folder), name)


def sheet_bytes(write: Callable[[Path], None], name: str) -> bytes:
    """A run sheet. It is not kept, since the copy that the user fills in is the one that counts."""
    with tempfile.TemporaryDirectory() as folder:
        write(Path(folder, name))
        return Path(folder, name).read_bytes()
