"""The confirmation readings that a user gives to `analyze`, as a table."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from robustline.doe import Analysis, Level
from robustline.doe.wording import listing
from robustline.studies.definition.factors import as_levels
from robustline.studies.errors import StudyError
from robustline.studies.messages import Option
from robustline.studies.sheets import Results, SheetOptions
from robustline.studies.sheets.roles.confirmations import read_confirmation

GivenConfirmation = str | Path | Sequence[Level]


def confirmation_readings(
    given: GivenConfirmation, like: Results, options: SheetOptions, *, counted: bool
) -> pd.DataFrame:
    """From a sheet, or from the readings or counts themselves."""
    if isinstance(given, str | Path):
        return read_confirmation(Path(given), like=like, options=options)
    names = list(like.responses)
    if counted:
        if len(given) != len(names):
            raise StudyError(
                "Give ", Option("confirmation"), f" one count for each of: {', '.join(names)}."
            )
        return pd.DataFrame([_numbers(given)], columns=names)
    if len(names) > 1 or like.roles.signal:
        raise StudyError(
            "With several responses or a signal, give the confirmation readings as a sheet "
            "that has a column for each."
        )
    labelled = like.readings[names[0]].dtype != float
    return pd.DataFrame({names[0]: list(given) if labelled else _numbers(given)})


def taken_at(
    readings: pd.DataFrame, setting: Mapping[str, Any], analysis: Analysis
) -> pd.DataFrame:
    """The readings with a column for each factor of the setting at which they were taken."""
    levels = analysis.levels_of(as_levels(setting))
    missing = [name for name in analysis.roles.control if name not in {*levels, *readings}]
    if missing:
        raise StudyError(Option("confirm_at"), f" lacks {listing(missing)}. Give every factor.")
    for name in levels.keys() & set(readings):
        if (readings[name] != levels[name]).any():
            raise StudyError(
                Option("confirm_at"),
                f" has {name} = {levels[name]}, but the confirmation sheet has another level. "
                "Give the setting in one place.",
            )
    columns = {name: pd.Series(level, readings.index, object) for name, level in levels.items()}
    return readings.assign(**columns)


def _numbers(given: Sequence[Level]) -> list[float]:
    try:
        return [float(reading) for reading in given]
    except ValueError:
        raise StudyError(
            Option("confirmation"),
            f" is {','.join(map(str, given))!r}. Give numbers with decimal points, as in ",
            Option("confirmation", [7.9, 8.1]),
            ", or a sheet.",
        ) from None
