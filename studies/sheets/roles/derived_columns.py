"""Columns of levels that follow from others, and so are not factors of their own.

A factor may stand twice, coded and real. A merged factor may stand beside its two-level parts.
"""

import re
from itertools import combinations

import numpy as np

from robustline.doe.wording import listing
from robustline.studies.messages import Option
from robustline.studies.sheets.formats.cells import fold, number_or_nan
from robustline.studies.sheets.roles.assignment import RoleAssignment, list_names
from robustline.studies.sheets.roles.balance import FactorLevels, count_combinations, decides
from robustline.studies.sheets.table import words
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.levels import ColumnLevels

_CODE_WORDS = frozenset(
    "code coded codes level lvl lv idx index real actual value val uncoded natural c".split()
)
_SIGNS = frozenset("- + 0 o".split())
_GRADES = frozenset("low lo l mid medium middle m high hi h".split())
_LETTER_AND_NUMBER = re.compile(r"([a-z])\d")
_MIN_ROWS_FOR_SLIP = 8  # In fewer rows, two factors may nearly match by chance.
_MERGED_LEVELS = 4  # Two columns of two levels make one of four.


def is_coded(levels: ColumnLevels) -> bool:
    """Whether the levels are those of an array: 1, 2, 3 or 0, 1 or −1, +1, or `A1`, `A2`."""
    texts = [fold(str(level)) for level in levels.values]
    if set(texts) <= _SIGNS:
        return True
    if all(map(_LETTER_AND_NUMBER.fullmatch, texts)) and len({text[0] for text in texts}) == 1:
        texts = [text[1] for text in texts]
    numbers, count = {number_or_nan(text, "point") for text in texts}, len(texts)
    is_centred = {-1, 1} <= numbers and numbers == {-number for number in numbers}
    return is_centred or numbers in (set(range(count)), set(range(1, count + 1)))


def _codedness(levels: ColumnLevels) -> int:
    """Words such as `low` are codes beside numbers, and real levels beside codes."""
    if is_coded(levels):
        return 2
    return int({fold(str(level)) for level in levels.values} <= _GRADES)


def _stem(column: SheetColumn) -> list[str]:
    own = words.words(words.split_unit(column.header.written)[0]).split()
    return [word for word in own if word not in _CODE_WORDS] or own


def pair_twins(assignment: RoleAssignment, factors: FactorLevels) -> dict[SheetColumn, SheetColumn]:
    """For each column that only repeats a factor in other terms, the column that is kept."""
    groups = _changing_together(factors)
    # Where all the factors stand twice, that is no accident.
    is_style = sum(len(group) > 1 for group in groups.values()) > max(len(groups) / 2, 1)
    twins, doubtful = {}, []
    for group in groups.values():
        # Real levels usually stand to the right of the codes.
        kept = min(reversed(group), key=lambda column: _codedness(factors[column]))
        real = [kept]
        for column in group:
            if column is kept:
                continue
            if _stem(column) == _stem(kept) or (is_style and _codedness(factors[column])):
                twins[column] = kept
            elif _codedness(factors[column]) > _codedness(factors[kept]):
                twins[column] = kept
                doubtful.append(column)
            else:
                real.append(column)
        if len(real) > 1:
            _warn_of_confounding(assignment, [column for column in group if column in real])
    if twins:
        pairs = listing((f"{one.name} with {kept.name}" for one, kept in twins.items()), most=40)
        assignment.note(f"Paired as one factor, with the levels of the second: {pairs}.")
        assignment.explained.update(dict.fromkeys(twins, "code"))
    for column in doubtful:
        assignment.table.warn(
            f"{column.name} changes exactly as {twins[column].name} does, and is taken as its "
            "code. If they are two factors, they are confounded: the effect may be that of either."
        )
    return twins


def _changing_together(factors: FactorLevels) -> dict[bytes, list[SheetColumn]]:
    for pair in combinations(factors, 2):
        _check_for_slip(*pair, factors)
    groups: dict[bytes, list[SheetColumn]] = {}
    for column, levels in factors.items():
        groups.setdefault(levels.pattern(), []).append(column)
    return groups


def _check_for_slip(one: SheetColumn, other: SheetColumn, factors: FactorLevels) -> None:
    """Refuse a code and a real level that go together in all rows but one."""
    pair = factors[one], factors[other]
    rows, levels = len(pair[0].codes), min(len(own.values) for own in pair)
    if rows < _MIN_ROWS_FOR_SLIP or pair[0].is_balanced() == pair[1].is_balanced():
        return
    combined = pair[0].codes * len(pair[1].values) + pair[1].codes
    _, first, counts = np.unique(combined, return_index=True, return_counts=True)
    if len(counts) != levels + 1 or (counts == 1).sum() != 1:
        return
    row = int(first[counts.argmin()])
    rest = [ColumnLevels(own.values, np.delete(own.codes, row)) for own in pair]
    if rest[0].pattern() == rest[1].pattern() and any(map(is_coded, pair)):
        wrong, right = (other, one) if pair[0].is_balanced() else (one, other)
        raise wrong.error(
            int(wrong.codes[row]),
            f"does not go with {right.name}, as the levels in all other rows do. Correct it, or "
            "name the factors with ",
            Option("control", ...),
            ".",
        )


def _warn_of_confounding(assignment: RoleAssignment, columns: list[SheetColumn]) -> None:
    assignment.table.warn(
        f"{list_names(columns)} always change together, so they are confounded: no analysis can "
        "say which has the effect. If they are one factor, name only one of them in ",
        Option("control"),
        ". Otherwise add runs in which they differ.",
    )


def parts_of(whole: SheetColumn, factors: FactorLevels) -> list[SheetColumn]:
    """The columns with fewer levels that follow from this one, and together decide it."""
    own = factors[whole]
    parts = [
        column
        for column, levels in factors.items()
        if 1 < len(levels.values) < len(own.values) and decides([own], levels)
    ]
    return parts if parts and decides([factors[part] for part in parts], own) else []


def is_merged(whole: SheetColumn, factors: FactorLevels) -> bool:
    """Whether a column is one factor that was made of several columns of an array.

    A column that labels the runs has parts too. But beside it there is at most noise, which
    takes the same levels in every run.
    """
    parts = parts_of(whole, factors)
    if not parts or not all(is_coded(factors[part]) for part in parts):
        return False
    if all(part.words.split()[:1] == whole.words.split()[:1] for part in parts):
        return True
    others = [own.codes for c, own in factors.items() if c is not whole and c not in parts]
    if not others or len(factors[whole].values) > _MERGED_LEVELS:
        return False
    crossed = len(factors[whole].values) * count_combinations(others)
    is_first = whole is next(iter(factors))
    return not is_first or count_combinations([factors[whole].codes, *others]) < crossed


def merged_parts(assignment: RoleAssignment, factors: FactorLevels) -> list[SheetColumn]:
    """The columns that are parts of merged factors."""
    found: list[SheetColumn] = []
    for whole in factors:
        if whole not in found and is_merged(whole, factors):
            parts = parts_of(whole, factors)
            assignment.note(f"Taken as parts of the factor {whole.name}: {list_names(parts)}.")
            assignment.explained.update(dict.fromkeys(parts, "part"))
            found += parts
    return found


def label_columns(assignment: RoleAssignment, factors: FactorLevels) -> list[SheetColumn]:
    """Columns such as `T1, T2, ...`, which only name each combination of other factors."""
    found = []
    for whole, levels in factors.items():
        # Measured levels differ in every run too, but they are real numbers.
        if not (is_coded(levels) or all(isinstance(level, str) for level in levels.values)):
            continue
        parts = parts_of(whole, factors)
        pairs = combinations([factors[part] for part in parts], 2)
        # Two parts that seldom differ are more likely the properties of a real factor's levels.
        if any(_are_crossed(*pair) for pair in pairs):
            assignment.note(f"{whole.name} only labels the combinations of {list_names(parts)}.")
            assignment.explained[whole] = "label"
            found.append(whole)
    return found


def _are_crossed(one: ColumnLevels, other: ColumnLevels) -> bool:
    return count_combinations([one.codes, other.codes]) == len(one.values) * len(other.values)
