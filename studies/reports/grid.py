"""A table as rows of text, for the page and the terminal alike."""

from dataclasses import dataclass

import pandas as pd

from robustline.studies.reports.digits import cells, printable
from robustline.studies.reports.document import Table


@dataclass(frozen=True)
class Grid:
    """`numeric` marks the columns to align right; `omitted` counts the rows that did not fit."""

    headings: list[str]
    numeric: list[bool]
    rows: list[tuple[str, ...]]
    omitted: int


def grid(table: Table, most: int) -> Grid:
    """The first `most` rows, with sensible digits."""
    frame = table.frame.head(most)
    columns = [frame.iloc[:, place] for place in range(frame.shape[1])]
    return Grid(
        headings=[printable(table.headings.get(name, name)) for name in frame.columns],
        numeric=[pd.api.types.is_numeric_dtype(c) and c.dtype != bool for c in columns],
        rows=list(zip(*map(cells, columns), strict=True)),
        omitted=len(table.frame) - len(frame),
    )
