"""A table as rows of text, for the page and the terminal alike."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from robustline.studies.reports.digits import cells, printable
from robustline.studies.reports.document import ReportTable


@dataclass(frozen=True)
class FormattedTable:
    """`numeric` marks the columns to align right; `omitted` counts the rows that did not fit."""

    headings: list[str]
    numeric: list[bool]
    rows: list[tuple[str, ...]]
    omitted: int

    def folded(self, most: int) -> Iterator["FormattedTable"]:
        """In parts of at most so many columns, each of which begins with the first."""
        rest = range(1, len(self.headings))
        parts = math.ceil(len(rest) / (most - 1)) or 1
        for part in np.array_split(rest, parts):
            picked = [0, *part.tolist()]
            yield FormattedTable(
                headings=[self.headings[place] for place in picked],
                numeric=[self.numeric[place] for place in picked],
                rows=[tuple(row[place] for place in picked) for row in self.rows],
                omitted=self.omitted,
            )


def grid(table: ReportTable, most: int) -> FormattedTable:
    """The first `most` rows, with sensible digits and without empty columns."""
    frame = table.frame.head(most)
    source = frame if table.text is None else table.text.head(most)
    pairs = zip(frame.items(), source.items(), strict=True)
    texts = [(column, cells(shown)) for (_, column), (_, shown) in pairs]
    texts = [(column, text) for column, text in texts if any(text)] or texts
    return FormattedTable(
        headings=[printable(table.headings.get(str(c.name), c.name)) for c, _ in texts],
        numeric=[pd.api.types.is_numeric_dtype(c) and c.dtype != bool for c, _ in texts],
        rows=list(zip(*(text for _, text in texts), strict=True)),
        omitted=len(table.frame) - len(frame),
    )
