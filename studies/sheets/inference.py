"""The roles that a sheet shows by its headers and by the pattern of its values.

Where two readings of the sheet are plausible, it is refused with the flags that choose one.
"""

import math
import re
from collections import defaultdict

import numpy as np
import pandas as pd

from robustline.doe.factors import MAX_FACTORS
from robustline.studies.errors import StudyError
from robustline.studies.sheets import words
from robustline.studies.sheets.assignment import Assignment, names
from robustline.studies.sheets.cells import EMPTY, NUMBER, TEXT
from robustline.studies.sheets.factors import Levels, read_factor
from robustline.studies.sheets.grid import Indices
from robustline.studies.sheets.shapes import Shape, shape_of
from robustline.studies.sheets.tables import Column

_MEASURED_FLAGS = "--response NAME for one reading a row, or --readings y1,y2,... for several"


def infer_roles(assignment: Assignment, *, ordinal: bool) -> None:
    """Add the responses and the factors, where they were not given."""
    if assignment.measured and assignment.roles["control"]:
        return
    shapes = {column: shape_of(column) for column in assignment.free}
    if not assignment.measured:
        _infer_measured(assignment, shapes, ordinal)
    if not assignment.roles["control"]:
        _infer_factors(assignment, shapes)


def no_results(source: str) -> StudyError:
    return StudyError(
        f"{source} has no results yet. Fill in the readings, save it, and analyse it again."
    )


def _infer_measured(assignment: Assignment, shapes: dict[Column, Shape], ordinal: bool) -> None:
    usable = [c for c in shapes if shapes[c] not in (Shape.COUNTER, Shape.REMARK)]
    found = [c for c in usable if shapes[c] is Shape.MEASURED or _is_named_reading(c, shapes[c])]
    if assignment.roles["control"] and not found and len(usable) == 1:
        found = [column for column in usable if not column.is_blank]
    if ordinal and not found and not any(column.is_blank for column in usable[-1:]):
        found = usable[-1:]
    raw = [column for column in found if not words.STATISTIC.search(column.words)]
    if series := _series(assignment, raw, usable):
        assignment.infer("readings", series, "the readings of one response")
    elif not raw and any(c.is_blank and not words.STATISTIC.search(c.words) for c in usable):
        if not found or any(words.READING.fullmatch(c.words) for c in usable if c.is_blank):
            raise no_results(assignment.table.source)
        assignment.infer("responses", _responses(assignment, found, raw), "the response(s)")
    elif not found and usable and usable[-1].is_blank:
        raise no_results(assignment.table.source)
    else:
        assignment.infer("responses", _responses(assignment, found, raw), "the response(s)")


def _is_named_reading(column: Column, shape: Shape) -> bool:
    """Counts and scores repeat as levels do, so only the header shows them to be readings."""
    if column.is_blank or column.count(TEXT) > column.count(NUMBER):
        return False
    named = words.READING.fullmatch(column.words) and not words.REPEAT.fullmatch(column.words)
    return bool(named) and (shape is not Shape.PLANNED or len(column.words.split()[0]) > 1)


def _responses(assignment: Assignment, found: list[Column], raw: list[Column]) -> list[Column]:
    if not found:
        raise assignment.refusal(
            "no column looks like readings, so there may be no results yet", _MEASURED_FLAGS
        )
    if not raw and len(found) > 1:
        raise assignment.refusal(
            f"there are only statistics ({names(found)}) and no readings",
            "--response with the one to analyse",
        )
    if unnamed := [column for column in found if not column.header.written]:
        raise assignment.refusal(f"{names(unnamed)} has numbers but no header", _MEASURED_FLAGS)
    return raw or found


def _series(assignment: Assignment, raw: list[Column], usable: list[Column]) -> list[Column]:
    """Columns such as `y1, y2, y3`, which hold readings of one response."""
    families = defaultdict(list)
    for column in usable:
        if not words.STATISTIC.search(column.words):
            families[_family(column)].append(column)
    series = [own for own in families.values() if len(own) > 1 and set(own) & set(raw)]
    if not series:
        return []
    if (
        len(series) > 1
        or set(raw) - set(series[0])
        or len({c.header.unit for c in series[0]} - {""}) > 1
    ):
        raise assignment.refusal(
            f"it is not clear which of {names(raw)} belong to one response", _MEASURED_FLAGS
        )
    return series[0]


def _family(column: Column) -> str:
    group = words.words(column.header.group)
    if words.NOISE.fullmatch(group) or re.fullmatch(r"readings|trials|repeats|replicates", group):
        return group
    return re.sub(r"\d+", "#", column.words) if column.header.written else column.name


def _infer_factors(assignment: Assignment, shapes: dict[Column, Shape]) -> None:
    free = [column for column in assignment.free if not words.REPEAT.fullmatch(column.words)]
    factors = [column for column in free if shapes[column] in (Shape.PLANNED, Shape.REPEATING)]
    for role, pattern in (("signal", words.SIGNAL), ("blocks", words.BLOCK)):
        if not assignment.roles[role]:
            named = [column for column in factors if pattern.fullmatch(column.words)][:1]
            assignment.infer(role, named, "the signal" if role == "signal" else "blocks")
            factors = [column for column in factors if column not in named]
    first = min(column.place for column in assignment.measured)
    if not factors:  # One factor, with a row for each level.
        factors = [c for c in free if shapes[c] is Shape.NAMES and c.place < first][:1]
    factors = [c for c in factors if c.place < first or not words.STATISTIC.search(c.words)]
    _check_places(assignment, factors, [c for c in free if shapes[c] is Shape.MEASURED])
    levels = {column: read_factor(assignment.table, column) for column in factors}
    counters = [column for column in assignment.free if shapes[column] is Shape.COUNTER]
    runs = assignment.roles["run"] + [c for c in counters if words.RUN_NUMBER.fullmatch(c.words)]
    noise = _noise(levels, runs)
    control = {column: own for column, own in levels.items() if column not in noise}
    _check_design(assignment, control, numbered=bool(runs or noise or assignment.roles["noise"]))
    assignment.infer("control", list(control), "control factors")
    if not assignment.roles["noise"]:
        assignment.infer("noise", noise, "noise factors")


def _check_places(assignment: Assignment, factors: list[Column], unused: list[Column]) -> None:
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
            f"--control A,B,... and {_MEASURED_FLAGS}",
        )


def _noise(levels: dict[Column, Levels], numbers: list[Column]) -> list[Column]:
    """Factors that are called noise, or that vary under one run number while others do not."""
    named = [column for column, own in levels.items() if _is_called_noise(column, own)]
    for column in numbers:
        runs = Levels([], np.where(column.kinds[column.codes] == EMPTY, -1, column.codes))
        runs = runs.filled_down()
        count = _combinations([runs.codes])
        varying = [c for c, own in levels.items() if _combinations([runs.codes, own.codes]) > count]
        if len(varying) < len(levels):
            return [column for column in levels if column in named or column in varying]
    return named


def _is_called_noise(column: Column, levels: Levels) -> bool:
    labels = [column.words, words.words(column.header.group)]
    return any(map(words.NOISE.fullmatch, labels)) or (
        column.words == "n" and all(re.fullmatch(r"N\d", str(level)) for level in levels.values)
    )


def _check_design(assignment: Assignment, control: dict[Column, Levels], *, numbered: bool) -> None:
    """Refuse where a factor could as well be a coarse response, or noise in a crossed array."""
    columns, codes = list(control), [own.codes for own in control.values()]
    if not columns:
        raise assignment.refusal("no column looks like a control factor", "--control A,B,...")
    uneven = [c for c, own in control.items() if (own.counts() % own.counts().min()).any()]
    if uneven == columns[-1:] and len(columns) > 1:
        raise assignment.refusal(
            f"the levels of {names(uneven)} are uneven, so it may be a response",
            f"--control A,B,... and {_MEASURED_FLAGS}",
        )
    if numbered or assignment.roles["readings"]:
        return
    total = _combinations(codes)
    for split in range(max(2, len(columns) - 12), len(columns)):
        inner = _combinations(codes[:split])
        fraction = inner < math.prod(len(control[column].values) for column in columns[:split])
        if fraction and inner * _combinations(codes[split:]) == total:
            raise assignment.refusal(
                f"{names(columns[split:])} may be noise, crossed with the other factors",
                "--control A,B,... and, for any noise factors, --noise",
            )


def _combinations(columns: list[Indices]) -> int:
    """How many different rows the columns of codes have."""
    joint = np.zeros(len(columns[0]), np.intp)
    for codes in columns:
        joint = pd.factorize(joint * (codes.max() + 2) + codes + 1)[0]
    return int(joint.max()) + 1
