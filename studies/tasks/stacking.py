"""Adding the rows of a new round to a table of readings."""

import pandas as pd


def stacked(table: pd.DataFrame, added: pd.DataFrame) -> pd.DataFrame:
    """Categories keep the order and the spelling of their levels, and take in numbers between."""
    joined = pd.concat([table, added], ignore_index=True)[table.columns]
    for name in table.select_dtypes("category"):
        levels, column = table[name].cat.categories.tolist(), joined[name].astype(object)
        if new := [level for level in column.dropna().unique() if level not in levels]:
            levels += new
            if not any(isinstance(level, str) for level in levels):
                levels.sort()
        joined[name] = column.astype(pd.CategoricalDtype(pd.Index(levels, dtype=object)))
    return joined
