"""The roles that a sheet shows by its headers and by the pattern of its values.

Where two readings of the sheet are plausible, it is refused with the flags that choose one.
"""

import math
import re

import numpy as np
import pandas as pd

from robustline.doe.factors import MAX_FACTORS
from robustline.studies.sheets.formats.cells import EMPTY
from robustline.studies.sheets.formats.grid import Indices
from robustline.studies.sheets.roles.assignment import MEASURED_FLAGS, RoleAssignment, names
from robustline.studies.sheets.roles.responses import infer_measured
from robustline.studies.sheets.roles.shapes import ColumnShape, shape_of
from robustline.studies.sheets.table import words
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.levels import ColumnLevels, read_factor

_MAX_OUTER_FACTORS = 12


def infer_roles(assignment: RoleAssignment, *, ordinal: bool) -> None:
    """Add the responses and the factors, where they were not given."""
    if assignment.measured and assignment.roles["control"]:
        return
    shapes = {column: shape_of(column) for column in assignment.free}
    if not assignment.measured:
        infer_measured(assignment, shapes, ordinal)
    if not assignment.roles["control"]:
        _infer_factors(assignment, shapes)


def _infer_factors(assignment: RoleAssignment, shapes: dict[SheetColumn, ColumnShape]) -> None:
    free = assignment.free
    factors = [
        column for column in free if shapes[column] in (ColumnShape.PLANNED, ColumnShape.REPEATING)
    ]
    for role, pattern in (("signal", words.SIGNAL), ("blocks", words.BLOCK)):
        if not assignment.roles[role]:
            named = [column for column in factors if pattern.fullmatch(column.words)][:1]
            assignment.infer(role, named, "the signal" if role == "signal" else "blocks")
            factors = [column for column in factors if column not in named]
    first = min(column.place for column in assignment.measured)
    if not factors:  # One factor, with a row for each level.
        factors = [c for c in free if shapes[c] is ColumnShape.NAMES and c.place < first][:1]
    factors = [c for c in factors if c.place < first or not words.STATISTIC.search(c.words)]
    _check_places(assignment, factors, [c for c in free if shapes[c] is ColumnShape.MEASURED])
    levels = {column: read_factor(assignment.table, column) for column in factors}
    counters = [column for column in assignment.free if shapes[column] is ColumnShape.COUNTER]
    runs = assignment.roles["run"] + [c for c in counters if words.RUN_NUMBER.fullmatch(c.words)]
    if not runs and (numbering := _run_numbers(levels)):
        runs = [numbering]
        del levels[numbering]
    noise = _noise(levels, runs)
    control = {column: own for column, own in levels.items() if column not in noise}
    _check_even(assignment, control)
    if not (noise or assignment.roles["noise"] or assignment.roles["readings"]):
        _check_uncrossed(assignment, control, runs)
    assignment.infer("control", list(control), "control factors")
    if not assignment.roles["noise"]:
        assignment.infer("noise", noise, "noise factors")


def _check_places(
    assignment: RoleAssignment, factors: list[SheetColumn], unused: list[SheetColumn]
) -> None:
    """Factors stand together, on one side of the readings, and each has a name of its own."""
    if not factors or len(factors) > MAX_FACTORS:
        many = f"more than {MAX_FACTORS} columns look" if factors else "no column looks"
        raise assignment.refusal(f"{many} like a factor", "--control A,B,...")
    measured = assignment.measured
    first, last = min(c.place for c in measured), max(c.place for c in measured)
    if factors[0].place < last:
        doubtful = [column for column in factors if column.place > first]
        doubtful += [column for column in unused if column.place < factors[-1].place]
    else:
        doubtful = []
    doubtful += [c for c in factors if c.header.repeated or not c.header.written]
    if doubtful:
        raise assignment.refusal(
            f"it is not clear which columns are factors (see {names(doubtful)})",
            f"--control A,B,... and {MEASURED_FLAGS}",
        )


def _noise(
    levels: dict[SheetColumn, ColumnLevels], numbers: list[SheetColumn]
) -> list[SheetColumn]:
    """Factors that are called noise, or that vary under one run number while others do not."""
    named = [column for column, own in levels.items() if _is_called_noise(column, own)]
    for column in numbers:
        runs = ColumnLevels([], np.where(column.kinds[column.codes] == EMPTY, -1, column.codes))
        runs = runs.filled_down()
        count = _combinations([runs.codes])
        varying = [c for c, own in levels.items() if _combinations([runs.codes, own.codes]) > count]
        if len(varying) < len(levels):
            return [column for column in levels if column in named or column in varying]
    return named


def _is_called_noise(column: SheetColumn, levels: ColumnLevels) -> bool:
    labels = [column.words, words.words(column.header.group)]
    return any(map(words.NOISE.fullmatch, labels)) or (
        column.words == "n" and all(re.fullmatch(r"N\d", str(level)) for level in levels.values)
    )


def _run_numbers(levels: dict[SheetColumn, ColumnLevels]) -> SheetColumn | None:
    """A first column of 1, 2, 3, ... that fixes the levels of others, whatever its header."""
    (column, own), *others = levels.items()
    count = len(own.values)
    fixed = [
        other
        for _, other in others
        if len(other.values) < count == _combinations([own.codes, other.codes])
    ]
    return column if len(fixed) > 1 and list(own.values) == list(range(1, count + 1)) else None


def _check_even(assignment: RoleAssignment, control: dict[SheetColumn, ColumnLevels]) -> None:
    """A last column that alone is unbalanced could as well be a count or a score."""
    if not control:
        raise assignment.refusal("no column looks like a control factor", "--control A,B,...")
    *others, (last, own) = control.items()
    planned = [levels for _, levels in others]
    uneven = not _is_even(own) and all(map(_is_even, planned))
    skew = all(_is_orthogonal(planned[0], levels) for levels in planned[1:]) and not all(
        _is_orthogonal(own, levels) for levels in planned
    )
    if planned and (uneven or (skew and len(planned) > 1 and np.ptp(own.counts()))):
        raise assignment.refusal(
            f"{last.name} is not balanced as the other factors are, so it may be a response",
            f"--control A,B,... and {MEASURED_FLAGS}",
        )


def _is_even(levels: ColumnLevels) -> bool:
    """Whether the levels are equally frequent, but for dummy levels."""
    counts = levels.counts()
    return not (counts % counts.min()).any() and not counts.min() == 1 < counts.max()


def _is_orthogonal(one: ColumnLevels, other: ColumnLevels) -> bool:
    expected = np.outer(one.counts(), other.counts()).ravel()
    pairs = np.bincount(one.codes * len(other.values) + other.codes, minlength=len(expected))
    return bool((pairs * len(one.codes) == expected).all())


def _check_uncrossed(
    assignment: RoleAssignment, control: dict[SheetColumn, ColumnLevels], runs: list[SheetColumn]
) -> None:
    """A fractional array that is crossed in full with the last columns may be an inner array."""
    columns, codes = list(control), [own.codes for own in control.values()]
    total = _combinations(codes)
    for split in range(max(2, len(columns) - _MAX_OUTER_FACTORS), len(columns)):
        inner = _combinations(codes[:split])
        fraction = inner < math.prod(len(control[column].values) for column in columns[:split])
        if fraction and inner * _combinations(codes[split:]) == total:
            doubt = f"{names(columns[split:])} may be noise, crossed with the other factors"
            if not runs:
                raise assignment.refusal(doubt, "--control A,B,... and, for any noise, --noise")
            assignment.inferred.append(
                f"{doubt}, but the run numbers say not. If so, give --noise."
            )
            return


def _combinations(columns: list[Indices]) -> int:
    """How many different rows the columns of codes have."""
    joint = np.zeros(len(columns[0]), np.intp)
    for codes in columns:
        joint = pd.factorize(joint * (codes.max() + 2) + codes + 1)[0]
    return int(joint.max()) + 1
