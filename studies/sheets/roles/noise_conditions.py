"""The noise conditions that the headers of a wide sheet name."""

import re

from robustline.studies.sheets.table import words
from robustline.studies.sheets.table.columns import SheetColumn

_MIN_CONDITION_LENGTH = 3  # Shorter headers, such as `a` and `b`, only label the repeats.


def noise_conditions(columns: list[SheetColumn]) -> list[str]:
    """The noise condition of each column of readings; none if the headers only label repeats."""
    return _numbered(columns) or _grouped(columns) or _named(columns)


def _numbered(columns: list[SheetColumn]) -> list[str]:
    """Headers such as `N1, N2`, or `N1 a, N1 b, N2 a, N2 b`."""
    found = [words.NOISE_CONDITION.search(column.words) for column in columns]
    labels = [match[0] for match in found if match]
    if len(labels) < len(columns) or len(set(labels)) <= 1:
        return []
    if len(set(labels)) == len(columns):
        return [column.name for column in columns]
    return [label.replace(" ", "").capitalize() for label in labels]


def _grouped(columns: list[SheetColumn]) -> list[str]:
    """Several merged headers, each above the repeats of one condition."""
    groups = [column.header.group for column in columns]
    if all(groups) and 1 < len(set(groups)) < len(columns):
        return groups
    return []


def _named(columns: list[SheetColumn]) -> list[str]:
    """Headers such as `cold, hot`."""
    stems = {re.sub(r"\d+", "", column.words) for column in columns}
    differ_only_in_numbers = len(stems) < len(columns)
    too_short = min(map(len, stems)) < _MIN_CONDITION_LENGTH
    if differ_only_in_numbers or too_short or words.mentions_reading(columns[0].words):
        return []
    return [column.name for column in columns]
