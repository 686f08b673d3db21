"""Reading the text of flags."""

import math
import re
import tomllib
from collections.abc import Iterable
from typing import Any

from robustline.studies.errors import StudyError

_LEVEL = re.compile(r"([^=]*(?:=(?:\s*\[[^=]*\]|[^,]*))?),?")


def names(flags: Iterable[str] | None) -> tuple[str, ...]:
    """`A,B,C`, from a flag that may also be repeated."""
    return tuple(name.strip() for flag in flags or () for name in flag.split(",") if name.strip())


def numbers(flag: str, text: str) -> list[float]:
    try:
        values = [float(part) for part in text.split(",")]
    except ValueError:
        values = [math.nan]
    if not all(map(math.isfinite, values)):
        raise StudyError(f"{flag} is {text!r}. Give numbers with decimal points, as in 7.9,8.1.")
    return values


def rows(flag: str, texts: Iterable[str] | None) -> tuple[int, ...]:
    """`9,10` or `9-12`, from a flag that may also be repeated."""
    found: list[int] = []
    for text in names(texts):
        span = re.fullmatch(r"([0-9]{1,7})(?: ?[-:] ?([0-9]{1,7}))?", text)
        if not span or int(span[1]) > int(span[2] or span[1]):
            raise StudyError(f"{flag} has {text!r}. Give numbers of rows, as in 9,10 or 9-12.")
        found += range(int(span[1]), int(span[2] or span[1]) + 1)
    return tuple(found)


def levels(flag: str, texts: Iterable[str] | None) -> dict[str, str]:
    """`A=1,B=high` as a mapping. Names, and lists in brackets, may hold commas."""
    parts = [part for text in texts or () for part in _LEVEL.findall(text)]
    return setting(flag, [part for part in parts if part.strip()])


def setting(flag: str, parts: Iterable[str]) -> dict[str, str]:
    """`A=1` and `B=high` as a mapping."""
    pairs = [part.partition("=") for part in parts]
    if wrong := [name for name, _, value in pairs if not value.strip()]:
        raise StudyError(f"{flag} has {wrong[0]!r}. Write a name, = and a value, as in A=2.")
    return {name.strip(): value.strip() for name, _, value in pairs}


def named_numbers(flag: str, texts: Iterable[str] | None, example: str) -> dict[str, list[float]]:
    """`NAME=1,2` from a flag that may be repeated, with as many numbers as the example has."""
    found = {}
    for text in texts or ():
        name, _, values = text.rpartition("=")
        if not name.strip() or values.count(",") != example.count(","):
            raise StudyError(f"{flag} is {text!r}. Write it as in {flag} {example}.")
        found[name.strip()] = numbers(flag, values)
    return found


def value(text: str) -> Any:
    """A value as a study file would have it, or else plain text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text
