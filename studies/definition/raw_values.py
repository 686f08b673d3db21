"""Mistakes in a study's text that its schema cannot see: Windows paths, and endless nesting."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path, PureWindowsPath
from typing import Any

from robustline.studies.errors import StudyError

MAX_DEPTH = 100
"""Far more than any study needs, and far less than Python can follow by recursion."""
TOO_DEEP = f"keys or lists are nested more than {MAX_DEPTH} levels deep. Nest them less."
BACKSLASH_REMEDY = (
    "a backslash within double quotes starts a special character. Write a path with / in place "
    "of each backslash, or put it in single quotes in the study file."
)

_DEEP_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){{{MAX_DEPTH}}}""")
# What \b, \t, \n, \f and \r become in TOML, and \a and \v in Python.
_ESCAPES = str.maketrans(
    {"\b": r"\b", "\t": r"\t", "\n": r"\n", "\f": r"\f", "\r": r"\r", "\a": r"\a", "\v": r"\v"}
)
_FILE_KEYS = {
    "model.python",
    "model.derive",
    "model.depends",
    "model.stations",
    "model.downtime_log",
    "design.inner",
    "design.outer",
}
_OPTION = re.compile(r"^-[\w-]+=")
# A drive, a network share, or a file name with an ending and no spaces.
_LIKE_PATH = re.compile(r"[A-Za-z]:\\.+|\\\w.*\\.+|[\w.~{}/\\-]+\.[A-Za-z]\w{0,4}")


def has_deep_key(text: str) -> bool:
    """Checked before parsing, which takes memory by the square of a dotted key's length."""
    return bool(_DEEP_KEY.search(text))


def check_values(values: Mapping[str, Any], folder: Path) -> None:
    """Refuse nesting without end, and paths whose backslashes have become tabs or line ends."""
    for key, place, text in _texts(values):
        written = text.translate(_ESCAPES)
        is_program = (key, place) == ("model.command", 0)
        if written != text and (is_program or key in _FILE_KEYS or _is_path(written, folder)):
            raise StudyError(f'{key} has "{written}", and {BACKSLASH_REMEDY}', key=key)


def with_portable_paths(values: Mapping[str, Any]) -> dict[str, Any]:
    """With `/` in the names of files, so that a study from Windows runs on other systems too."""
    portable = dict(values)
    if os.sep == "\\":
        return portable
    for key in _FILE_KEYS:
        table, name = key.split(".")
        if isinstance(portable.get(table), Mapping) and name in portable[table]:
            portable[table] = {**portable[table], name: _with_slashes(portable[table][name])}
    return portable


def _with_slashes(value: Any) -> Any:
    if isinstance(value, list):
        return [_with_slashes(item) for item in value]
    return value.replace("\\", "/") if isinstance(value, str) else value


def _is_path(written: str, folder: Path) -> bool:
    path = _OPTION.sub("", written)
    if _LIKE_PATH.fullmatch(path):
        return True
    # Nothing outside the folder is looked at: Windows would log in to a network share.
    parts = PureWindowsPath(path)
    if parts.anchor or ".." in parts.parts:
        return False
    # The rest may be an output that is not there yet, or hold a placeholder.
    first, _, rest = path.partition("\\")
    # Unlike Path.is_dir, this takes text of any length.
    return len(rest) > 1 and os.path.isdir(folder / first)  # noqa: PTH112


def _texts(values: Mapping[str, Any]) -> Iterator[tuple[str, int, str]]:
    """Each text, with its key to two parts and its place in its list."""
    pending: list[tuple[tuple[str, ...], int, int, Any]] = [((), 0, 0, values)]
    while pending:
        keys, depth, place, value = pending.pop()
        key = ".".join(keys)
        if depth > MAX_DEPTH:
            raise StudyError(f"In {key}, {TOO_DEEP}", key=key)
        if isinstance(value, str):
            yield key, place, value
        elif isinstance(value, Mapping):
            for name, item in value.items():
                pending.append(((*keys, str(name))[:2], depth + 1, 0, item))
        elif isinstance(value, list | tuple):
            pending += [(keys, depth + 1, at, item) for at, item in enumerate(value)]
