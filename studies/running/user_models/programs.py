"""Finding the program of a command, by the rules of each system."""

import os
import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

_SHELL_ENDINGS = (".bat", ".cmd")
# Windows starts only these by itself. The rest of PATHEXT, such as `.js`, needs a shell's help.
_WINDOWS_ENDINGS = (".com", ".exe", *_SHELL_ENDINGS)
_PYTHON = re.compile(r"(python[\d.]*|py)(\.exe)?", re.IGNORECASE)


def find_program(name: str, folder: Path) -> Path | None:
    """The file that is run for a name, which may be a path that starts from `folder`."""
    for path in _windows_programs(name, folder) if _on_windows() else _programs(name, folder):
        if not _is_store_stub(path):
            return path.absolute()
    return Path(sys.executable) if name in ("python", "python3") else None


def is_program(path: Path) -> bool:
    """Whether a file is one that the system can run."""
    if _on_windows():
        return path.suffix.lower() in _WINDOWS_ENDINGS and path.exists()
    return os.access(path, os.X_OK)


def is_installed_python(name: str, program: Path, folder: Path) -> bool:
    """Whether a name means the system's Python, which like its packages is no part of a model."""
    return bool(_PYTHON.fullmatch(name)) and program.parent != folder


def uses_windows_shell(program: str | Path) -> bool:
    """Whether cmd.exe reads the program's arguments, as it does for every batch file."""
    name = Path(program).name.lower()
    return _on_windows() and (name.endswith(_SHELL_ENDINGS) or name == "cmd.exe")


def _on_windows() -> bool:
    return sys.platform == "win32"


def _programs(name: str, folder: Path) -> Iterator[Path]:
    on_path = shutil.which(name) if Path(name).name == name else None
    if found := on_path or shutil.which(folder / name):
        yield Path(found)


def _windows_programs(name: str, folder: Path) -> Iterator[Path]:
    """Written out, because before Python 3.12 `shutil.which` adds no ending to a path."""
    places = [folder]
    if Path(name).name == name:
        places += [Path(entry.strip('"')) for entry in os.get_exec_path() if entry]
    endings = [""] if name.lower().endswith(_WINDOWS_ENDINGS) else _WINDOWS_ENDINGS
    candidates = [place / f"{name}{ending}" for place in places for ending in endings]
    if Path(name).suffix:  # A program may have any other ending, if that is spelled out.
        candidates.append(folder / name)
    # Unlike Path.is_file, this passes over a folder on the PATH that may not be read.
    return filter(os.path.isfile, candidates)


def _is_store_stub(path: Path) -> bool:
    """Windows has a `python` that only opens the Microsoft Store, until one is installed there."""
    in_store_folder = path.parent.as_posix().lower().endswith("/microsoft/windowsapps")
    if not (in_store_folder and _PYTHON.fullmatch(path.name)):
        return False
    return not any(path.parent.glob(f"PythonSoftwareFoundation.*/{path.name}"))
