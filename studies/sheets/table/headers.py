"""Column names, from a header of one row or several."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from robustline.studies.sheets.formats.cells import NUMBER, column_letters, fold, kind_of
from robustline.studies.sheets.table import words

_PLACEHOLDER = re.compile(r"Column ?\d+|Unnamed: \d+.*|C\d+(-[TD])?")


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


def name_columns(
    rows: list[list[str]], places: list[int], numeric: list[bool]
) -> list[ColumnHeader]:
    """Headers for the columns at `places`. `numeric` marks those that are full of numbers."""
    rows = [[row[place] for place in places] for row in rows] or [[""] * len(places)]
    rows = [[_named(text, len(rows)) for text in row] for row in rows]
    units = [""] * len(places)
    if len(rows) > 1 and _is_units_row(*rows[-2:]):
        units = [words.split_unit(text)[1] or text.strip("-") for text in rows.pop()]
    uppers = [_spread(row, rows[-1]) for row in rows[:-1]]
    stacks = [list(stack) for stack in zip(*uppers, rows[-1], strict=True)]
    shared = Counter(stack[-2] for stack in stacks if len(stack) > 1)
    headers = [_header(stack, unit, shared) for stack, unit in zip(stacks, units, strict=True)]
    return _made_unique(_extend_merged(headers, places, numeric), places)


def _named(text: str, rows: int) -> str:
    """Programs put placeholders above the real names, or where there was none."""
    stands_in = _PLACEHOLDER.fullmatch(text) and (rows > 1 or text.startswith("Unnamed"))
    return "" if stands_in and not re.fullmatch(r"C\d+", text) else text


def _is_units_row(upper: list[str], row: list[str]) -> bool:
    """Each unit stands under a name of its own, and about half of them must be known."""
    units = [text for text in row if text]
    named = all(name for name, text in zip(upper, row, strict=True) if text)
    known = sum(text == "-" or words.is_unit(text) for text in units)
    return known == len(units) or (named and 2 * known >= max(len(units) - 1, 1))


def _spread(upper: list[str], lower: list[str]) -> list[str]:
    """A merged cell holds its text at the left only."""
    spread = list(upper)
    for at in range(1, len(upper)):
        if not upper[at] and lower[at] and lower[at - 1]:
            spread[at] = spread[at - 1]
    return spread


def _header(stack: list[str], unit: str, shared: Counter[str]) -> ColumnHeader:
    parts = [words.split_unit(text) for text in stack if text]
    names = [name for name, _ in parts if name]
    if not names:
        return ColumnHeader("")
    group = stack[-2] if len(stack) > 1 and shared[stack[-2]] > 1 else ""
    bare = kind_of(names[-1]) == NUMBER or words.words(names[-1]) in ("no", "nr", "number")
    name = " ".join(names[-2:]) if bare else names[-1]
    own = next((found for _, found in reversed(parts[-2:]) if found), "")
    aliases = (*names, " ".join(names[-2:]), *stack, " ".join(stack[-2:]))
    written = next(text for text in reversed(stack) if text)
    return ColumnHeader(name, unit or own, written, words.split_unit(group)[0], aliases)


def _extend_merged(
    headers: list[ColumnHeader], places: list[int], numeric: list[bool]
) -> list[ColumnHeader]:
    """Give `Readings, , ,` to all of its columns. One stray column is not enough to tell."""
    extended, start = list(headers), 0
    for at in range(1, len(headers) + 1):
        adjacent = at < len(headers) and places[at] == places[at - 1] + 1
        if adjacent and numeric[at] and not headers[at].name:
            continue
        name = words.words(headers[start].name)
        if at - start > 2 or (words.READING.fullmatch(name) and len(name) > 1):
            extended[start:at] = [headers[start]] * (at - start)
        start = at
    return extended


def _made_unique(headers: list[ColumnHeader], places: list[int]) -> list[ColumnHeader]:
    for longer in (lambda h: f"{h.group} {h.name}".strip(), lambda h: h.written):
        uses = Counter(header.name for header in headers)
        distinct = Counter((header.name, longer(header)) for header in headers)
        headers = [
            replace(h, name=longer(h)) if distinct[h.name, longer(h)] < uses[h.name] else h
            for h in headers
        ]
    uses = Counter(header.name for header in headers)
    taken, seen, unique = set(uses), Counter[str](), []
    for header, place in zip(headers, places, strict=True):
        if header.name and uses[header.name] == 1:
            unique.append(header)
            continue
        seen[header.name] += 1
        number = f"{header.name} {seen[header.name]}"
        name = unused(number if header.name else f"column {column_letters(place)}", taken)
        taken.add(name)
        unique.append(replace(header, name=name, repeated=bool(header.name)))
    return unique


def unused(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "_"
    return name


def matches(wanted: str, headers: list[ColumnHeader]) -> list[int]:
    """The columns that `wanted` names, by the strictest comparison that finds any."""
    spellings = (
        [(h.name,) for h in headers],
        [(h.written, f"{h.name} ({h.unit})") for h in headers],
        [h.aliases for h in headers],
    )
    for asked in (wanted, words.split_unit(wanted)[0]):
        for key in (str, fold, squeezed):
            for names in spellings:
                found = [at for at, own in enumerate(names) if key(asked) in map(key, own)]
                if found and key(asked):
                    return found
    return []


def squeezed(name: str) -> str:
    """A name without its letter case, spaces, underscores and points."""
    return re.sub(r"[\s_.]", "", fold(name))
