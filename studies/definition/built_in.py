"""A built-in model, with the inputs that its study keeps in sheets."""

from pathlib import Path
from typing import Any, NamedTuple

from robustline.models import Evaluator, Setting
from robustline.models.inputs import Inputs
from robustline.models.model import Model
from robustline.studies.errors import StudyError
from robustline.studies.sheets import read_stations
from robustline.studies.sheets.downtime import DowntimeLog, read_downtime_log


class BuiltInModel(NamedTuple):
    """`unfixed` holds the changes that the model must get as part of each setting."""

    core: Evaluator
    unfixed: Setting
    sheets: list[Path]
    warnings: tuple[str, ...]


def built_in(
    model: type[Model[Any]], fixed: Setting, changes: Setting, folder: Path
) -> BuiltInModel:
    """The model of a study's fixed inputs. `changes` replace them."""
    line: type[Inputs] = model().inputs
    sheets: list[Path] = []
    warnings: list[str] = []
    sheet_unit = None
    if isinstance(fixed.get("stations"), str):
        sheets.append(folder / fixed["stations"])
        sheet = read_stations(sheets[-1], inputs=line.station_columns())
        rest = {key: value for key, value in fixed.items() if key != "stations"}
        fixed, sheet_unit = line.merge(sheet.values, rest), sheet.time_unit
        warnings += sheet.warnings

    # Records are read for the line of the study, and the other changes start from what they show.
    unfixed: Setting = {}
    if line.records:
        own = {*line.records, "stations", "time_unit"}
        unfixed = {key: v for key, v in changes.items() if key.partition("[")[0] not in own}
    merged = line.merge(fixed, {key: v for key, v in changes.items() if key not in unfixed})
    unit = _time_unit(merged.get("time_unit"), sheet_unit)
    if line.log_input and isinstance(merged.get(line.log_input), str):
        sheets.append(folder / merged[line.log_input])
        log = _read_log(sheets[-1], line, merged, unit)
        merged[line.log_input] = log.stops
        warnings += log.warnings
    return BuiltInModel(model(**merged), unfixed, sheets, tuple(warnings))


def _time_unit(given: object, of_sheet: str | None) -> str | None:
    if given and of_sheet and given != of_sheet:
        raise StudyError(
            f"model.time_unit is {given!r}, but the station sheet's times are in {of_sheet}. "
            "Leave out time_unit, or correct it.",
            key="model.time_unit",
        )
    return str(given) if given else of_sheet


def _read_log(path: Path, line: type[Inputs], inputs: Setting, unit: str | None) -> DowntimeLog:
    """A reader needs only the names and the machines, whatever a factor has still to set."""
    layout = {
        key: value
        for key, value in inputs.items()
        if key.partition("[")[0] in ("names", "machines", "time_unit")
    }
    count = line.sizes(inputs)["stations"]
    checked = line.parse({**layout, "stations": count, "process_time": 1, "buffers": 0})
    return read_downtime_log(
        path,
        names=checked.names or [str(number) for number in range(1, count + 1)],
        machines=checked.resolved().get("machines", [1] * count),
        time_unit=unit,
    )
