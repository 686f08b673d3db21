"""The form's options as the arguments of `analyze`."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from robustline.studies.app.forms import typed
from robustline.studies.app.forms.fields import FormFields, given
from robustline.studies.app.forms.problems import UnfinishedError
from robustline.studies.app.forms.reading import reading_options
from robustline.studies.app.forms.responses import loss_of, pairs_of, takes
from robustline.studies.app.storage.work import Work
from robustline.studies.definition.schema import SheetPlan, checked
from robustline.studies.files import write_whole
from robustline.studies.sheets import Results, SheetOptions
from robustline.studies.sheets.formats.writing import workbook_bytes
from robustline.studies.sheets.roles.confirmations import read_confirmation

USE_ROW = "use."
# A workbook has no decimal mark or encoding to mistake, and no upload can have this name.
_TYPED_CONFIRMATION = "confirmation~typed.xlsx"


def sheet_options(work: Work, fields: FormFields) -> SheetOptions:
    design = fields.text("design")
    return replace(
        reading_options(fields),
        keep_levels=bool(fields.text("keep_levels")),
        design=work.file(design) if design else None,
        skip_rows=skipped_rows(fields),
        no_header=bool(fields.text("no_header")),
    )


def skipped_rows(fields: FormFields) -> tuple[int, ...]:
    """Those whose tick was taken away."""
    unticked = [n for n, tick in fields.values.items() if n.startswith(USE_ROW) and not tick]
    numbers = [name.removeprefix(USE_ROW) for name in unticked]
    return tuple(sorted(int(number) for number in numbers if number.isdecimal()))


def is_ordinal(fields: FormFields) -> bool:
    """Whether the results are to be read as labels, which must be known before they are read."""
    goals = fields.under("goal.").values()
    return any(takes(goal, "categories") for goal in goals)


def planned_fields(results: Results) -> dict[str, str]:
    """The goals and targets that a run sheet carries. They stand where the user gives none."""
    fields: dict[str, str] = {}
    for name, own in checked(SheetPlan, results.plan, "the run sheet's plan").responses.items():
        fields |= {f"goal.{name}": own.goal, f"target.{name}": typed.as_text(own.target)}
    return fields


def response_title(results: Results, name: str) -> str:
    """`Ra` for the response `y` that the columns `Ra 1` and `Ra 2` hold."""
    origin = results.origin
    return (origin and origin.label(name)) or name


def goal_arguments(fields: FormFields, results: Results) -> dict[str, Any]:
    planned = FormFields(planned_fields(results))
    specs, limits, weights = [], {}, {}
    for name in results.responses:
        title = response_title(results, name)
        if not fields.text(f"goal.{name}"):
            raise UnfinishedError(f"What is wanted of {title}?", key=f"goal.{name}")
        specs.append(_goal(fields, name))
        ends = {key: fields.number(key) for key in (f"low.{name}", f"high.{name}")}
        if len(lacking := [key for key, end in ends.items() if end is None]) == 1:
            raise UnfinishedError(f"Give both limits of {title}, or neither.", key=lacking[0])
        limits[name] = [] if lacking else list(ends.values())
        weights[name] = fields.number(f"weight.{name}")
    if specs == [_goal(planned, name) for name in results.responses]:
        specs = [{}]  # The command then needs no goal either.
    goals = [fields.text(f"goal.{name}") for name in results.responses]
    wishes = _wishes(fields, goals)
    return {
        "goal": [spec | wishes for spec in specs],
        "limits": given(limits),
        "weights": given(weights),
    }


def _goal(fields: FormFields, name: str) -> dict[str, Any]:
    goal = fields.text(f"goal.{name}")
    target = fields.number(f"target.{name}") if takes(goal, "target") else None
    return given({"goal": goal, "target": target})


def _wishes(fields: FormFields, goals: list[str]) -> dict[str, Any]:
    """What goes to every response whose goal takes it."""

    def is_taken(option: str) -> bool:
        return any(takes(goal, option) for goal in goals)

    wishes: dict[str, Any] = {"loss": loss_of(fields)}
    if is_taken("line"):
        wishes |= {"line": fields.text("line"), "reference": fields.numbers("reference")}
    if is_taken("categories"):
        wishes["categories"] = typed.words(fields.text("categories"))
    return given(wishes)


def analysis_arguments(fields: FormFields, results: Results) -> dict[str, Any]:
    factors = list(results.roles.control)
    arguments = {
        **{key: fields.text(key) for key in ("fit", "pool", "rank", "failed_runs")},
        "alpha": fields.number("alpha"),
        "independent": True if fields.text("independent") else None,
        "interactions": pairs_of(fields, factors),
        "current": _setting(fields, "current.", factors),
    }
    return given(arguments)


def confirmation_arguments(work: Work, fields: FormFields, results: Results) -> dict[str, Any]:
    """Empty until there are readings."""
    readings: Path | list[Any]
    factors = list(results.roles.control)
    if sheet := fields.text("confirm.sheet"):
        readings = work.file(sheet)
        # The form holds the advised setting, which stands only for what the sheet does not say.
        in_sheet = read_confirmation(readings, like=results, options=sheet_options(work, fields))
        factors = [name for name in factors if name not in in_sheet]
    elif not (typed_in := _typed_readings(fields, results)):
        return {}
    elif len(results.responses) == 1 or "" in typed_in:
        (readings,) = typed_in.values()
    else:
        readings = work.output(_TYPED_CONFIRMATION)
        columns = {name: pd.Series(own, dtype=object) for name, own in typed_in.items()}
        with work.lock:
            write_whole(readings, workbook_bytes({"Confirmation": pd.DataFrame(columns)}))
    setting = _setting(fields, "confirm.at.", factors)
    return given({"confirmation": readings, "confirm_at": setting})


def _typed_readings(fields: FormFields, results: Results) -> dict[str, list[Any]]:
    """By response. The counts of categories stand under an empty name."""
    found: dict[str, list[Any]] = {}
    for name in ("", *results.responses):
        key = f"confirm.readings.{name}"
        are_labels = name and results.readings[name].dtype != float
        found[name] = typed.words(fields.text(key)) if are_labels else fields.numbers(key)
    return given(found)


def _setting(fields: FormFields, prefix: str, factors: list[str]) -> Mapping[str, str]:
    levels = {name: level for name, level in fields.under(prefix).items() if name in factors}
    return {name: levels[name] for name in factors if name in levels}
