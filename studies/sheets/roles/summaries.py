"""What a sheet holds in place of readings or beside them: means, spreads, counts and S/N ratios."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from robustline.doe.goals import Basis
from robustline.doe.ratios import Floats
from robustline.studies.messages import Message, Option
from robustline.studies.sheets.formats.cells import NUMBER, TEXT
from robustline.studies.sheets.formats.grid import Indices
from robustline.studies.sheets.options import Columns
from robustline.studies.sheets.roles.assignment import RoleAssignment
from robustline.studies.sheets.roles.readings import check_reading_count
from robustline.studies.sheets.roles.statistics import (
    SPREADS,
    HalfColumn,
    Statistic,
    StatisticKind,
    letters_of,
    statistics_of,
)
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.headers import unused
from robustline.studies.sheets.table.numbers import read_numbers
from robustline.studies.sheets.table.table import SheetTable

# The fewest readings that have a spread. More would claim a certainty that the sheet lacks.
_ASSUMED_COUNT = 2
# Rounded summaries of counts such as 0, 0, 1 put a stand-in this share of the spread below 0.
_ROUNDING_SHARE = 0.03
_LARGEST_LOGARITHM = 300  # Squares of larger spreads overflow.
_REMEDY = "Correct it, or leave the cell empty."


@dataclass(frozen=True, eq=False)
class RowSpread:
    """For each row of a sheet, the standard deviation and, if it is known, the count."""

    sd: Floats
    count: Floats | None = None

    @property
    def basis(self) -> Basis:
        return Basis.UNCOUNTED if self.count is None else Basis.SUMMARIES


@dataclass(frozen=True, eq=False)
class SheetSummaries:
    """The statistics that a sheet gives, by response.

    Attributes:
        rows: The levels and the responses as they were read, before any stand-ins were made.
        spreads: For the responses that are given by a mean and a spread.
        ratios: The columns of S/N ratios that may be those of a response.
        means: The responses whose column holds each run's mean.
    """

    rows: pd.DataFrame
    spreads: Mapping[str, RowSpread] = field(default_factory=dict)
    ratios: Mapping[str, list[SheetColumn]] = field(default_factory=dict)
    means: frozenset[str] = frozenset()

    def with_stand_ins(self) -> tuple[pd.DataFrame, Indices]:
        """One reading per row, and for each the row that it comes from.

        Each mean and spread becomes readings that have exactly that mean and spread.
        """
        counts = {name: _counts(spread) for name, spread in self.spreads.items()}
        sizes = np.max([np.ones(len(self.rows), np.intp), *counts.values()], axis=0)
        origins = np.repeat(np.arange(len(sizes)), sizes)
        places = np.arange(len(origins)) - (np.cumsum(sizes) - sizes)[origins]
        frame = self.rows.iloc[origins].reset_index(drop=True)
        for name in self.ratios:  # It has a key for each response.
            if name in self.spreads:
                mean, sd = frame[name].to_numpy(float), self.spreads[name].sd[origins]
                frame[name] = _stand_ins(mean, np.nan_to_num(sd), counts[name][origins], places)
            else:
                frame[name] = frame[name].where(places == 0)
        return frame, origins


def _counts(spread: RowSpread) -> Indices:
    """A mean without a spread is one reading."""
    given = _ASSUMED_COUNT if spread.count is None else np.nan_to_num(spread.count, nan=1)
    return np.where(np.isnan(spread.sd), 1, np.maximum(given, 1)).astype(np.intp)


def _stand_ins(mean: Floats, sd: Floats, count: Indices, place: Indices) -> Floats:
    """Half lie below the mean and half above. Where that goes below 0, one alone lies above."""
    paired = count - count % 2
    side = np.where(place < paired, 2 * (place % 2) - 1, 0)
    distance = sd * np.sqrt((count - 1) / np.maximum(paired, 1))
    step = sd / np.sqrt(count)
    lopsided = np.where(place == 0, mean + (count - 1) * step, np.maximum(mean - step, 0))
    stays_positive = (mean < distance) & (mean > 0) & (mean - step >= -_ROUNDING_SHARE * sd)
    values = np.where(stays_positive, lopsided, mean + side * distance)
    return np.where(place < count, values, np.nan)


def pair_spreads(assignment: RoleAssignment, given: Columns, *, inferred: bool) -> None:
    """Find the spread and the count that go with each column of means.

    Args:
        inferred: The responses were not named, so they need not be single readings.
    """
    table, statistics = assignment.table, assignment.statistics
    responses = assignment.roles["responses"]
    free = {c: own for c, own in statistics.items() if c in assignment.unassigned or c in responses}
    spreads = statistics_of(responses, free, SPREADS, table)
    counts = statistics_of(responses, free, [StatisticKind.COUNT], table)
    all_counts = [c for c, own in free.items() if own.kind is StatisticKind.COUNT]
    named = [*assignment.roles["sd"], *assignment.roles["variance"]]
    if named and len(responses) != 1:
        raise assignment.refusal(
            f"it is not clear which column has the means for {named[0].name}",
            Option("mean", ...),
            choices=[[Option("mean", column.name)] for column in assignment.measured],
        )
    for mean in responses:
        found = named or [c for c in spreads[mean] if _describes(c, mean, assignment)]
        if not found:
            continue
        spread = min(found, key=lambda column: SPREADS.index(statistics[column].kind))
        if not (inferred or named or isinstance(mean, HalfColumn)):
            table.warn(
                f"{mean.name} is taken as single readings, so the spread in {spread.name} is not "
                "used. To use it, give ",
                Option("mean", mean.name),
                " in place of ",
                Option("responses"),
                ".",
            )
            continue
        own_counts = assignment.roles["count"] or counts[mean] or all_counts[:1]
        count = own_counts[0] if own_counts and given.count_as_number is None else None
        assignment.summaries[mean] = (spread, count)
        with_count = f", and {count.name} as the count" if count else ""
        assignment.note(
            f"Taken as a summary of each row's readings: {mean.name} as the mean, "
            f"{spread.name} as the {statistics[spread].kind.value}{with_count}."
        )
    if given.count is not None and not assignment.summaries:
        raise assignment.refusal(
            "a count was given, but no column looks like a spread",
            Message(Option("sd", ...), " or ", Option("variance", ...)),
        )


def _describes(spread: SheetColumn, mean: SheetColumn, assignment: RoleAssignment) -> bool:
    """Beside single readings, a run's spread is written once, or again in each of its rows."""
    own = assignment.statistics.get(mean)
    if own is not None:
        return own.kind is StatisticKind.MEAN
    factors = [*assignment.roles["control"], *assignment.roles["blocks"]]
    settings = len(np.unique(np.column_stack([c.codes for c in factors]), axis=0))
    is_full = spread.count(NUMBER) > mean.count(NUMBER) / 2
    return is_full and (settings == len(mean.rows) or len(spread.distinct) > settings + 1)


def summary_names(assignment: RoleAssignment) -> dict[SheetColumn, str]:
    """`gap` for the columns `gap_mean` and `gap_std`."""
    names: dict[SheetColumn, str] = {}
    for mean in assignment.summaries:
        if own := assignment.statistics.get(mean):
            taken = {c.name for c in assignment.table.columns if c is not mean}
            names[mean] = unused(_subject_as_written(mean, own), taken | set(names.values()))
    return names


def _subject_as_written(mean: SheetColumn, own: Statistic) -> str:
    if not letters_of(own.subject):
        return "y"
    pattern = r"[\W_]*".join(map(re.escape, own.subject.split()))
    found = re.search(pattern, f"{mean.header.group} {mean.name}", re.IGNORECASE)
    return found[0] if found else own.subject


def read_spread(assignment: RoleAssignment, mean: SheetColumn, given: Columns) -> RowSpread:
    table = assignment.table
    column, count_column = assignment.summaries[mean]
    kind, values = assignment.statistics[column].kind, read_numbers(table, column, _REMEDY)
    count = _read_count(table, count_column, given)
    if kind in (StatisticKind.LN_SD, StatisticKind.LN_VARIANCE):
        _refuse_rows(column, values > _LARGEST_LOGARITHM, "is too large for a logarithm.")
        return RowSpread(np.exp(values if kind is StatisticKind.LN_SD else values / 2), count)
    _refuse_rows(column, values < 0, f"is negative, which a {kind.value} cannot be.")
    if kind is not StatisticKind.STANDARD_ERROR:
        return RowSpread(np.sqrt(values) if kind is StatisticKind.VARIANCE else values, count)
    if count is None:
        raise table.error(
            f"{column.name} holds standard errors, which give the spread only with the number of "
            "readings per row. Give ",
            Option("count", ...),
            ".",
        )
    return RowSpread(values * np.sqrt(count), count)


def _read_count(table: SheetTable, column: SheetColumn | None, given: Columns) -> Floats | None:
    if (number := given.count_as_number) is not None:
        if number < _ASSUMED_COUNT:
            raise table.error(Option("count"), f" is {number}, but a spread needs two readings.")
        counts = np.full(table.row_count, float(number))
    elif column is None:
        return None
    else:
        counts = read_numbers(table, column, _REMEDY)
        _refuse_rows(column, (counts < 0) | (counts % 1 > 0), "is not a count of readings.")
        # A count that is the same throughout is often written only once.
        counts = pd.Series(counts).ffill().to_numpy()
    check_reading_count(table, np.nansum(counts))
    return counts


def _refuse_rows(column: SheetColumn, faulty: np.ndarray, problem: str) -> None:
    if faulty.any():
        raise column.error(int(column.codes[faulty.argmax()]), f"{problem} {_REMEDY}")


def stored_ratios(assignment: RoleAssignment) -> dict[SheetColumn, list[SheetColumn]]:
    """The columns of S/N ratios for each response, or for the first of the readings."""
    responses = assignment.roles["responses"] or assignment.roles["readings"][:1]
    ratios = {
        column: own
        for column, own in assignment.statistics.items()
        if own.kind is StatisticKind.SN and column in assignment.unassigned
        if column.count(NUMBER) > column.count(TEXT)
    }
    if len(responses) == 1:
        found = {responses[0]: list(ratios)}
    else:
        known = {c: own for c, own in assignment.statistics.items() if c in responses}
        found = statistics_of(responses, known | ratios, [StatisticKind.SN], assignment.table)
    for column in assignment.roles["responses"]:
        if assignment.holds(column, StatisticKind.SN):
            found[column] = [column]
    return found
