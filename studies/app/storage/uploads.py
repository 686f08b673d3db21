"""Files that the browser sends, saved under names that are safe on every system."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import count
from pathlib import Path, PureWindowsPath

from robustline.studies.app.storage.work import Work
from robustline.studies.errors import StudyError
from robustline.studies.files import MAX_FILE_BYTES, safe_name, write_whole

SHEET_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
STUDY_SUFFIX = ".toml"
MAX_REQUEST_BYTES = MAX_FILE_BYTES + 100_000  # The rest of a form is far smaller.
TOO_LARGE = f"The upload is larger than the limit of {MAX_FILE_BYTES / 1e6:g} MB. Make it smaller."

_OF_MINITAB = (".mtw", ".mwx", ".mpj", ".mpx")
_PASTED = "pasted"
_MOST_EDITED_BYTES = 100_000  # They come with every answer of the page.
# A study may name its sheets, so a harmless name stays as it is.
_HARMLESS = re.compile(r"\w[\w ()\[\]+,.&#'°-]{0,59}")


@dataclass(frozen=True)
class Upload:
    """`name` is what the browser calls it, which may be anything."""

    name: str
    content: bytes

    @property
    def suffix(self) -> str:
        return PureWindowsPath(self.name).suffix.lower()

    @property
    def stem(self) -> str:
        """Without any folder, in either system's spelling."""
        return PureWindowsPath(self.name).stem


def pasted(cells: str) -> Upload:
    """Cells from a spreadsheet, as a sheet. They have tabs between them."""
    if not cells.strip():
        raise StudyError("Nothing was pasted. Copy the table with its header, and paste it here.")
    return Upload(f"{_PASTED}.tsv", cells.encode(errors="replace"))


def pasted_cells(path: Path) -> str | None:
    """The text of a sheet that was pasted, so that it can be corrected."""
    is_pasted = re.fullmatch(rf"{_PASTED}(-\d+)?\.tsv", path.name)
    if not is_pasted or path.stat().st_size > _MOST_EDITED_BYTES:
        return None
    return path.read_text("utf-8", "replace")


def keep(work: Work, upload: Upload, suffixes: Collection[str] = SHEET_SUFFIXES) -> Path:
    """Save a file in the work's folder. None is ever replaced, unpacked or run."""
    if upload.suffix in _OF_MINITAB:
        raise StudyError(
            f"{upload.name} is in Minitab's own format. Copy the worksheet's cells with their "
            "header and paste them under “Analyse”, or save it as Excel or CSV."
        )
    if upload.suffix not in suffixes:
        raise StudyError(
            f"{upload.name} is not a kind of file that can be used here. "
            f"Give one of these: {', '.join(suffixes)}."
        )
    if len(upload.content) > MAX_FILE_BYTES:
        raise StudyError(TOO_LARGE)
    stem = upload.stem.strip()
    first = stem.partition(".")[0].strip()  # To Windows, `NUL.old.csv` is a device too.
    is_device = safe_name(first) == f"{first}_"
    if is_device or not _HARMLESS.fullmatch(stem):
        stem = safe_name(stem)
    suffix = PureWindowsPath(upload.name).suffix
    names = (f"{stem}{'' if n == 1 else f'-{n}'}{suffix}" for n in count(1))
    path = next(path for path in map(work.output, names) if not path.exists())
    write_whole(path, upload.content)
    return path
