"""The library's options and tasks as flags and commands."""

import re
import shlex
import sys
from collections.abc import Mapping

from robustline.studies.messages import Mention, Task

# Every other flag is its option's name, with hyphens for underscores.
_FLAGS = {
    "blocks": "--block",
    "changes": "--set",
    "confirmation": "--confirm",
    "covariates": "--covariate",
    "folder": "--out",
    "interactions": "--interaction",
    "path": "--sheet",
    "responses": "--response",
    "weights": "--weight",
}
_COMMANDS = {"next_runs": "next"}
_PLACEHOLDERS = {
    "confirm_at": "A=1,B=2",
    "control": "A,B,...",
    "count": "N",
    "design": "FILE",
    "mean": "NAME",
    "noise": "E,F,...",
    "range": "A1:F10",
    "readings": "y1,y2,...",
    "responses": "NAME",
    "sd": "NAME",
    "target": "T",
    "variance": "NAME",
}


def as_flag(mention: Mention) -> str:
    """An option as a flag with its value, and a task as a command."""
    if isinstance(mention, Task):
        return f"`robustline {_COMMANDS.get(mention.name, mention.name)}`"
    name, value = mention.name, mention.value
    flag = _FLAGS.get(name, f"--{name.replace('_', '-')}")
    if value is None or value is True:
        return flag
    if value is ...:
        return f"{flag} {_PLACEHOLDERS.get(name, '')}".rstrip()
    if isinstance(value, Mapping):
        value = [f"{factor}={level}" for factor, level in value.items()]
    if name == "goal" and isinstance(value, tuple) and len(set(value)) == 1:
        value = value[0]
    text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    return f"{flag} {quoted(text)}"


def quoted(text: str) -> str:
    """The text as one word of a command."""
    is_windows = sys.platform == "win32"
    if shlex.quote(text) == text:
        return text
    if not is_windows and re.search(r'[$`"!]|\\$', text):
        return shlex.quote(text)  # These are not plain text between double quotes.
    # Double quotes are the only kind that every shell, Windows' included, takes away.
    return '"' + text.replace('"', '""') + '"'
