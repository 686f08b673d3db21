"""Single cells: their tidied text, their kind, and the numbers that they may spell."""

import re
import unicodedata
from collections.abc import Callable
from string import ascii_uppercase
from typing import Final

Cell = str | float

# The kinds of cell. They are plain integers because a grid keeps them in an array.
EMPTY: Final = 0
NUMBER: Final = 1
MISSING: Final = 2  # A mark such as `*` or `N/A`.
TEXT: Final = 3

MISSING_LABELS = frozenset({"", "*", "n/a", "#n/a", "tbd"})
"""Marks of a missing reading that no one would use for a category."""
_MISSING_NUMBERS = MISSING_LABELS | {
    "na",
    "n.a.",
    "nan",
    "null",
    "none",
    "missing",
    "-",
    "—",
    "--",
    "?",
    ".",
}

FORMULA = re.compile(r"'*\s*[=+\-@]")
"""Text that a spreadsheet could take for a formula, or that is already escaped against it."""
PLAIN_NUMBER = re.compile(r"[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d{1,4})?")

# Typographic and full-width characters, as their ASCII forms.
_SIGNS = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013", "-")
    | {chr(0xFEE0 + ord(sign)): sign for sign in "+-.,%0123456789"}
    | {"’": "'"}
)
# A terminal's colour codes, control characters, and characters that have no width.
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\0-\x08\x0e-\x1b\x7f\xad\ufeff\u200b\u200e\u200f\u2060]")
_ALREADY_TIDY = re.compile(r"[-+.,0-9A-Za-z]*+")

MAX_SHOWN_LENGTH = 60  # Keeps a message readable when a cell holds a paragraph.
_MAX_PARTS_OF_NAME = 10  # Bounds the search for a name that holds commas.


def _number_pattern(mark: str, separators: str) -> re.Pattern[str]:
    """Numbers with this decimal mark, and with any one of the thousands separators."""
    grouped = rf"[1-9]\d{{0,2}}(?P<by>[{separators}])(?:\d{{3}}(?P=by))*\d{{3}}"
    # Groups of two before the last three digits are the Indian custom.
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if mark == "." else ""
    return re.compile(
        rf"(?P<sign>[+-]?) ?(?=[{mark}]?\d)(?P<whole>\d*|{grouped}{lakhs})"
        rf"(?:[{mark}](?P<part>\d*))?(?P<power>[eE][+-]?\d{{1,4}})? ?(?P<percent>%?)"
    )


_NUMBERS = {"point": _number_pattern(".", ", '"), "comma": _number_pattern(",", ". '")}


def tidy(text: str) -> str:
    """Text without extra spaces, invisible characters, or a spreadsheet's marks of text."""
    if _ALREADY_TIDY.fullmatch(text):  # A shortcut for speed: most cells are plain numbers.
        return text
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    text = " ".join(text.split())
    # Both `'01` and `="01"` make a spreadsheet keep 01 as text.
    if text.startswith("'") and (FORMULA.match(text, 1) or PLAIN_NUMBER.fullmatch(text, 1)):
        return text[1:].lstrip()
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1].strip()
    return text


def kind_of(cell: Cell) -> int:
    """EMPTY, NUMBER (with either decimal mark), MISSING or TEXT."""
    if not isinstance(cell, str) or PLAIN_NUMBER.fullmatch(cell):
        return NUMBER
    if not cell:
        return EMPTY
    if fold(cell) in _MISSING_NUMBERS:
        return MISSING
    return NUMBER if respell_either(cell, "point") else TEXT


def respell(text: str, decimal: str) -> str | None:
    """The number as Python writes it, with any percent sign kept; None if it is not one."""
    found = _NUMBERS[decimal].fullmatch(text if text.isascii() else text.translate(_SIGNS))
    if not found:
        return None
    whole = found["whole"] if found["whole"].isdigit() else re.sub(r"\D", "", found["whole"])
    part = f".{found['part']}" if found["part"] else ""
    return f"{found['sign']}{whole}{part}{found['power'] or ''}{found['percent']}"


def respell_either(text: str, preferred: str) -> str | None:
    """`respell` with the preferred decimal mark, or else with the other one."""
    return respell(text, preferred) or respell(text, other_mark(preferred))


def other_mark(decimal: str) -> str:
    return "comma" if decimal == "point" else "point"


def value_of(spelling: str) -> float:
    """The value of what `respell` gives. Shifting the exponent makes 0.7% exactly 0.007."""
    if not spelling.endswith("%"):
        return float(spelling)
    digits, _, power = spelling[:-1].lower().partition("e")
    return float(f"{digits}e{int(power or 0) - 2}")


def number_or_nan(text: str, decimal: str) -> float:
    return value_of(respell(text, decimal) or "nan")


def value_and_last_digit(cell: Cell) -> tuple[float, float]:
    """A number and the size of its last digit, before the decimal mark has been settled."""
    text = text_of(cell)
    spelling = respell_either(text, "point" if "." in text else "comma") or "0"
    digits, _, power = spelling.removesuffix("%").lower().partition("e")
    place = int(power or 0) - len(digits.partition(".")[2]) - (2 if spelling.endswith("%") else 0)
    return value_of(spelling), float(f"1e{place}")


def text_of(cell: Cell) -> str:
    """A cell as a spreadsheet shows it, which is to 15 digits."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def fold(cell: Cell) -> str:
    """A key that is equal for cells that differ only in letter case or in the style of signs."""
    return text_of(cell).translate(_SIGNS).casefold()


def shown(cell: Cell) -> str:
    """A cell, quoted and shortened for a message."""
    text = text_of(cell)
    if len(text) > MAX_SHOWN_LENGTH:
        text = text[: MAX_SHOWN_LENGTH - len("...")] + "..."
    return repr(text)


def split_list(text: str, known: Callable[[str], object]) -> list[str]:
    """`A,B,C` as names. A comma stays within a name that is `known`."""
    parts = text.split(",")
    names = []
    while parts:
        # The longest known name wins. If none is known, the name is one part.
        length = min(len(parts), _MAX_PARTS_OF_NAME)
        while length > 1 and not known(",".join(parts[:length])):
            length -= 1
        names.append(",".join(parts[:length]).strip())
        del parts[:length]
    return [name for name in names if name]


def column_letters(index: int) -> str:
    """A, B, ..., Z, AA, ... for an index from 0."""
    before, last = divmod(index, len(ascii_uppercase))
    prefix = column_letters(before - 1) if before else ""
    return prefix + ascii_uppercase[last]


def cell_address(row: int, column: int) -> str:
    """An address such as `E4`, for a row and a column that count from 0."""
    return f"{column_letters(column)}{row + 1}"
