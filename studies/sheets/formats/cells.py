"""Single cells: their tidied text, their kind, and the numbers that they may spell."""

import re
import unicodedata
from collections.abc import Callable
from typing import Final

Cell = str | float

EMPTY: Final = 0
NUMBER: Final = 1
MISSING: Final = 2
TEXT: Final = 3

NO_LABEL = frozenset({"", "*", "n/a", "#n/a", "tbd"})
"""Marks of a missing reading that no one would use for a category."""
_NO_NUMBER = NO_LABEL | {"na", "n.a.", "nan", "null", "none", "missing", "-", "—", "--", "?", "."}

FORMULA = re.compile(r"'*\s*[=+\-@]")
"""Text that a spreadsheet could take for a formula, or that is already escaped against it."""
PLAIN_NUMBER = re.compile(r"[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d{1,4})?")

_SIGNS = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013", "-")
    | {chr(0xFEE0 + ord(sign)): sign for sign in "+-.,%0123456789"}
    | {"’": "'"}
)
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\0-\x08\x0e-\x1b\x7f\xad\ufeff\u200b\u200e\u200f\u2060]")


_is_tidy = re.compile(r"[-+.,0-9A-Za-z]*+").fullmatch
_MOST_PARTS = 10


def _number_pattern(mark: str, groupers: str) -> re.Pattern[str]:
    # Groups of two before the last three digits are the Indian custom.
    grouped = rf"[1-9]\d{{0,2}}(?P<by>[{groupers}])(?:\d{{3}}(?P=by))*\d{{3}}"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if mark == "." else ""
    return re.compile(
        rf"(?P<sign>[+-]?) ?(?=[{mark}]?\d)(?P<whole>\d*|{grouped}{lakhs})"
        rf"(?:[{mark}](?P<part>\d*))?(?P<power>[eE][+-]?\d{{1,4}})? ?(?P<percent>%?)"
    )


_NUMBERS = {"point": _number_pattern(".", ", '"), "comma": _number_pattern(",", ". '")}


def tidy(cell: Cell) -> Cell:
    """A cell without stray spaces, invisible signs, or the apostrophe that guards a formula."""
    if not isinstance(cell, str) or _is_tidy(cell):
        return cell
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell))
    cell = " ".join(cell.split())
    if cell.startswith("'") and (FORMULA.match(cell, 1) or PLAIN_NUMBER.fullmatch(cell, 1)):
        return cell[1:].lstrip()
    return cell[2:-1].strip() if cell.startswith('="') and cell.endswith('"') else cell


def kind_of(cell: Cell) -> int:
    if not isinstance(cell, str) or PLAIN_NUMBER.fullmatch(cell):
        return NUMBER
    if fold(cell) in _NO_NUMBER:
        return MISSING if cell else EMPTY
    return NUMBER if any(respell(cell, mark) for mark in _NUMBERS) else TEXT


def respell(text: str, decimal: str) -> str | None:
    """The number as Python writes it, with any percent sign kept; None if it is not one."""
    found = _NUMBERS[decimal].fullmatch(text if text.isascii() else text.translate(_SIGNS))
    if not found:
        return None
    whole = found["whole"] if found["whole"].isdigit() else re.sub(r"\D", "", found["whole"])
    part = f".{found['part']}" if found["part"] else ""
    return f"{found['sign']}{whole}{part}{found['power'] or ''}{found['percent']}"


def value_of(spelling: str) -> float:
    """The value of what `respell` gives. Shifting the exponent makes 0.7% exactly 0.007."""
    if not spelling.endswith("%"):
        return float(spelling)
    digits, _, power = spelling[:-1].lower().partition("e")
    return float(f"{digits}e{int(power or 0) - 2}")


def text_of(cell: Cell) -> str:
    """A cell as a spreadsheet shows it, which is to 15 digits."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def fold(text: str) -> str:
    """What texts have in common that differ only in case or in the style of their signs."""
    return text.translate(_SIGNS).casefold()


def shown(cell: Cell) -> str:
    """A cell, quoted and cut short for a message."""
    text = text_of(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def split_list(text: str, known: Callable[[str], object]) -> list[str]:
    """`A,B,C` as names. A comma stays within a name that is `known`."""
    parts, names = text.split(","), []
    while parts:
        ends = range(min(len(parts), _MOST_PARTS), 1, -1)
        end = next((n for n in ends if known(",".join(parts[:n]))), 1)
        names.append(",".join(parts[:end]).strip())
        del parts[:end]
    return [name for name in names if name]


def column_letters(index: int) -> str:
    """A, B, ..., Z, AA, ... for an index from 0."""
    before, last = divmod(index, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)
