"""Each piece of work is a folder, with its files and what was typed into its forms."""

import json
import shutil
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from robustline.studies.errors import StudyError
from robustline.studies.files import safe_name, write_whole

_RECORD = "work.json"
_PRIVATE = 0o700


class NotFoundError(LookupError):
    """An address names work, or a part of it, that does not exist."""


@dataclass(frozen=True)
class Work:
    """A piece of work.

    Attributes:
        kind: Which page shows it.
        subject: The model, the example or the study that it is about. No form can change it.
        lock: Held while any record is read or written. Windows cannot replace an open file.
    """

    folder: Path
    kind: str
    subject: str
    lock: threading.RLock

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def title(self) -> str:
        return self.fields().get("title", "").strip() or self.name

    @property
    def changed(self) -> datetime:
        return datetime.fromtimestamp((self.folder / _RECORD).stat().st_mtime)

    def fields(self) -> dict[str, str]:
        """What its forms hold."""
        return dict(self.read(_RECORD).get("fields", {}))

    @contextmanager
    def editing(self) -> Iterator[dict[str, str]]:
        """Its fields, which are saved at the end of the block."""
        with self.lock:
            fields = self.fields()
            yield fields
            self.write(_RECORD, {"kind": self.kind, "subject": self.subject, "fields": fields})

    def read(self, name: str) -> dict[str, Any]:
        with self.lock:
            return _read_json(self.output(name))

    def write(self, name: str, record: Mapping[str, Any]) -> None:
        with self.lock:
            write_whole(self.output(name), json.dumps(record, ensure_ascii=False, indent=1))

    def file(self, name: str) -> Path:
        """An ordinary file of this folder. A name is looked up, and never read as a path."""
        path = _entry(self.folder, name)
        if path is None or not path.is_file():
            raise StudyError(
                f"{name!r} is not among the files of this work. The app reads no file outside the "
                "work's folder, so upload it, and name it without a folder."
            )
        return path

    def output(self, name: str) -> Path:
        """Where to write a file or folder that the app has named itself."""
        path = self.folder / name
        if _is_link(path):
            raise StudyError(f"{name} is a link, which may lead outside the folder. Delete it.")
        return path


class Workspace:
    """The folder of all the work. Where the app makes it, only its user may look inside."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._lock = folder.resolve(), threading.RLock()
        self.folder.mkdir(_PRIVATE, parents=True, exist_ok=True)

    @contextmanager
    def creating(self, kind: str, subject: str, title: str) -> Iterator[Work]:
        """New work, of which nothing is left if the block fails."""
        work = Work(self._new_folder(safe_name(title)), kind, subject, self._lock)
        try:
            with work.editing() as fields:
                fields["title"] = title
            yield work
        except BaseException:
            shutil.rmtree(work.folder)
            raise

    def find(self, name: str) -> Work:
        folder = _entry(self.folder, name)
        if folder is None or (work := self._work_in(folder)) is None:
            raise NotFoundError(name)
        return work

    def recent(self) -> list[Work]:
        """All the work, the latest first."""
        folders = [path for path in self.folder.iterdir() if not _is_link(path)]
        found = filter(None, map(self._work_in, folders))
        return sorted(found, key=lambda work: work.changed, reverse=True)

    def _work_in(self, folder: Path) -> Work | None:
        with self._lock:
            record = _read_json(folder / _RECORD)
        if not record.keys() >= {"kind", "subject"}:
            return None
        return Work(folder, record["kind"], record["subject"], self._lock)

    def _new_folder(self, stem: str) -> Path:
        for number in count(1):
            folder = self.folder / (stem if number == 1 else f"{stem}-{number}")
            with suppress(FileExistsError):
                folder.mkdir(_PRIVATE)
                break
        return folder


def _entry(folder: Path, name: str) -> Path | None:
    return next((p for p in folder.iterdir() if p.name == name and not _is_link(p)), None)


def _is_link(path: Path) -> bool:
    """A symbolic link, or a junction of Windows."""
    return path.is_symlink() or path.resolve().parent != path.parent


def _read_json(path: Path) -> dict[str, Any]:
    """Empty if the file is missing or damaged."""
    with suppress(OSError, ValueError):
        if isinstance(record := json.loads(path.read_text("utf-8")), dict):
            return record
    return {}
