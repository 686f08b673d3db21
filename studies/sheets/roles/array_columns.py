"""Columns of an array that carry no factor: those of interactions, and empty ones.

In a full array every column follows from two others, real factors too. So the header must
suggest an interaction, and the values then say whether it is one.
"""

import re
from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np
import pandas as pd

from robustline.doe.wording import listing
from robustline.studies.messages import Option
from robustline.studies.sheets.formats.cells import fold
from robustline.studies.sheets.roles.assignment import RoleAssignment, list_names
from robustline.studies.sheets.roles.balance import FactorLevels, centre_rows, decides
from robustline.studies.sheets.roles.derived_columns import is_coded
from robustline.studies.sheets.table import words
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.levels import ColumnLevels

_TIMES = re.compile(r" ?[*×:·] ?|[ _](?:x|by)[ _]|(?<=[A-Z\d])x(?=[A-Z])|(?<=[a-z])x(?=[A-Z])")
# Three-level factors have two columns for each interaction: `AB` and `AB2`, or `(A×B)1`.
_COLUMN_NUMBER = re.compile(r"[ _.^]?\(?[12²]\)?$")
_MAX_ORDER = 5  # Bounds the search. Higher interactions are not written out.
_MAX_NAME_LENGTH = 100

_Parents = tuple[SheetColumn, ...]


def empty_columns(assignment: RoleAssignment, factors: FactorLevels) -> list[SheetColumn]:
    """Coded columns with a name such as `e` or `error`."""
    names = {column.name for column in assignment.table.columns}
    found = []
    for column, levels in factors.items():
        if not (words.EMPTY_COLUMN.fullmatch(column.words) and is_coded(levels)):
            continue
        # `E`, and `e` after `d`, are the usual names of a fifth factor.
        is_fifth = column.name.startswith("E") or column.name.replace("e", "d") in names
        if column.header.repeated or column.words.split()[0] != "e" or not is_fifth:
            found.append(column)
    if not found or len(found) == len(factors):
        return []
    assignment.note(
        f"Taken as empty columns of the array, which estimate error: {list_names(found)}. "
        "If one is a factor, name the factors with ",
        Option("control", ...),
        ".",
    )
    assignment.explained.update(dict.fromkeys(found, "empty"))
    return found


def interaction_columns(
    assignment: RoleAssignment, factors: FactorLevels, twins: Mapping[SheetColumn, SheetColumn]
) -> dict[SheetColumn, _Parents]:
    """The factors of each column of an interaction; none where its values contradict its name."""
    if any(column.name == "AA" for column in factors):  # They are lettered as in a spreadsheet.
        return {}
    names = _names(factors, twins)
    found: dict[SheetColumn, _Parents] = {}
    for column, levels in factors.items():
        others = {name: own for name, own in names.items() if own is not column}
        claimed = next(_named_parents(column, others), None)
        if claimed and _is_interaction(levels, [factors[parent] for parent in claimed]):
            found[column] = claimed
        elif not is_coded(levels):
            continue
        elif parents := _parents_by_values(column, factors):
            found[column] = parents
        elif claimed:
            found[column] = ()
            assignment.table.warn(
                f"{column.name} is named as the interaction of {list_names(list(claimed))}, but "
                "its levels do not follow from theirs. It is left out. Check the columns, or "
                "name the factors with ",
                Option("control", ...),
                ".",
            )
    assignment.explained.update(dict.fromkeys(found, "interaction"))
    return found


def _names(
    factors: FactorLevels, twins: Mapping[SheetColumn, SheetColumn]
) -> dict[str, SheetColumn]:
    """All that may stand for a factor in the name of an interaction."""
    names: dict[str, SheetColumn] = {}
    for column, factor in (*twins.items(), *((column, column) for column in factors)):
        if factor in factors:
            letter = re.match(r"([A-Z])[ _:.=-]", column.name)  # As in `A: speed` and `A_code`.
            for name in (letter[1] if letter else "", column.header.unit):
                if len(name) == 1 and name.isupper():
                    names.setdefault(fold(name), factor)
            names[_key(column.name)] = factor
    return names


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", fold(name))


def _named_parents(column: SheetColumn, names: dict[str, SheetColumn]) -> Iterator[_Parents]:
    written = column.header.written[:_MAX_NAME_LENGTH]
    for name in (written, _COLUMN_NUMBER.sub("", written)):
        pieces = [_key(piece) for piece in _TIMES.split(name)]
        if len(pieces) > 1:
            options = [tuple(_begun_by(piece, names) for piece in pieces)]
        else:
            options = list(_joined(pieces[0], names, _MAX_ORDER))
        for option in options:
            parents = tuple(dict.fromkeys(filter(None, option)))
            if len(parents) == len(option) > 1:
                yield parents


def _begun_by(piece: str, names: dict[str, SheetColumn]) -> SheetColumn | None:
    """The factor with this name, or else the only one whose name begins so."""
    begun = {column for name, column in names.items() if piece and name.startswith(piece)}
    return names.get(piece) or (begun.pop() if len(begun) == 1 else None)


def _joined(
    text: str, names: dict[str, SheetColumn], most: int
) -> Iterator[tuple[SheetColumn | None, ...]]:
    """The ways in which the text is whole names in succession, with or without an `x` between."""
    if text in names:
        yield (names[text],)
    for name, column in names.items():
        if name and text.startswith(name) and most > 1:
            rest = text[len(name) :]
            for tail in dict.fromkeys((rest, rest.removeprefix("x"))):
                yield from ((column, *others) for others in _joined(tail, names, most - 1))


def _is_interaction(levels: ColumnLevels, parents: list[ColumnLevels]) -> bool:
    return decides(parents, levels) and not any(decides([own], levels) for own in parents)


def _parents_by_values(column: SheetColumn, factors: FactorLevels) -> _Parents:
    """For a header such as `interaction 1`, `A×B` beside real names, or the initials `TP`."""
    name = column.name
    says_so = words.INTERACTION.fullmatch(column.words) or _TIMES.search(name.replace(":", ""))
    others = [other for other in factors if other is not column]
    for pair in combinations(others, 2):
        initials = [other.name[0].upper() for other in pair]
        has_initials = sorted(name) == sorted(initials)
        if (says_so or has_initials) and _is_interaction(
            factors[column], [factors[own] for own in pair]
        ):
            return pair
    return ()


def fit_interactions(
    assignment: RoleAssignment, found: Mapping[SheetColumn, _Parents], control: FactorLevels
) -> None:
    """Add the interactions of two control factors that the runs can separate from the rest."""
    fitted: list[_Parents] = []
    for pair in dict.fromkeys(found.values()):
        is_new = len(pair) == 2 and pair[::-1] not in fitted and set(pair) <= set(control)
        if is_new and _can_separate([*fitted, pair], control):
            fitted.append(pair)
    assignment.interactions.extend((one, other) for one, other in fitted)
    used = {c: pair for c, pair in found.items() if pair in fitted or pair[::-1] in fitted}
    if used:
        texts = (f"{c.name} as {one.name}:{other.name}" for c, (one, other) in used.items())
        assignment.note(f"Taken as interactions, and fitted: {listing(texts, most=40)}.")
    if rest := [column for column, parents in found.items() if parents and column not in used]:
        assignment.note(
            f"Taken as interactions, but not fitted: {list_names(rest)}. Only those of two control "
            "factors are fitted, where the runs can separate them."
        )


def _can_separate(pairs: list[_Parents], control: FactorLevels) -> bool:
    """Whether the last of these interactions adds all its degrees of freedom to the model."""
    codes = np.column_stack([levels.codes for levels in control.values()])
    runs = np.unique(codes[~centre_rows(control)], axis=0)
    dummies = {
        column: pd.get_dummies(own, drop_first=True).to_numpy(float)
        for column, own in zip(control, runs.T, strict=True)
    }
    products = [
        (dummies[one][:, :, None] * dummies[other][:, None, :]).reshape(len(runs), -1)
        for one, other in pairs
    ]
    before = np.hstack([np.ones((len(runs), 1)), *dummies.values(), *products[:-1]])
    rank = np.linalg.matrix_rank
    return bool(rank(np.hstack([before, products[-1]])) == rank(before) + products[-1].shape[1])
