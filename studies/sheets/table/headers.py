"""Column names, from a header of one row or several."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from robustline.studies.sheets.formats.cells import NUMBER, column_letters, fold, kind_of
from robustline.studies.sheets.table import words

# pandas writes this where a column had no name.
_UNNAMED = re.compile(r"Unnamed: \d+.*")
# Excel and Minitab put these above the real names. A plain `C1` may be a real name.
_PLACEHOLDER = re.compile(r"Column ?\d+|C\d+-[TD]")
# Such a word names nothing without the cell above it, as in `Run` above `No.`.
_NUMBER_WORDS = ("no", "nr", "number")
# A single column without a header may be a side calculation, and not part of a merged header.
_MIN_MERGED_COLUMNS = 3


@dataclass(frozen=True)
class ColumnHeader:
    """What stands above a column.

    Attributes:
        name: Unique in its table, and without the unit.
        written: The lowest header cell as it stands; empty if there is none.
        group: The merged or repeated cell above it, which it shares with its neighbours.
        aliases: Other names by which the user may call it.
        repeated: Other columns have the same header, so `name` was given a number.
    """

    name: str
    unit: str = ""
    written: str = ""
    group: str = ""
    aliases: tuple[str, ...] = ()
    repeated: bool = False

    @property
    def name_with_unit(self) -> str:
        return f"{self.name} ({self.unit})"


def name_columns(
    rows: list[list[str]], places: list[int], numeric: list[bool]
) -> list[ColumnHeader]:
    """A header for each column.

    Args:
        rows: The header's rows, from the top. There may be none.
        places: The columns of the grid that are in use.
        numeric: For each of those, whether it holds mostly numbers.
    """
    rows = [[_without_placeholder(row[place], len(rows)) for place in places] for row in rows]
    if not rows:
        return [_lettered(place) for place in places]
    units = [""] * len(places)
    if len(rows) > 1 and _is_units_row(rows[-1], names=rows[-2]):
        units = [words.split_unit(text)[1] or text.strip("-") for text in rows.pop()]
    *upper_rows, lowest = rows
    upper_rows = [_spread_merged(row, lowest) for row in upper_rows]
    # A stack is the header cells of one column, from the top.
    stacks = [list(stack) for stack in zip(*upper_rows, lowest, strict=True)]
    group_sizes = Counter(stack[-2] for stack in stacks if len(stack) > 1)
    headers = [_header(stack, unit, group_sizes) for stack, unit in zip(stacks, units, strict=True)]
    return _made_unique(_extend_merged(headers, places, numeric), places)


def _lettered(place: int) -> ColumnHeader:
    letters = column_letters(place)
    return ColumnHeader(letters, aliases=(f"column {letters}", str(place + 1)))


def _without_placeholder(text: str, header_rows: int) -> str:
    if _UNNAMED.fullmatch(text) or (header_rows > 1 and _PLACEHOLDER.fullmatch(text)):
        return ""
    return text


def _is_units_row(row: list[str], names: list[str]) -> bool:
    """All its cells are known units; or about half are, and each stands under a name."""
    units = [text for text in row if text]
    known = [text for text in units if text == "-" or words.is_unit(text)]
    if len(known) == len(units):
        return True
    all_named = all(name for name, text in zip(names, row, strict=True) if text)
    return all_named and len(known) >= max(len(units) // 2, 1)


def _spread_merged(upper: list[str], lower: list[str]) -> list[str]:
    """A merged cell holds its text in its first column only. Copy it to the others."""
    spread = list(upper)
    for at in range(1, len(upper)):
        if not upper[at] and lower[at] and lower[at - 1]:
            spread[at] = spread[at - 1]
    return spread


def _header(stack: list[str], unit_below: str, group_sizes: Counter[str]) -> ColumnHeader:
    filled = [text for text in stack if text]
    names_and_units = [words.split_unit(text) for text in filled]
    names = [name for name, _ in names_and_units if name]
    if not names:
        return ColumnHeader("")
    long_name = " ".join(names[-2:])
    is_only_number = kind_of(names[-1]) == NUMBER or words.words(names[-1]) in _NUMBER_WORDS
    unit_in_brackets = next((unit for _, unit in reversed(names_and_units[-2:]) if unit), "")
    in_group = len(stack) > 1 and group_sizes[stack[-2]] > 1
    return ColumnHeader(
        name=long_name if is_only_number else names[-1],
        unit=unit_below or unit_in_brackets,
        written=filled[-1],
        group=words.split_unit(stack[-2])[0] if in_group else "",
        aliases=(*names, long_name, *stack, " ".join(stack[-2:])),
    )


def _extend_merged(
    headers: list[ColumnHeader], places: list[int], numeric: list[bool]
) -> list[ColumnHeader]:
    """Give a header such as `Readings, , ,` to all the columns of numbers that it spans."""
    spans: list[list[int]] = []
    for at, header in enumerate(headers):
        adjacent = at > 0 and places[at] == places[at - 1] + 1
        if adjacent and numeric[at] and not header.name:
            spans[-1].append(at)
        else:
            spans.append([at])
    extended = list(headers)
    for span in spans:
        first = headers[span[0]]
        name = words.words(first.name)
        says_readings = words.READING.fullmatch(name) and len(name) > 1  # Not just `y` or `r`.
        if len(span) >= _MIN_MERGED_COLUMNS or says_readings:
            for at in span:
                extended[at] = first
    return extended


def _made_unique(headers: list[ColumnHeader], places: list[int]) -> list[ColumnHeader]:
    """Equal names get their group, or else their unit, or else a number."""
    headers = _lengthened(headers, [f"{header.group} {header.name}".strip() for header in headers])
    headers = _lengthened(headers, [header.written for header in headers])
    uses = Counter(header.name for header in headers)
    taken, seen = set(uses), Counter[str]()
    unique = []
    for header, place in zip(headers, places, strict=True):
        if not header.name:
            header = replace(header, name=unused(f"column {column_letters(place)}", taken))
        elif uses[header.name] > 1:
            seen[header.name] += 1
            numbered = f"{header.name} {seen[header.name]}"
            header = replace(header, name=unused(numbered, taken), repeated=True)
        taken.add(header.name)
        unique.append(header)
    return unique


def _lengthened(headers: list[ColumnHeader], longer_names: list[str]) -> list[ColumnHeader]:
    """Use a column's longer name where fewer columns share it than share the short one."""
    pairs = list(zip(headers, longer_names, strict=True))
    short_uses = Counter(header.name for header in headers)
    longer_uses = Counter((header.name, longer) for header, longer in pairs)
    lengthened = []
    for header, longer in pairs:
        helps = longer_uses[header.name, longer] < short_uses[header.name]
        lengthened.append(replace(header, name=longer) if helps else header)
    return lengthened


def unused(name: str, taken: set[str]) -> str:
    """The name, with as many underscores after it as make it differ from those taken."""
    while name in taken:
        name += "_"
    return name


def matching_headers(wanted: str, headers: list[ColumnHeader]) -> list[int]:
    """Which headers `wanted` names, by the strictest comparison that finds any."""
    # Each of the three loops goes from strict to loose.
    spellings = (
        [(header.name,) for header in headers],
        [(header.written, header.name_with_unit) for header in headers],
        [header.aliases for header in headers],
    )
    for asked in (wanted, words.split_unit(wanted)[0]):
        for key in (str, fold, loose_key):
            for names in spellings:
                found = [at for at, own in enumerate(names) if key(asked) in map(key, own)]
                if found and key(asked):
                    return found
    return []


def loose_key(name: str) -> str:
    """A name without its letter case, spaces, underscores and points."""
    return re.sub(r"[\s_.]", "", fold(name))
