"""The search's form as a `[search]` table, and such a table as that form."""

import re
from collections.abc import Mapping
from typing import Any

from robustline.models.model import Model
from robustline.studies.app.forms import typed
from robustline.studies.app.forms.fields import FormFields, given, row_fields
from robustline.studies.app.forms.problems import UnfinishedError
from robustline.studies.app.lines.vary_form import vary_fields, vary_table, ways_to_vary
from robustline.studies.app.storage.inputs import InputField, input_fields
from robustline.studies.definition.schema import SearchTable
from robustline.studies.errors import StudyError

AIMS = {"maximize": "highest", "minimize": "lowest", "cost": "lowest total cost"}
RELATIONS = {">=": "at least", "<=": "at most"}
_BUDGETS = ("seconds", "trials")
_LIMIT = re.compile(r"(?P<formula>[^<>=]+) (?P<relation>[<>]=) (?P<bound>[^<>=]+)")


def variable_inputs(model: type[Model[Any]]) -> dict[str, InputField]:
    return {name: own for name, own in input_fields(model).items() if ways_to_vary(own)}


def quantities(model: type[Model[Any]]) -> dict[str, str]:
    """What a formula may name, with the meaning of each."""
    inputs = variable_inputs(model).values()
    numeric = {own.name: own.description for own in inputs if own.types & {"integer", "number"}}
    return numeric | dict(model.measures)


def search_table(model: type[Model[Any]], fields: FormFields) -> dict[str, Any]:
    vary, prices = vary_table(fields, variable_inputs(model)), _prices(fields)
    aims: dict[str, list[str]] = {"maximize": [], "minimize": []}
    for row in fields.filled_rows("aim", "way"):
        way, formula = fields.text(f"{row}.way"), fields.text(f"{row}.formula")
        if way == "cost":
            way, formula = "minimize", total_cost(model, fields)
            if not formula:
                raise UnfinishedError(
                    "A total cost needs a price, and what it is paid per.", key="price.0.per"
                )
        if not formula:
            raise UnfinishedError(f"Say what is to be {AIMS[way]}.", key=f"{row}.formula")
        aims[way].append(formula)
    if not any(aims.values()):
        raise UnfinishedError("Choose an objective.", key="aim.0.way")
    budgets = {key: fields.number(f"search.{key}") for key in _BUDGETS}
    limits = [_limit(fields, row) for row in fields.filled_rows("limit", "formula", "bound")]
    return given({**aims, "subject_to": limits, **budgets, "constants": prices, "vary": vary})


def total_cost(model: type[Model[Any]], fields: FormFields) -> str:
    """Each price times what it is paid per, added up over the stations too."""
    lists = {*model.series, *model().inputs.per_station()}
    terms = []
    for row in fields.filled_rows("price", "per"):
        name, per = fields.text(f"{row}.name"), fields.text(f"{row}.per")
        price = name if name.isidentifier() else f"`{name}`"
        term = f"{price}*{per if per.isidentifier() else f'({per})'}"
        terms.append(f"sum({term})" if per in lists else term)
    return " + ".join(terms)


def _prices(fields: FormFields) -> dict[str, Any]:
    prices: dict[str, Any] = {}
    for row in fields.filled_rows("price", "name", "amount", "per"):
        name, amounts = fields.text(f"{row}.name"), fields.numbers(f"{row}.amount")
        if not name or not amounts:
            lacking = "amount" if name else "name"
            raise UnfinishedError(f"Give each price its {lacking}.", key=f"{row}.{lacking}")
        if name in prices:
            raise StudyError(f"Two prices are named {name}. Rename one.", key=f"{row}.name")
        prices[name] = amounts if len(amounts) > 1 else amounts[0]
    return prices


def _limit(fields: FormFields, row: str) -> str:
    formula, bound = fields.text(f"{row}.formula"), fields.number(f"{row}.bound")
    if not formula or bound is None:
        lacking = "bound" if formula else "formula"
        raise UnfinishedError("A limit needs a quantity and a value.", key=f"{row}.{lacking}")
    return f"{formula} {fields.text(f'{row}.relation') or '>='} {bound}"


def search_fields(search: SearchTable) -> dict[str, str]:
    """As much of a search as the form can hold."""
    formulas: Mapping[str, list[str]] = {"maximize": search.maximize, "minimize": search.minimize}
    aims = [{"way": way, "formula": own} for way, some in formulas.items() for own in some]
    limits = [found.groupdict() for text in search.subject_to if (found := _LIMIT.fullmatch(text))]
    prices = [{"name": name, "amount": amount} for name, amount in search.constants.items()]
    return {
        **vary_fields(search.vary),
        **row_fields("aim", aims),
        **row_fields("limit", limits),
        **row_fields("price", prices),
        **{f"search.{key}": typed.as_text(getattr(search, key)) for key in _BUDGETS},
    }
