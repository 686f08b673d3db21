"""Numbers, levels and lists as people type them. What could be read in two ways is refused."""

import math
import re
from typing import Any

from robustline.doe import Level
from robustline.studies.errors import StudyError
from robustline.studies.levels import Spelled
from robustline.studies.sheets.formats.cells import fold, respell, shown, tidy, value_of

_UNLIMITED = ("inf", "∞")
_WHOLE = re.compile(r"[+-]?\d{1,18}")
# A level with a leading zero, such as 007, is a name.
_PLAIN_LEVEL = re.compile(r"-?(0|[1-9]\d{0,17})(\.\d+)?")


def number(text: str) -> int | float:
    """With either decimal mark. It is an integer if it has none."""
    text = tidy(text)
    if fold(text) in _UNLIMITED:
        return math.inf
    point, comma = respell(text, "point"), respell(text, "comma")
    spelling = point or comma
    if spelling is None or " " in text.removesuffix(" %"):
        raise StudyError(f"{shown(text)} is not a number. Write one number alone, as in 2.5.")
    if point and comma and "," in text:
        raise StudyError(f"{shown(text)} could be {point} or {comma}. Write one of those.")
    is_whole = _WHOLE.fullmatch(spelling)
    return int(spelling) if is_whole else value_of(spelling)


def numbers(text: str) -> list[int | float]:
    """Apart by spaces, semicolons or commas."""
    words = re.sub(r",\s|[;\s]", " ", f"{text} ").split()
    found = []
    for word in words:
        if "," not in word:
            found.append(number(word))
        elif not respell(word, "point") and not respell(word, "comma"):
            found += map(number, word.split(","))
        elif respell(word, "point") or len(words) == 1:
            raise StudyError(
                f"{shown(word)} could be one number or several. Write decimals with a point and no "
                "other mark, and put a space between two numbers."
            )
        else:
            found.append(number(word))
    return found


def number_or_list(text: str) -> int | float | list[int | float]:
    """One value for all stations, or one for each."""
    if (respell(text, "point") or respell(text, "comma")) and " " not in text.removesuffix(" %"):
        return number(text)
    found = numbers(text)
    return found[0] if len(found) == 1 else found


def words(text: str) -> list[str]:
    """Apart by commas; or by semicolons or tabs if there are any, so that they may hold commas."""
    parts = re.split(r"[;\t]" if re.search(r"[;\t]", text) else ",", text)
    return list(filter(None, map(tidy, parts)))


def level(text: str) -> Level:
    """A number keeps its spelling, but for a decimal comma."""
    spelling = re.sub(r"^(-?)\.", r"\g<1>0.", text.removeprefix("+").replace("−", "-"))
    if respell(spelling, "point") is None:  # 1,500 may mean two things, so it stays text.
        spelling = spelling.replace(",", ".")
    if not _PLAIN_LEVEL.fullmatch(spelling):
        return text
    return Spelled(spelling) if "." in spelling else int(spelling)


def levels(text: str) -> list[Level]:
    if not re.search(r"[;\t]", text) and re.search(r"\d,\d", text) and re.search(r",\s+\S", text):
        raise StudyError(
            f"In {shown(text)}, a comma may stand within a number or between two levels. Write "
            "numbers as in 1500 or 0.5, or put semicolons between the levels."
        )
    return list(map(level, words(text)))


def as_text(value: Any) -> str:
    """What to type for a value."""
    if isinstance(value, list | tuple):
        texts = list(map(as_text, value))
        return ("; " if any("," in text for text in texts) else ", ").join(texts)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else str(value)
