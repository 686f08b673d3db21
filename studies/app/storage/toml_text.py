"""A study as the text of its file."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from robustline.studies.reports.digits import printable

_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")
_OWN_HEADING = ("vary", "constants")  # These read better under a heading than on one line.


def toml_text(study: Mapping[str, Any]) -> str:
    return "\n".join(_lines(study, ())).lstrip() + "\n"


def _lines(table: Mapping[str, Any], place: tuple[str, ...]) -> Iterator[str]:
    inner = {
        key: value
        for key, value in table.items()
        if isinstance(value, Mapping) and (not place or key in _OWN_HEADING)
    }
    yield from (_pair(key, value) for key, value in table.items() if key not in inner)
    for key, value in inner.items():
        yield f"\n[{'.'.join(map(_key, (*place, key)))}]"
        yield from _lines(value, (*place, key))


def _pair(key: str, value: Any) -> str:
    return f"{_key(key)} = {_value(value)}"


def _key(key: str) -> str:
    return key if _BARE_KEY.fullmatch(key) else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_pair(*pair) for pair in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, str):  # TOML reads JSON's escapes, and forbids control characters.
        return json.dumps(printable(value), ensure_ascii=False)
    return str(value).lower() if isinstance(value, bool) else repr(value)
