"""Text that identifies settings and files, the same in every process."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from robustline.studies.errors import StudyError
from robustline.studies.files import unreadable

# In turn: macOS's Finder and its companion files, the locks of Office and of LibreOffice, and
# Windows Explorer.
_SYSTEM_FILE = re.compile(r"\.DS_Store|\._.+|~\$.+|\.~lock\..+#|Thumbs\.db|[Dd]esktop\.ini")


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    import cloudpickle

    # A repr may leave out the very part in which two objects differ.
    return {type(value).__name__: hashlib.sha256(cloudpickle.dumps(value)).hexdigest()}


canonical = json.JSONEncoder(sort_keys=True, separators=(",", ":"), default=_plain).encode
"""JSON in which equal settings are equal text. 1, 1.0 and true differ, as they may to a model."""


def digest(*parts: Any) -> str:
    """A short hash of plain data."""
    return hashlib.sha256(canonical(parts).encode()).hexdigest()[:32]


def file_digest(path: Path) -> str:
    """A hash of a file's content, so that copying or touching it changes nothing."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise unreadable(path, error) from None


def users_files(folder: Path, pattern: str = "*") -> list[Path]:
    """The files in and below a folder, without those that appear when one merely looks at them."""
    return [
        file
        for file in folder.rglob(pattern)
        if file.is_file() and "__pycache__" not in file.parts
        if not _SYSTEM_FILE.fullmatch(file.name)
    ]


def dependency_digests(depends: Iterable[str | Path], folder: Path) -> list[tuple[str, str]]:
    """The name and hash of each file that a model depends on; a folder stands for all within."""
    digests: list[tuple[str, str]] = []
    for name in [depends] if isinstance(depends, str | Path) else depends:
        path = folder / name
        if not path.exists():
            raise StudyError(
                f"depends names {str(name)!r}, but there is no {path}. "
                "Give the path from the study file's folder.",
                key="model.depends",
            )
        digests.extend(
            ((name / file.relative_to(path)).as_posix(), file_digest(file))
            for file in (users_files(path) if path.is_dir() else [path])
            if file.is_file()
        )
    return sorted(digests)
