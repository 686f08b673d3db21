"""Columns that hold a statistic of each run, such as its mean, and what each is a statistic of."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from robustline.studies.sheets.formats.cells import NUMBER, TEXT, Cell, kind_of, text_of
from robustline.studies.sheets.roles.shapes import ColumnShape, shape_of
from robustline.studies.sheets.table import words
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.headers import unused
from robustline.studies.sheets.table.table import SheetTable


class StatisticKind(Enum):
    """Each value is its name in a sentence."""

    MEAN = "mean"
    SD = "standard deviation"
    VARIANCE = "variance"
    LN_SD = "natural logarithm of the standard deviation"
    LN_VARIANCE = "natural logarithm of the variance"
    STANDARD_ERROR = "standard error"
    COUNT = "count"
    SN = "S/N ratio"
    OTHER = "statistic"


SPREADS = (
    StatisticKind.SD,
    StatisticKind.VARIANCE,
    StatisticKind.LN_SD,
    StatisticKind.LN_VARIANCE,
    StatisticKind.STANDARD_ERROR,
)

# The first pattern that fits decides, so `ln variance` comes before `variance`.
_CLEAR_NAMES = (
    (words.SN_RATIO, StatisticKind.SN),
    (words.LN_VARIANCE, StatisticKind.LN_VARIANCE),
    (words.LN_SD, StatisticKind.LN_SD),
    (words.STANDARD_ERROR, StatisticKind.STANDARD_ERROR),
    (words.VARIANCE, StatisticKind.VARIANCE),
    (words.SD, StatisticKind.SD),
    (words.MEAN, StatisticKind.MEAN),
)
_NAMES_BESIDE_A_MEAN = (
    (words.SHORT_VARIANCE, StatisticKind.VARIANCE),
    (words.SHORT_SD, StatisticKind.SD),
    (words.SHORT_STANDARD_ERROR, StatisticKind.STANDARD_ERROR),
    (words.COUNT, StatisticKind.COUNT),
    (words.OTHER_STATISTIC, StatisticKind.OTHER),
)
_FILLERS = ("of", "for", "the", "db", "value", "values")
# Papers put letters after a spread, to mark the groups of a multiple comparison.
_MEAN_AND_SPREAD = re.compile(
    r"([^(±]{1,40}?) ?(?:\( ?±? ?([^()]{1,40})\)|(?:±|\+/?-) ?(.{1,40}?))(?: ?[a-j]{1,4})?"
)


@dataclass(frozen=True)
class Statistic:
    """`subject` is the rest of the header's words: `gap` for `gap_std`, and `1` for `SNRA1`."""

    kind: StatisticKind
    subject: str


Statistics = dict[SheetColumn, Statistic]


@dataclass(frozen=True, eq=False)
class HalfColumn(SheetColumn):
    """The means, or the spreads, of a column of cells such as `4.0 (0.5)`."""

    statistic: Statistic


def letters_of(subject: str) -> str:
    """A subject without its numbers."""
    return " ".join(word for word in subject.split() if not word.isdigit())


def named_statistics(table: SheetTable) -> Statistics:
    """The columns of numbers whose headers name a statistic. A factor may have such a name too."""
    numeric = [column for column in table.columns if _may_be_statistic(column)]
    found = {column: own for column in numeric if (own := _clearly_named(column))}
    means = [column for column, own in found.items() if own.kind is StatisticKind.MEAN]
    spreads = [column for column, own in found.items() if own.kind in SPREADS]
    if not means and not spreads:
        return found
    subjects = {"", *(letters_of(found[column].subject) for column in (*means, *spreads))}
    start = min(map(table.position, (*means, *spreads)))
    for column in numeric:
        own = None if column in found else _named(column.words, _NAMES_BESIDE_A_MEAN)
        if own is None or letters_of(own.subject) not in subjects:
            continue
        # R's tables have the count just before the mean. Further left, `n` is a factor.
        leads = own.kind is StatisticKind.COUNT and table.position(column) == start - 1
        follows = table.position(column) > start and (means or own.kind is StatisticKind.COUNT)
        if follows or (leads and shape_of(column) is not ColumnShape.BALANCED):
            found[column] = own
    return {column: found[column] for column in numeric if column in found}


def _may_be_statistic(column: SheetColumn) -> bool:
    return column.count(NUMBER) > 0 and not words.ROW_NUMBER.fullmatch(column.words)


def _clearly_named(column: SheetColumn) -> Statistic | None:
    if isinstance(column, HalfColumn):
        return column.statistic
    # What looks like a unit may be the statistic, as in `Gap (SD)` and `ln(s²)`.
    with_unit = words.words(column.header.name_with_unit)
    found = _named(column.words, _CLEAR_NAMES) or _named(with_unit, _CLEAR_NAMES)
    group = words.words(column.header.group)
    if found and not found.subject and not words.READING.fullmatch(group):
        return replace(found, subject=group)
    return found


def _named(text: str, names: Sequence[tuple[re.Pattern[str], StatisticKind]]) -> Statistic | None:
    for pattern, kind in names:
        if pattern.search(text):
            rest = pattern.sub(" ", text).split()
            return Statistic(kind, " ".join(word for word in rest if word not in _FILLERS))
    return None


def statistics_of(
    responses: Sequence[SheetColumn],
    statistics: Statistics,
    kinds: Sequence[StatisticKind],
    table: SheetTable,
) -> dict[SheetColumn, list[SheetColumn]]:
    """The columns of these kinds that belong to each response: by name, or else by place."""
    subjects = {c: statistics[c].subject if c in statistics else c.words for c in responses}
    found: dict[SheetColumn, list[SheetColumn]] = {response: [] for response in responses}
    unnamed = []
    for column, own in statistics.items():
        if own.kind not in kinds or column in responses:
            continue
        wanted = set(own.subject.split())
        named = [c for c in responses if subjects[c] and set(subjects[c].split()) == wanted]
        if named:
            found[named[0]].append(column)
        elif not letters_of(own.subject) or words.READING.fullmatch(own.subject):
            unnamed.append(column)
    if len(unnamed) == len(responses) or len(responses) == 1:
        for at, column in enumerate(unnamed):
            found[responses[at % len(responses)]].append(column)
        return found
    for column in unnamed:
        before = [c for c in responses if table.position(c) < table.position(column)]
        if before:
            found[before[-1]].append(column)
    return found


def split_means_and_spreads(table: SheetTable) -> SheetTable:
    """Give cells such as `4.0 (0.5)` and `4.0 ± 0.5` a column for each of their two numbers."""
    columns: list[SheetColumn] = []
    for column in table.columns:
        if _holds_means_and_spreads(column):
            columns += _halves(table, column)
        else:
            columns.append(column)
    return replace(table, columns=columns)


def _two_numbers(cell: Cell) -> tuple[str, str] | None:
    found = _MEAN_AND_SPREAD.fullmatch(text_of(cell))
    if not found:
        return None
    mean, spread = found[1].strip(), (found[2] or found[3]).strip()
    is_share = spread.endswith("%") and not mean.endswith("%")  # As in `12 (5%)`.
    return (mean, spread) if kind_of(mean) == kind_of(spread) == NUMBER and not is_share else None


def _holds_means_and_spreads(column: SheetColumn) -> bool:
    if column.count(TEXT) <= column.count(NUMBER):
        return False
    texts = [column.distinct[code] for code in np.flatnonzero(column.kinds == TEXT)]
    pairs = [cell for cell in texts if _two_numbers(cell)]
    # Levels may be written `1 (150)`, but they recur.
    return len(pairs) > max(len(texts), column.count(TEXT)) / 2


def _halves(table: SheetTable, column: SheetColumn) -> list[HalfColumn]:
    header = column.header
    label = words.MEAN.sub("", words.words(header.name_with_unit))
    said = _named(label, (*_CLEAR_NAMES, *_NAMES_BESIDE_A_MEAN[2:3]))
    kind = said.kind if said and said.kind in SPREADS else StatisticKind.SD
    if not (said and said.kind in SPREADS):
        table.warn(
            f"the second number in each cell of {column.name} is taken as a standard deviation. "
            "If it is a standard error, add (se) to the header."
        )
    subject = column.words
    for pattern in (words.MEAN, words.SD, words.STANDARD_ERROR, words.SHORT_STANDARD_ERROR):
        subject = " ".join(pattern.sub(" ", subject).split())
    if _named(words.words(header.unit), (*_CLEAR_NAMES, *_NAMES_BESIDE_A_MEAN[2:3])):
        header = replace(header, unit="")
    name = unused(f"{column.name} (second number)", {own.name for own in table.columns})
    headers = (header, replace(header, name=name, written=name, aliases=()))
    halves = []
    for half, own_kind in enumerate((StatisticKind.MEAN, kind)):
        cells = [_half_of(cell, half) for cell in column.grid.cells]
        grid = replace(column.grid, cells=cells, kinds=np.fromiter(map(kind_of, cells), np.int8))
        statistic = Statistic(own_kind, subject)
        halves.append(HalfColumn(headers[half], grid, column.place, column.rows, statistic))
    return halves


def _half_of(cell: Cell, half: int) -> Cell:
    """Any other cell counts as a mean without a spread."""
    return (_two_numbers(cell) or (cell, ""))[half]
