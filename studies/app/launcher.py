"""A file on the desktop that starts the app, in a window that ends the app when it is closed."""

import re
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from robustline.studies.files import write_whole

_RUNNABLE = 0o700


def write_launcher(command: Sequence[str]) -> Path:
    name, text = launcher_for(sys.platform, command)
    path = _desktop() / name
    write_whole(path, text)
    path.chmod(_RUNNABLE)
    return path


def launcher_for(platform: str, command: Sequence[str]) -> tuple[str, str]:
    """The file's name and its text."""
    if platform == "win32":
        line = " ".join(f'"{word.replace("%", "%%")}"' for word in command)
        # Code page 65001 is UTF-8, which the paths may need. A failure must stay on the screen.
        lines = ["@echo off", "chcp 65001 >nul", "title robustline", f"{line} || pause", ""]
        return "robustline.cmd", "\r\n".join(lines)
    if platform == "darwin":
        return "robustline.command", f"#!/bin/sh\nexec {shlex.join(command)}\n"
    line = " ".join(map(_desktop_entry_word, command))
    lines = ["[Desktop Entry]", "Type=Application", "Name=robustline", f"Exec={line}"]
    return "robustline.desktop", "\n".join([*lines, "Terminal=true", ""])


def _desktop_entry_word(word: str) -> str:
    """The format escapes twice: once within the quotes, and once for the whole value."""
    quoted = re.sub(r'(["`$\\])', r"\\\1", word)
    return '"' + quoted.replace("\\", "\\\\").replace("%", "%%") + '"'


def _desktop() -> Path:
    """It may have been moved or renamed. Where there is none, the home folder serves."""
    home = Path.home()
    desktop = home / "Desktop"
    if sys.platform == "win32":
        import winreg

        key = r"Software\Microsoft\Windows\CurrentVersion\Explorer\User Shell Folders"
        with winreg.OpenKey(winreg.HKEY_CURRENT_USER, key) as folders:
            named = winreg.QueryValueEx(folders, "Desktop")[0]
        desktop = Path(winreg.ExpandEnvironmentStrings(named))
    elif (names := home / ".config" / "user-dirs.dirs").is_file():
        found = re.search(r'^XDG_DESKTOP_DIR="\$HOME/(.*)"', names.read_text("utf-8"), re.MULTILINE)
        desktop = home / found[1] if found else desktop
    return desktop if desktop.is_dir() else home
