"""The plan's form as a study, and a study as that form."""

from collections.abc import Mapping
from typing import Any

from robustline.studies.app.forms import typed
from robustline.studies.app.forms.fields import FormFields, given, row_fields
from robustline.studies.app.forms.problems import UnfinishedError
from robustline.studies.app.forms.responses import loss_of, pair_fields, pairs_of, takes
from robustline.studies.definition.schema import StudyFile
from robustline.studies.errors import StudyError

FACTOR_ROLES = {"control": "control", "noise": "noise", "block": "block", "signal": "signal"}
_DESIGN_NUMBERS = ("runs", "center_points", "repeats", "replicates")
_DESIGN_WORDS = ("inner", "fit")


def control_names(fields: FormFields) -> dict[str, str]:
    """By row. An interaction names the rows, so that it stays when a factor is renamed."""
    rows = fields.filled_rows("factor", "name")
    return {row: fields.text(f"{row}.name") for row in rows if _role(fields, row) == "control"}


def plan_study(fields: FormFields) -> dict[str, Any]:
    tables: dict[str, dict[str, Any]] = {"control": {}, "noise": {}, "signal": {}}
    blocks, current = [], {}
    for name, row in _named_rows(fields, "factor", "levels").items():
        role, levels = _role(fields, row), fields.levels(f"{row}.levels")
        if len(levels) < 2:
            raise UnfinishedError(
                f"Give {name} two levels or more, with commas between them.", key=f"{row}.levels"
            )
        tables.get(role, tables["control"])[name] = levels
        if role == "block":
            blocks.append(name)
        if role == "control" and (now := fields.text(f"{row}.current")):
            current[name] = typed.level(now)
    if not (names := control_names(fields)):
        raise UnfinishedError(
            "Enter a control factor and its levels. The plan follows as you type."
        )
    design = {
        **{key: fields.text(f"design.{key}") for key in _DESIGN_WORDS},
        **{key: fields.number(f"design.{key}") for key in _DESIGN_NUMBERS},
        "blocks": blocks,
        "interactions": [[names[one], names[other]] for one, other in pairs_of(fields, names)],
    }
    study = {
        "title": fields.text("title"),
        "seed": fields.number("seed"),
        **tables,
        "design": given(design),
        "responses": _responses(fields),
        "analysis": given({"current": current}),
    }
    return given(study)


def _role(fields: FormFields, row: str) -> str:
    return fields.text(f"{row}.role") or "control"


def _named_rows(fields: FormFields, table: str, *columns: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for row in fields.filled_rows(table, "name", *columns):
        name = fields.text(f"{row}.name")
        if not name:
            raise UnfinishedError(f"Give each {table} a name.", key=f"{row}.name")
        if name in found:
            raise StudyError(f"Two {table}s are named {name}. Rename one.", key=f"{row}.name")
        found[name] = row
    return found


def _responses(fields: FormFields) -> dict[str, Any]:
    found = {}
    for name, row in _named_rows(fields, "response", "unit", "goal").items():
        if not (goal := fields.text(f"{row}.goal")):
            raise UnfinishedError(f"What is wanted of {name}? Choose its goal.", key=f"{row}.goal")
        table = {
            "goal": goal,
            "unit": fields.text(f"{row}.unit"),
            "target": fields.number(f"{row}.target") if takes(goal, "target") else None,
            "categories": fields.levels(f"{row}.categories"),
            "loss": loss_of(fields),
        }
        found[name] = {key: value for key, value in given(table).items() if takes(goal, key)}
    return found


def plan_fields(file: StudyFile) -> dict[str, str]:
    """As much of a study as the form can hold."""
    design, current = file.design, file.analysis.current
    tables: Mapping[str, Mapping[str, Any]] = file.model_dump(
        include={"control", "noise", "signal"}
    )
    factors = [
        {
            "name": name,
            "role": "block" if name in design.blocks else role,
            "levels": levels,
            "current": current.get(name),
        }
        for role, table in tables.items()
        for name, levels in table.items()
    ]
    columns = {"goal", "unit", "target", "categories"}
    responses = [
        {"name": n, **own.model_dump(include=columns)} for n, own in file.responses.items()
    ]
    values = {f"design.{key}": own for key, own in design.model_dump(exclude_defaults=True).items()}
    for response in file.responses.values():
        if response.loss:
            values |= {"loss.cost": response.loss.cost, "loss.tolerance": response.loss.tolerance}
    rows = {factor["name"]: f"factor.{at}" for at, factor in enumerate(factors)}
    return {
        **{name: typed.as_text(value) for name, value in {**values, "seed": file.seed}.items()},
        **row_fields("factor", factors),
        **row_fields("response", responses),
        **pair_fields([rows.get(name, "") for name in pair] for pair in design.pairs),
    }
