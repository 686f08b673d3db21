"""Recognising the planned levels after a spreadsheet has changed how they are written.

Spreadsheets turn `01` into 1, `5%` into 0.05 and `0.5` into `0,5`, and round long numbers.
What they take for a date or a time is left to `restoring`.
"""

from collections.abc import Sequence

import numpy as np

from robustline.doe import Level
from robustline.studies.sheets.formats.cells import (
    fold,
    number_or_nan,
    text_of,
    tidy,
)
from robustline.studies.sheets.table.columns import SheetColumn

# Relative. First for the 15 digits that a spreadsheet keeps, then for a number cut to about six.
_TOLERANCES = (1e-14, 1e-5)


def match_planned(column: SheetColumn, planned: Sequence[Level]) -> list[Level | None]:
    """The planned level that each distinct cell stands for, if exactly one does.

    An empty cell stays empty.
    """
    by_text = {tidy(str(level)): level for level in planned} | {"": ""}
    levels = list(by_text.values())
    folded = np.array([fold(text) for text in by_text])
    values = np.array([number_or_nan(text, "point") for text in by_text])

    def match(text: str) -> Level | None:
        if text in by_text:
            return by_text[text]
        same_text = folded == fold(text)
        with_either_mark = [[number_or_nan(text, "point")], [number_or_nan(text, "comma")]]
        for tolerance in _TOLERANCES:
            same_value = np.isclose(with_either_mark, values, rtol=tolerance, atol=0).any(axis=0)
            fitting = np.flatnonzero(same_text | same_value)
            if len(fitting) == 1:
                return levels[int(fitting[0])]
        return None

    return [match(text_of(cell)) for cell in column.distinct]
