"""The search's form as a `[search]` table, and such a table as that form."""

import re
from collections.abc import Mapping
from typing import Any

from robustline.models.model import Model
from robustline.studies.app.forms import typed
from robustline.studies.app.forms.fields import FormFields, given, row_fields
from robustline.studies.app.forms.problems import UnfinishedError
from robustline.studies.app.lines.prices import (
    TOTAL_COST,
    check_all_count,
    checked_formula,
    constants_of,
    price_fields,
    total_cost,
)
from robustline.studies.app.lines.vary_form import variable_inputs, vary_fields, vary_table
from robustline.studies.definition.schema import SearchTable

AIMS = {"maximize": "highest", "minimize": "lowest", "cost": "lowest total cost"}
RELATIONS = {">=": "at least", "<=": "at most"}
_WAYS = ("maximize", "minimize")
_BUDGETS = ("seconds", "trials", "precision")
_COST = re.compile(rf"(?<![\w`]){TOTAL_COST}\b", re.IGNORECASE)
_LIMIT = re.compile(r"(?P<formula>[^<>=]+) (?P<relation>[<>]=) (?P<bound>[^<>=]+)")


def search_table(model: type[Model[Any]], fields: FormFields) -> dict[str, Any]:
    vary, constants = vary_table(fields, variable_inputs(model)), constants_of(model, fields)
    objectives = [_objective(model, fields, row) for row in fields.filled_rows("aim", "way")]
    if not objectives:
        raise UnfinishedError("Choose an objective.", key="aim.0.way")
    limits = [_limit(model, fields, row) for row in fields.filled_rows("limit", "formula", "bound")]
    formulas = {way: [text for own, text in objectives if own == way] for way in _WAYS}
    formulas["subject_to"] = limits
    if any(_COST.search(text) for own in formulas.values() for text in own):
        if not (cost := total_cost(model, fields)):
            raise UnfinishedError(
                "A total cost needs a price, and what it is paid per.", key="price.0.per"
            )
        formulas = {key: [_with_cost(text, cost) for text in own] for key, own in formulas.items()}
    check_all_count(fields, [text for own in formulas.values() for text in own])
    budgets = {key: fields.number(f"search.{key}") for key in _BUDGETS}
    return given({**formulas, **budgets, "constants": constants, "vary": vary})


def _objective(model: type[Model[Any]], fields: FormFields, row: str) -> tuple[str, str]:
    way = fields.text(f"{row}.way")
    if way not in _WAYS:
        return "minimize", TOTAL_COST
    if not (formula := checked_formula(model, fields, f"{row}.formula")):
        raise UnfinishedError(f"Say what is to be {AIMS[way]}.", key=f"{row}.formula")
    return way, formula


def _limit(model: type[Model[Any]], fields: FormFields, row: str) -> str:
    formula = checked_formula(model, fields, f"{row}.formula")
    bound = fields.number(f"{row}.bound")
    if not formula or bound is None:
        lacking = "bound" if formula else "formula"
        raise UnfinishedError("A limit needs a quantity and a value.", key=f"{row}.{lacking}")
    return f"{formula} {fields.text(f'{row}.relation') or '>='} {bound}"


def _with_cost(formula: str, cost: str) -> str:
    """Alone it has no brackets, so that the report breaks it down into its terms."""
    return cost if _COST.fullmatch(formula) else _COST.sub(lambda _: f"({cost})", formula)


def short_names(model: type[Model[Any]], fields: FormFields) -> dict[str, str]:
    """For the report, by formula: the total cost, unless it is a part of one that was typed."""
    cost = total_cost(model, fields)
    typed_in = [text for name, text in fields.values.items() if name.endswith(".formula")]
    if not cost or any(cost in text for text in typed_in):
        return {}
    return {f"({cost})": TOTAL_COST, cost: TOTAL_COST}


def search_fields(model: type[Model[Any]], search: SearchTable) -> dict[str, str]:
    """As much of a search as the form can hold."""
    formulas: Mapping[str, list[str]] = {"maximize": search.maximize, "minimize": search.minimize}
    aims = [{"way": way, "formula": own} for way, some in formulas.items() for own in some]
    limits = [found.groupdict() for text in search.subject_to if (found := _LIMIT.fullmatch(text))]
    prices = price_fields(search.constants)
    for aim in aims:
        priced = price_fields(search.constants, aim["formula"])
        if aim == {"way": "minimize", "formula": total_cost(model, FormFields(priced))}:
            aim.update(way="cost", formula="")
            prices = priced
            break
    return {
        **vary_fields(search.vary),
        **row_fields("aim", aims),
        **row_fields("limit", limits),
        **prices,
        **{f"search.{key}": typed.as_text(getattr(search, key)) for key in _BUDGETS},
    }
